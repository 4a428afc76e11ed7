import numpy as np
from numpy.typing import NDArray

from planner.mapping.grid import Box
from planner.types import Indices

REGION_SIDE: int

class Regions:
    def __init__(self, ways: NDArray[np.void]) -> None: ...
    def forget(self, box: Box) -> None: ...

class Reach:
    ways: NDArray[np.void]
    near: NDArray[np.intc]
    def __init__(self, regions: Regions, place: tuple[int, int], window: Box) -> None: ...
    def costs(self, places: Indices) -> NDArray[np.intc]: ...
