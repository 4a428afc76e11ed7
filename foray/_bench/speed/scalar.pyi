import numpy as np
from numpy.typing import NDArray

from planner.types import Cells, Floats

def mean_bits(
    codes: Cells,
    priors: Floats,
    gains: Floats,
    crossed: NDArray[np.int32],
    lengths: NDArray[np.int16],
    misread: float,
    samples: int,
    seed: int,
) -> float: ...
