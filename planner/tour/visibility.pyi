import numpy as np
from numpy.typing import NDArray

from planner.mapping.grid import Box
from planner.types import Cells, Floats

MOST_WITNESSES: int

def seen_from(cells: Cells, witnesses: Floats, reach: float, stride: int, window: Box) -> NDArray[np.uint16]: ...
