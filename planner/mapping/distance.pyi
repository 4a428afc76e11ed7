import numpy as np
from numpy.typing import NDArray

from planner.types import Cells

def distance_to(solid: Cells, reach: int, resolution: float) -> NDArray[np.float32]: ...
