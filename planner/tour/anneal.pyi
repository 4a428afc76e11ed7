import numpy as np
from numpy.typing import NDArray

from planner.executor import Expired
from planner.types import Floats

def anneal(
    seconds: Floats,
    areas: Floats,
    prices: tuple[float, ...],
    first_order: NDArray[np.intc],
    fixed: int,
    moves: int,
    seed: int,
    expired: Expired = ...,
) -> tuple[NDArray[np.intc], float]: ...
