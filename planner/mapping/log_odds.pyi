import numpy as np
from numpy.typing import NDArray

from planner.types import Cells, Floats, Mask

TRUSTED: int

def adopt(odds: NDArray[np.int8], was_free: Cells, cells: Cells, theirs: Cells) -> tuple[int, Mask]: ...

class LogOddsUpdater:
    def __init__(self, half: int) -> None: ...
    def update(
        self,
        odds: NDArray[np.int8],
        was_free: Cells,
        cells: Cells,
        x: Floats,
        y: Floats,
        angles: Floats,
        ranges: Floats,
        reach: float,
        depth: float,
        far: float,
        sliver: float,
    ) -> tuple[int, tuple[int, int, int, int] | None, NDArray[np.intc], Mask]: ...
