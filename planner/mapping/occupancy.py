"""A log-odds occupancy grid, which one robot's scans draw on, or a whole team's."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.mapping.grid import BAND, DOUBTFUL, FREE, MAX_CELLS, OCCUPIED, UNKNOWN, Box, Grid, is_wall, regrown
from planner.mapping.layers import target_reach
from planner.mapping.log_odds import TRUSTED, LogOddsUpdater, adopt
from planner.mapping.scan import Beams
from planner.settings import Settings
from planner.types import Floats, Mask, Point

FAR = 4.0  # metres, within which enough beams strike a wall to outvote those that graze it


class UnusableScanError(Exception):
    """The scan was left out of the map, for the reason given."""


class Undo(NamedTuple):
    """What it takes to undo one update."""

    corner: tuple[int, int]  # the bottom and left of the grid at the time
    before: NDArray[np.intc]  # for each cell that changed: its row and column, and its odds, was_free and code
    area: float


class Occupancy:
    def __init__(self, settings: Settings, around: Point, prior: Grid | None = None) -> None:
        """A prior gives codes to cells and no evidence, so the first scan that reaches a cell overrules it."""
        resolution = settings.resolution
        row, column = math.floor(around[1] / resolution), math.floor(around[0] / resolution)
        self.grid, self.prior = Grid(np.full((1, 1), UNKNOWN, np.uint8), resolution, row, column), prior
        self.area = 0.0  # square metres that scans have reached
        self._odds = np.zeros((1, 1), np.uint8)  # signed; stored as bytes
        self._was_free = np.zeros((1, 1), np.uint8)
        self._pinned = np.zeros((0, 2))
        self._square = math.lcm(settings.travel_stride, settings.prediction.stride)
        self._sliver = 2 * target_reach(resolution, settings.robot) + 1  # cells across a frontier
        # On cells so coarse that a hole of one is a frontier, no beam that may be grazing a wall counts against it.
        self._far = FAR / resolution if self._sliver > 1 else 0
        if prior:
            self.grow(prior.extent, "with a prior that lies so far from the robot")
            self.grid.view(prior.extent)[:] = prior.cells

    def cast(self, updater: LogOddsUpdater, beams: Beams, reach: float, noise: float) -> tuple[NDArray[np.intc], Mask]:
        """Returns what `Undo.before` needs, and the beams that had no return and yet met a wall."""
        grid, resolution = self.grid, self.grid.resolution
        bottom, left = grid.extent[:2]
        fresh, changed, before, swallowed = updater.update(
            self._odds.view(np.int8),
            self._was_free,
            grid.cells,
            beams.origins.real / resolution - left,
            beams.origins.imag / resolution - bottom,
            beams.angles,
            beams.ranges / resolution,
            reach / resolution,
            # Without this, noise would put half of a wall's returns in the free cell before it.
            min(0.5, 0.02 + 1.5 * noise / resolution),
            self._far,
            self._sliver,
        )
        if changed:
            grid.touch(Box(bottom + changed[0], left + changed[1], bottom + changed[2], left + changed[3]))
        self.area += fresh * resolution**2
        self._keep_pins()
        return before, swallowed

    def take_from(self, other: "Occupancy", box: Box, move: Callable[[Floats], Floats]) -> None:
        """Its cells in this box, in place of ours. `move` says where points have gone."""
        self.grow(other.grid.extent, "at this resolution")
        other.grow(self.grid.extent, "at this resolution")
        box &= self.grid.extent
        window = box.within(self.grid.extent)
        gained = np.count_nonzero(other._odds[window]) - np.count_nonzero(self._odds[window])
        self.grid.cells[window] = other.grid.cells[window]
        self._odds[window], self._was_free[window] = other._odds[window], other._was_free[window]
        self.grid.touch(box)
        self.area, self._pinned = self.area + float(gained) * self.grid.resolution**2, move(self._pinned)
        self._keep_pins()

    def undo(self, update: Undo) -> None:
        """Take back the latest update that still stands."""
        self.area -= update.area
        if len(update.before):
            extent = self.grid.extent
            rows, columns = (update.before[:, :2] + update.corner).T
            cells = rows - extent.bottom, columns - extent.left
            self._odds[cells], self._was_free[cells], self.grid.cells[cells] = update.before[:, 2:].T.astype(np.uint8)
            self.grid.touch(Box(int(rows.min()), int(columns.min()), int(rows.max()) + 1, int(columns.max()) + 1))

    def pin(self, points: Floats) -> None:
        """Walls that the robot has felt, and that its beams pass."""
        self._pinned = np.vstack([self._pinned, points[~is_wall(self.grid.cells[self.grid.indices(points)])]])
        self._keep_pins()

    def unpin(self, points: Floats) -> None:
        lifted = (self._pinned[:, None] == points).all(axis=2).any(axis=1)
        for x, y in self._pinned[lifted].tolist():
            self.grid.touch(self.grid.box_at((x, y)).padded(1))
        cells, self._pinned = self.grid.indices(self._pinned[lifted]), self._pinned[~lifted]
        self.grid.cells[cells], self._odds.view(np.int8)[cells] = FREE, -1
        self._keep_pins()

    def adopt(self, other: Grid, *, replacing: bool = False) -> None:
        """Take what another map knows, as if scans had shown it. With `replacing`, forget the rest."""
        self.grow(other.extent, "with a map that lies so far from the robot")
        grid, odds = self.grid, self._odds.view(np.int8)
        if replacing:
            grid.cells[odds != 0], odds[:], self._was_free[:], self.area = UNKNOWN, 0, 0, 0.0
            grid.touch(grid.extent)
        for band in other.extent.bands(BAND):
            window = band.within(grid.extent)
            fresh, changed = adopt(odds[window], self._was_free[window], grid.cells[window], other.view(band))
            self.area += fresh * grid.resolution**2
            grid.touch_columns(band, changed)

    def doubt(self) -> None:
        """After the pose has jumped, any wall may be misplaced: let a scan or two overrule it, and a scan draw anew."""
        odds, self._pinned = self._odds.view(np.int8), self._pinned[:0]
        self.grid.cells[odds > 0], self._was_free[:] = DOUBTFUL, 0
        odds.clip(-8, 16, out=odds)
        self.grid.touch(self.grid.extent)

    def grow(self, needed: Box, cause: str) -> None:
        """By whole squares of each stride, so that the layers keep what they have."""
        extent, square = self.grid.extent, self._square
        if extent.holds(needed):
            return
        grown = (needed | extent).coarsened(square).refined(square)
        if math.prod(grown.shape) > MAX_CELLS:
            raise UnusableScanError(f"the map would pass {MAX_CELLS:,} cells {cause}")
        self._odds = regrown(self._odds, extent, grown, 0)
        self._was_free = regrown(self._was_free, extent, grown, 0)
        self.grid.grow(grown)

    def clear_footprint(self, point: Point, radius: float) -> NDArray[np.intc]:
        """Where the robot stands is free, whether or not its scanner can see that. Returns as `cast` does."""
        grid = self.grid
        box = grid.box_at(point).padded(math.ceil(radius / grid.resolution)) & grid.extent
        odds = self._odds.view(np.int8)[box.within(grid.extent)]
        if np.count_nonzero(odds) == odds.size:
            return np.zeros((0, 5), np.intc)
        rows, columns = np.ogrid[box.bottom : box.top, box.left : box.right]
        across = np.maximum(abs(columns + 0.5 - point[0] / grid.resolution) - 0.5, 0)
        up = np.maximum(abs(rows + 0.5 - point[1] / grid.resolution) - 0.5, 0)
        under = (odds == 0) & (np.hypot(across, up) * grid.resolution < radius)
        before = np.zeros((np.count_nonzero(under), 5), np.intc)
        if under.any():
            before[:, :2] = np.argwhere(under) + np.subtract(box[:2], grid.extent[:2])
            before[:, 4] = grid.view(box)[under]
            odds[under] = -1
            grid.view(box)[under] = FREE
            grid.touch(box)
        return before

    def _keep_pins(self) -> None:
        if len(self._pinned):
            grid, cells = self.grid, self.grid.indices(self._pinned)
            for x, y in self._pinned[grid.cells[cells] != OCCUPIED].tolist():
                grid.touch(grid.box_at((x, y)).padded(1))
            grid.cells[cells], self._odds[cells], self._was_free[cells] = OCCUPIED, TRUSTED, 0
