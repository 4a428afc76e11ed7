"""Arrays derived from a grid, each recomputed only around the cells that changed."""

import math
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from planner.mapping.distance import distance_to
from planner.mapping.grid import FREE, OCCUPIED, Box, Grid, is_prior_wall, is_unseen, is_wall
from planner.settings import PredictionSettings, RobotSettings
from planner.types import Cells, Mask

T = TypeVar("T", bound=np.generic)

COMFORT = 0.35  # a gap to walls beyond which more room is worth nothing


class Layer(Generic[T]):
    """`derive(grid.cells)`, for a function whose every output depends only on cells within `reach` of it.

    With a `stride`, each output stands for a square of that many cells a side.
    """

    def __init__(self, grid: Grid, reach: int, derive: Callable[[Cells], NDArray[T]], stride: int = 1) -> None:
        self._grid, self._reach, self._derive, self._stride = grid, -(-reach // stride), derive, stride
        self._changes = grid.watch()
        self._extent = grid.extent
        self._array: NDArray[T] | None = None

    def __call__(self) -> NDArray[T]:
        grid, stride, changed = self._grid, self._stride, self._changes.take()
        if self._array is None or self._extent != grid.extent:
            self._extent, self._array = grid.extent, self._derive(grid.cells)
        elif changed:
            rows, columns = changed.within(grid.extent)
            whole = Box(0, 0, *self._array.shape)
            stale = Box(
                rows.start // stride, columns.start // stride, -(-rows.stop // stride), -(-columns.stop // stride)
            )
            stale = stale.padded(self._reach) & whole
            read = stale.padded(self._reach) & whole
            cells = grid.cells[read.bottom * stride : read.top * stride, read.left * stride : read.right * stride]
            self._array[stale.within(whole)] = self._derive(cells)[stale.within(read)]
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


def predicted(grid: Grid, prediction: PredictionSettings) -> Layer[np.uint8]:
    """The cells on which scans are simulated."""

    def derive(cells: Cells) -> Cells:
        if prediction.seal_walls:
            cells = np.where(is_unseen(cells) & dilate(is_wall(cells), 1, 1), np.uint8(OCCUPIED), cells)
        return coarsened(cells, prediction.stride)

    return Layer(grid, 1, derive, prediction.stride)


def coarsened(cells: Cells, stride: int) -> Cells:
    """A square of cells is a wall if any of them is, and otherwise free if more than half of them are."""
    parts = _parts(cells, stride)
    mostly_free = 2 * (parts == FREE).sum(axis=0, dtype=np.uint8) > stride**2
    expected = (parts * is_prior_wall(parts)).max(axis=0)
    others = np.where(expected > 0, expected, parts.max(axis=0) * ~mostly_free)
    return np.where(is_wall(parts).any(axis=0), np.uint8(OCCUPIED), others)


def tolls(grid: Grid, robot: RobotSettings, stride: int) -> Layer[np.uint8]:
    """For `flood`: 1 in a square of open floor, more where it is tight or just beyond what was seen, and else 0."""
    reach = math.ceil((robot.passable + COMFORT / 2) / grid.resolution)

    def derive(cells: Cells) -> Cells:
        rooms, free = distance_to(is_wall(cells).view(np.uint8), reach, grid.resolution), cells == FREE
        spare = _parts(rooms * free, stride).max(axis=0) - robot.passable
        hoped = _parts((rooms >= robot.passable) & dilate(free, reach, reach), stride).any(axis=0)
        return np.where(spare >= 0, 1 + 3 * (spare < COMFORT / 6) + (spare < COMFORT / 2.5), 8 * hoped).astype(np.uint8)

    return Layer(grid, reach, derive, stride)


def _parts(array: NDArray[T], stride: int) -> NDArray[T]:
    """The cells of each square, along a new first axis."""
    padded = np.pad(array, [(0, -side % stride) for side in array.shape], "edge")
    return np.stack([padded[row::stride, column::stride] for row in range(stride) for column in range(stride)])


def target_reach(resolution: float, robot: RobotSettings) -> int:
    """Half the side, in cells, of the smallest unseen square worth a visit: a little narrower than the robot."""
    return max(0, math.floor(robot.radius / resolution - 0.6))


def targets(grid: Grid, robot: RobotSettings) -> Layer[np.bool_]:
    """The frontier: centres of wholly unseen squares that border on free space.

    Whatever the robot could drive into and has not seen holds such a square. Specks and slivers do not.
    """
    half = target_reach(grid.resolution, robot)
    rim = min(half, 1)

    def derive(cells: Cells) -> Mask:
        free = (cells == FREE) & ~dilate(is_wall(cells), rim, rim)  # a pinhole in a wall is no way on
        return ~dilate(~is_unseen(cells), half, half) & (dilate(free, half + 1, half) | dilate(free, half, half + 1))

    return Layer(grid, half + 1 + rim, derive)
