import numpy as np
from numpy.typing import NDArray

from planner.types import Cells, Floats

def cast(
    solid: Cells,
    x: float,
    y: float,
    angles: Floats,
    reach: float,
    first_seen: NDArray[np.intc] | None = None,
    now: int = 0,
) -> Floats: ...
def touches(solid: Cells, x: float, y: float, radius: float) -> bool: ...
