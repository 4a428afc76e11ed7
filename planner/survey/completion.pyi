import numpy as np
from numpy.typing import NDArray

from planner.types import Cells, Floats

RIM: int

def floor_behind(
    cells: Cells, seeds: NDArray[np.intp], owners: NDArray[np.intp], frontiers: int, depth: int, samples: int, seed: int
) -> Floats: ...
