import numpy as np
from numpy.typing import NDArray

from planner.motion.model import Motion
from planner.types import Floats

def corners(motion: Motion, points: Floats, enough: float) -> NDArray[np.intp]: ...
