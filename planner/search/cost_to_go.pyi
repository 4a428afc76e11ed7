import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.mapping.distance import Distances

class CostField:
    def __init__(
        self, ways: NDArray[np.void], side: float, clearances: Distances, least_clearance: float, goal: ArrayLike
    ) -> None: ...
