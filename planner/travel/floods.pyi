import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.types import Indices

UNITS_PER_CELL: int
UNREACHED: int
WAY: np.dtype[np.void]

def flood(ways: NDArray[np.void], sources: ArrayLike) -> NDArray[np.intc]: ...
def descend(ways: NDArray[np.void], field: NDArray[np.intc], starts: ArrayLike, until: int = 0) -> Indices: ...
