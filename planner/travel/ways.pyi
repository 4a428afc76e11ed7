import numpy as np
from numpy.typing import NDArray

from planner.types import Cells

def ways_across(
    cells: Cells,
    rooms: NDArray[np.float32],
    stride: int,
    passable: float,
    pinch: float,
    comfort: float,
    beyond_free: int,
) -> NDArray[np.void]: ...
