import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.mapping.distance import Distances
from planner.types import Floats, Point

class CostField:
    def __init__(
        self, ways: NDArray[np.void], side: float, clearances: Distances, least_clearance: float, goal: ArrayLike
    ) -> None: ...
    def path_from(self, point: Point) -> tuple[Floats, float]: ...
