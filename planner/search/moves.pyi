import numpy as np
from numpy.typing import NDArray

from planner.search.rollout import Simulator
from planner.types import Floats

def move(
    simulator: Simulator, particles: NDArray[np.float32], rewards: Floats, moves: int, temperature: float, stream: int
) -> None: ...
