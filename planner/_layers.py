"""Arrays derived from a grid, each recomputed only around the cells that changed."""

import math
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from planner._distance import distance_to
from planner._grid import FREE, OCCUPIED, UNKNOWN, Grid, is_unseen, is_wall
from planner._settings import RobotSettings
from planner._types import Cells, Mask

T = TypeVar("T", bound=np.generic)

COMFORT = 0.35  # a gap to walls beyond which more room is worth nothing


class Layer(Generic[T]):
    """`derive(grid.cells)`, for a function whose every output depends only on cells within `reach` of it."""

    def __init__(self, grid: Grid, reach: int, derive: Callable[[Cells], NDArray[T]]) -> None:
        self._grid, self._reach, self._derive = grid, reach, derive
        self._changes = grid.watch()
        self._array: NDArray[T] | None = None

    def __call__(self) -> NDArray[T]:
        grid, changed = self._grid, self._changes.take()
        if self._array is None or self._array.shape != grid.cells.shape:
            self._array = self._derive(grid.cells)
        elif changed:
            stale = changed.padded(self._reach) & grid.extent
            read = stale.padded(self._reach) & grid.extent
            self._array[stale.within(grid.extent)] = self._derive(grid.view(read))[stale.within(read)]
        return self._array


def dilate(mask: Mask, rows: int, columns: int) -> Mask:
    """Spread by so many cells each way. On small windows, shifts take a tenth of the time of `scipy.ndimage`."""
    tall = mask.copy()
    for shift in range(1, rows + 1):
        tall[shift:] |= mask[:-shift]
        tall[:-shift] |= mask[shift:]
    wide = tall.copy()
    for shift in range(1, columns + 1):
        wide[:, shift:] |= tall[:, :-shift]
        wide[:, :-shift] |= tall[:, shift:]
    return wide


def clearance(grid: Grid, robot: RobotSettings, solid: Callable[[Cells], Mask]) -> Layer[np.float32]:
    """Metres from each cell's centre to the nearest solid square or the grid's edge, up to a comfortable gap."""
    reach = math.ceil((robot.radius + robot.margin + COMFORT) / grid.resolution)
    return Layer(grid, reach, lambda cells: distance_to(solid(cells).view(np.uint8), reach, grid.resolution))


def sealed(grid: Grid) -> Layer[np.uint8]:
    """The cells, with unknown ones that touch a wall counted as wall."""

    def derive(cells: Cells) -> Cells:
        return np.where((cells == UNKNOWN) & dilate(is_wall(cells), 1, 1), np.uint8(OCCUPIED), cells)

    return Layer(grid, 1, derive)


def target_reach(resolution: float, robot: RobotSettings) -> int:
    """Half the side, in cells, of the smallest unseen square worth a visit: a little narrower than the robot."""
    return max(0, math.floor(robot.radius / resolution - 0.6))


def targets(grid: Grid, robot: RobotSettings) -> Layer[np.bool_]:
    """The frontier: centres of wholly unseen squares that border on free space.

    Whatever the robot could drive into and has not seen holds such a square. Specks and slivers do not.
    """
    half = target_reach(grid.resolution, robot)

    def derive(cells: Cells) -> Mask:
        free = cells == FREE
        return ~dilate(~is_unseen(cells), half, half) & (dilate(free, half + 1, half) | dilate(free, half, half + 1))

    return Layer(grid, half + 1, derive)
