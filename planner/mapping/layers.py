"""Arrays derived from a grid, each recomputed only around the cells that changed."""

import math
from collections.abc import Callable
from typing import Generic

import numpy as np
from numpy.typing import NDArray

from planner.mapping.dilation import dilate
from planner.mapping.distance import Distances
from planner.mapping.grid import FREE, OCCUPIED, Box, Changes, Grid, T, is_prior_wall, is_unseen, is_wall, regrown
from planner.settings import PredictionSettings, RobotSettings
from planner.types import Cells, Indices, Mask, keys_of, rows_and_columns

COMFORT = 0.35  # a gap to walls beyond which more room is worth nothing
BAND = 256  # rows that are derived at a time, so that a large map needs little memory on the way


class Layer(Generic[T]):
    """`derive(grid.cells)`, for a function whose every output depends only on cells within `reach` of it.

    With a `stride`, each output stands for a square of that many cells a side.
    """

    def __init__(
        self,
        grid: Grid,
        kind: type[T] | np.dtype[T],
        reach: int,
        derive: Callable[[Cells], NDArray[T]],
        stride: int = 1,
    ) -> None:
        self._grid, self._reach, self._derive, self._stride = grid, -(-reach // stride), derive, stride
        self._array = np.zeros((0, 0), kind)
        self._extent = grid.extent
        self._changes: Changes | None = None  # a layer that is never read follows none

    def __call__(self) -> NDArray[T]:
        grid = self._grid
        if self._changes is None or self._extent != grid.extent:
            self._changes = self._grown()
        whole, reach = Box(0, 0, *self._array.shape), self._reach
        changed = (box.relative_to(grid.extent).coarsened(self._stride) for box in self._changes.take())
        for box in changed:
            for band in (box.padded(reach) & whole).bands(BAND):
                read = band.padded(reach) & whole
                derived = self._derive(grid.cells[read.refined(self._stride).slices])
                self._array[band.slices] = derived[band.within(read)]
        return self._array

    def _grown(self) -> Changes:
        """What was derived is kept, if the squares lie as they did."""
        before, self._extent, stride = self._extent.relative_to(self._grid.extent), self._grid.extent, self._stride
        whole = Box(0, 0, *self._extent.shape).coarsened(stride)
        if self._changes is None or before.bottom % stride or before.left % stride:
            self._array = np.zeros(whole.shape, self._array.dtype)
            return self._grid.watch()
        self._array = regrown(self._array, before.coarsened(stride), whole, 0)
        return self._changes


class Clearances:
    """The grid's distances to the nearest cell with a code in the range `solid`, up to a comfortable gap."""

    def __init__(self, grid: Grid, robot: RobotSettings, solid: tuple[int, int]) -> None:
        self._grid, self._solid = grid, solid
        self._reach = math.ceil((robot.radius + robot.margin + COMFORT) / grid.resolution)
        self._current: tuple[Box, Changes, Distances] | None = None

    def __call__(self) -> Distances:
        grid = self._grid
        if self._current is None or self._current[0] != grid.extent:
            distances = Distances(grid.cells, self._solid, self._reach, grid.resolution, grid.origin)
            self._current = grid.extent, grid.watch(), distances
        extent, changes, distances = self._current
        for box in changes.take():
            distances.forget(box.relative_to(extent))
        return distances


def predicted(grid: Grid, prediction: PredictionSettings) -> Layer[np.uint8]:
    """The cells on which scans are simulated."""

    def derive(cells: Cells) -> Cells:
        if prediction.seal_walls:
            cells = np.where(is_unseen(cells) & dilate(is_wall(cells), 1, 1), np.uint8(OCCUPIED), cells)
        return coarsened(cells, prediction.stride)

    return Layer(grid, np.uint8, 1, derive, prediction.stride)


def coarsened(cells: Cells, stride: int) -> Cells:
    """A square of cells is a wall if any of them is, and otherwise free if more than half of them are."""
    parts = cells_of_squares(cells, stride)
    mostly_free = 2 * (parts == FREE).sum(axis=0, dtype=np.uint8) > stride**2
    expected = (parts * is_prior_wall(parts)).max(axis=0)
    others = np.where(expected > 0, expected, parts.max(axis=0) * ~mostly_free)
    return np.where(is_wall(parts).any(axis=0), np.uint8(OCCUPIED), others)


def cells_of_squares(array: NDArray[T], stride: int) -> NDArray[T]:
    """The cells of each square, along a new first axis."""
    if any(rests := [-side % stride for side in array.shape]):
        array = np.pad(array, [(0, rest) for rest in rests], "edge")
    return np.array([array[row::stride, column::stride] for row in range(stride) for column in range(stride)])


def target_reach(resolution: float, robot: RobotSettings) -> int:
    """Half the side, in cells, of the smallest unseen square worth a visit: a little narrower than the robot."""
    return max(0, math.floor(robot.radius / resolution - 0.6))


class Targets(Layer[np.bool_]):
    """The frontier: centres of wholly unseen squares that border on free space.

    Whatever the robot could drive into and has not seen holds such a square. Specks and slivers do not.
    """

    def __init__(self, grid: Grid, robot: RobotSettings) -> None:
        self._half = target_reach(grid.resolution, robot)
        self._rim = min(self._half, 1)
        super().__init__(grid, np.bool_, self._half + 1 + self._rim, self._targets_among)
        self._listed: tuple[Box, Changes, Indices] | None = None

    def cells(self) -> Indices:
        """The row and the column of each, row by row. Only what has changed is looked through."""
        mask, grid = self(), self._grid
        extent, changes, listed = self._listed or (grid.extent, grid.watch(), np.zeros((0, 2), np.intp))
        if extent != grid.extent:
            listed = listed + extent.relative_to(grid.extent)[:2]
        for changed in (stale := changes.take()):
            box = (changed.padded(self._reach) & grid.extent).relative_to(grid.extent)
            rows, columns = listed.T
            outside = (rows < box.bottom) | (rows >= box.top) | (columns < box.left) | (columns >= box.right)
            rows, columns = rows_and_columns(mask[box.slices])
            listed = np.concatenate([listed[outside], np.column_stack([rows + box.bottom, columns + box.left])])
        if stale:
            listed = listed[np.argsort(keys_of(listed), kind="stable")]
        self._listed = grid.extent, changes, listed
        return listed

    def _targets_among(self, cells: Cells) -> Mask:
        half, is_free, walls = self._half, cells == FREE, is_wall(cells)
        free = is_free & ~dilate(walls, self._rim, self._rim)  # a pinhole in a wall is no way on
        return ~dilate(is_free | walls, half, half) & (dilate(free, half + 1, half) | dilate(free, half, half + 1))
