from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from planner.mapping.distance import Distances
from planner.types import Cells, Indices

Squares = NDArray[np.intc]

class Floor:
    listed: Squares
    def __init__(
        self,
        ways: NDArray[np.void],
        cells: Cells,
        stride: int,
        corner: Sequence[int],
        starts: int | Sequence[int],
        deepest: int,
        most: int,
    ) -> None: ...
    def places(self, spacing: float, growth: float) -> Squares: ...
    def witnesses(self, spacing: float, growth: float, outwards: int) -> tuple[Squares, Indices]: ...
    def depths(self, squares: NDArray[np.intc]) -> NDArray[np.float64]: ...
    def stands(self, targets: Indices, rooms: Distances, passable: float, view: int) -> Squares: ...
