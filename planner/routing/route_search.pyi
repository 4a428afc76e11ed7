import numpy as np
from numpy.typing import NDArray

from planner.types import Cells

def nearest_view(
    rooms: NDArray[np.float32],
    cells: Cells,
    start: tuple[int, int],
    heading: float,
    targets: NDArray[np.intp],
    costs: dict[str, float],
) -> tuple[NDArray[np.intp], int] | None: ...
def viewpoints(
    rooms: NDArray[np.float32],
    cells: Cells,
    start: tuple[int, int],
    targets: NDArray[np.intp],
    costs: dict[str, float],
    unseen_steps: int,
) -> NDArray[np.intp]: ...
