import numpy as np
from numpy.typing import NDArray

from planner.kernel.tracer import Tracer
from planner.lookahead.tree import Tree
from planner.motion.model import Motion
from planner.motion.noise import Noise
from planner.types import Floats, State

class InformationTree(Tree):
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
        foreseen: Floats = ...,
    ) -> None: ...
    def root(self) -> tuple[NDArray[np.int64], Floats, NDArray[np.intc]]: ...
