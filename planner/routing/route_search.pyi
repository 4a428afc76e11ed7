import numpy as np
from numpy.typing import NDArray

from planner.routing.routes import Costs
from planner.types import Cells, Indices

class RouteSearch:
    least: float
    was_cut: bool
    def __init__(
        self,
        rooms: NDArray[np.float32],
        cells: Cells,
        start: tuple[int, int],
        heading: float,
        targets: Indices,
        costs: Costs,
        stride: int,
    ) -> None: ...
    def within(self, most: float) -> tuple[Indices, int, float] | None: ...
