import numpy as np
from numpy.typing import NDArray

from planner.lookahead.tree import Tree
from planner.search.rollout import Simulator

class ControlTree(Tree):
    best: NDArray[np.float32]
    def __init__(
        self, simulator: Simulator, actions: NDArray[np.float32], horizon: int, held: int, exploration: float, seed: int
    ) -> None: ...
