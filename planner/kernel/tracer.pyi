import numpy as np
from numpy.typing import NDArray

from planner.kernel.laser import Laser
from planner.kernel.model import Model
from planner.kernel.rays import Rays
from planner.types import Cells, Floats, Point

WIDEST_LANES: int
POOL_OFFSETS: int
GAINS_PER_BIT: int
SHARING_RAYS: int

def backends() -> list[str]: ...
def word_backends() -> list[str]: ...

class Backend: ...

class Tracer:
    horizon: int
    def __init__(
        self,
        backend: Backend,
        shape: tuple[int, ...],
        resolution: float,
        laser: Laser,
        rays: Rays,
        model: Model,
        horizon: int,
    ) -> None: ...
    def use(
        self,
        cells: Cells,
        origin: Point,
        weights: NDArray[np.float32] | None = None,
        structures: NDArray[np.uint16] | None = None,
    ) -> None: ...
    def release(self) -> None: ...
    def information(self, paths: Floats, samples: int, seed: int) -> Floats: ...
