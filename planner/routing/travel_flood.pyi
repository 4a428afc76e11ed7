import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.types import Cells

UNITS_PER_CELL: int
UNREACHED: int

def flood(tolls: Cells, sources: ArrayLike, head_starts: ArrayLike) -> NDArray[np.uint16]: ...
def descend(tolls: Cells, field: NDArray[np.uint16], starts: ArrayLike, until: int = 0) -> NDArray[np.intp]: ...
