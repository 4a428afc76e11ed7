import numpy as np
from numpy.typing import NDArray

from planner.motion.model import Motion
from planner.types import Floats, Mask, State

def propose(
    motion: Motion, state: State, ticks: int, parents: Floats, spreads: Floats, seeds: NDArray[np.uint64]
) -> tuple[Floats, Floats, Mask]: ...
