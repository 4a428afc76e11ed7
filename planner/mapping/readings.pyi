import numpy as np
from numpy.typing import NDArray

from planner.types import Complexes, Floats, Indices, Mask

def sort_readings(ranges: NDArray[np.float32], range_min: float, range_max: float) -> tuple[Mask, Mask, Mask, bool]: ...
def lay_out(
    ranges: NDArray[np.float32],
    returned: Mask,
    clear: Mask | None,
    bearings: Floats,
    directions: Complexes,
    scanner: complex,
    body_radius: float,
    poses: Floats,
) -> tuple[Indices, Complexes, Floats, Floats, Complexes]: ...
