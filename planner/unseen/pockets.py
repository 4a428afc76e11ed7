"""Pockets: unseen space that is closed in, and too small to be worth a visit."""

import math
from typing import NamedTuple

import numpy as np

from planner.mapping.distance import Distances
from planner.mapping.grid import OCCUPIED, WALLS, Box, Grid
from planner.mapping.layers import Layer, target_reach
from planner.mapping.parts import parts_of
from planner.settings import Settings
from planner.types import Cells, Floats, Indices
from planner.unseen.closure import closed_pockets
from planner.unseen.walls import continued, rays_from, straight_walls

NO_DOOR = 0.5  # metres of unseen wall in a corner, in which no door fits
SHORTEST = 0.3  # metres of a wall that may go on into a corner
SQUARELY = 0.7  # the sine of the least angle of a corner


class Pocket(NamedTuple):
    x: float
    y: float
    area: float  # square metres, at most


class Pockets:
    """Those of less than `settings.enough`."""

    def __init__(self, grid: Grid, settings: Settings) -> None:
        self._grid, self._robot, self._changes = grid, settings.robot, grid.watch()
        self._most = min(math.ceil(settings.enough / grid.resolution**2), 2**30)
        self._sealed = Layer(grid, np.uint8, math.ceil(2 * (NO_DOOR + SHORTEST) / grid.resolution), self._with_corners)
        self._found: tuple[Indices, list[Pocket]] = np.zeros((0, 2), np.intp), []

    def apart(self, targets: Indices) -> tuple[Indices, list[Pocket]]:
        """The frontier's cells less those of the pockets, and the pockets, the largest first."""
        if self._changes.take():
            self._found = self._parted(targets) if len(targets) else (targets, [])
        return self._found

    def _parted(self, targets: Indices) -> tuple[Indices, list[Pocket]]:
        grid, passable, parts = self._grid, self._robot.passable, parts_of(targets)
        rooms = Distances(self._sealed(), WALLS, math.ceil(passable / grid.resolution) + 1, grid.resolution)
        firsts = np.r_[0, np.cumsum(np.bincount(parts))]
        by_part, half = targets[np.argsort(parts, kind="stable")], target_reach(grid.resolution, self._robot)
        found = closed_pockets(rooms, by_part, firsts, half, passable, self._most)
        pockets = [self._pocket(cells) for cells in _distinct(found)]
        return targets[np.array([cells is None for cells in found])[parts]], pockets

    def _pocket(self, cells: Indices) -> Pocket:
        x, y = self._grid.centres(np.column_stack(np.divmod(cells, self._grid.cells.shape[1]))).mean(axis=0).tolist()
        return Pocket(x, y, len(cells) * self._grid.resolution**2)

    def _with_corners(self, cells: Cells) -> Cells:
        """Two walls meet unseen, if they come so near to it that no door could lie between."""
        cells, resolution = cells.copy(), self._grid.resolution
        walls = straight_walls(cells, Box(0, 0, *cells.shape), max(2, round(0.15 / resolution)), 2)
        lengths = np.hypot(*(walls[:, 2:] - walls[:, :2]).T)
        walls, lengths = walls[lengths * resolution >= SHORTEST], lengths[lengths * resolution >= SHORTEST]
        ends, directions = rays_from(walls)
        to_corners = _to_corners(ends, directions, np.tile(lengths, 2), NO_DOOR / resolution + 1)  # between centres
        cells.put(continued(cells, ends, directions, to_corners)[0], OCCUPIED)
        return cells


def _distinct(found: list[Indices | None]) -> list[Indices]:
    """The largest first. A pocket with two frontiers is found twice."""
    kept, taken = [], set[int]()
    for cells in sorted((cells for cells in found if cells is not None), key=len, reverse=True):
        if int(cells[0]) not in taken:
            kept.append(cells)
            taken.update(cells.tolist())
    return kept


def _to_corners(ends: Floats, directions: Floats, lengths: Floats, furthest: float) -> Floats:
    """How far each wall goes on to meet another, which is so long, if neither need go further than this. Else 0."""
    (x, y), (dx, dy) = ends.T, directions.T
    sines = np.outer(dx, dy) - np.outer(dy, dx)
    across, up = x - x[:, None], y - y[:, None]
    is_corner = abs(sines) >= SQUARELY
    sines[~is_corner] = 1
    own, others = (across * dy - up * dx) / sines, (across * dy[:, None] - up * dx[:, None]) / sines
    meets = is_corner & (own >= 0) & (own <= furthest) & (others >= -lengths) & (others <= furthest)
    return np.asarray(np.where(meets, own, 0).max(axis=1, initial=0))
