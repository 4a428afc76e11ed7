import numpy as np
from numpy.typing import NDArray

from planner.types import Cells, Floats

MOST_WITNESSES: int

def seen_from(cells: Cells, witnesses: Floats, reach: float, stride: int) -> NDArray[np.uint16]: ...
