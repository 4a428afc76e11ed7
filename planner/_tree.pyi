import numpy as np
from numpy.typing import NDArray

from planner._kernel.tracer import Tracer
from planner._motion import Motion
from planner._noise import Noise
from planner._types import Floats, State

class Tree:
    def __init__(
        self,
        motion: Motion,
        tracer: Tracer,
        noise: Noise | None,
        state: State,
        actions: Floats,
        ticks: int,
        exploration: float,
        discount: float,
        seed: int,
    ) -> None: ...
    def grow(self, episodes: int) -> None: ...
    def root(self) -> tuple[NDArray[np.int64], Floats, NDArray[np.intc]]: ...
