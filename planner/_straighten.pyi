import numpy as np
from numpy.typing import NDArray

from planner._motion import Motion
from planner._types import Floats

def corners(motion: Motion, points: Floats, enough: float) -> NDArray[np.intp]: ...
