import numpy as np
from numpy.typing import NDArray

from planner.types import Floats

TICKS_A_SECOND: int

class Network:
    def __init__(
        self,
        points: NDArray[np.float32],
        firsts: NDArray[np.intc],
        neighbours: NDArray[np.intc],
        costs: NDArray[np.intc],
    ) -> None: ...
    def seconds_from(self, start: int) -> Floats: ...
    def seconds_between(self, start: int, neighbour: int) -> float: ...
    def usual_cost(self) -> int: ...
    def way(self, start: int, end: int) -> list[int]: ...
