"""The belief map: a log-odds occupancy grid, built from scans at known poses."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.mapping.grid import (
    BAND,
    DOUBTFUL,
    FREE,
    MAX_CELLS,
    OCCUPIED,
    UNKNOWN,
    Box,
    Grid,
    is_wall,
    regrown,
)
from planner.mapping.log_odds import TRUSTED, LogOddsUpdater, adopt
from planner.mapping.scan import ALL_ROUND, Beams, Scan
from planner.mapping.silence import SilentBeams
from planner.settings import Settings
from planner.types import Complexes, Floats, Mask, Point, placed, wrap

MAX_COORDINATE = 2e7  # beyond any UTM northing
MAX_JUMP = 10.0  # metres between two poses, on top of what the robot can drive in the time
MAX_SWEEP = 1.0  # metres that the scanner may move during one scan
WELL_IN_RANGE = 0.75  # of the range: a wall this near must answer
MISSED_WALL = 5  # beams of a blank scan that cross such a wall, if the scanner has died
GROWTH = 128  # cells added beyond need, so that the grid is seldom copied


class UnusableScanError(Exception):
    """The scan was left out of the map, for the reason given."""


class Undo(NamedTuple):
    """What it takes to undo one update."""

    corner: tuple[int, int]  # the bottom and left of the grid at the time
    before: NDArray[np.intc]  # for each cell that changed: its row and column, and its odds, was_free and code
    area: float


class Belief:
    def __init__(self, settings: Settings, first: Scan, prior: Grid | None = None) -> None:
        """An unknown map around where this scan was taken. Raises UnusableScanError, as `update` would.

        A prior gives codes to cells and no evidence, so the first scan that reaches a cell overrules it.
        """
        self.last: Scan | None = None  # the latest that was believed
        self._last_clear: Mask = np.zeros(0, bool)  # its beams that were taken to have crossed open space
        self._settings, self.prior = settings, prior
        self.silence = SilentBeams(first)
        self.check(first)
        self._pinned = np.zeros((0, 2))
        resolution = settings.resolution
        row, column = math.floor(first.pose[1] / resolution), math.floor(first.pose[0] / resolution)
        self.grid = Grid(np.full((1, 1), UNKNOWN, np.uint8), resolution, row, column)
        self.area = 0.0  # square metres that scans have reached
        self._odds = np.zeros((1, 1), np.uint8)  # signed; stored as bytes
        self._was_free = np.zeros((1, 1), np.uint8)
        self._updater = LogOddsUpdater(math.ceil((settings.laser.range + 2 * MAX_SWEEP) / resolution) + 2)
        if prior:
            self._grow(prior.extent, "with a prior that lies so far from the robot")
            self.grid.view(prior.extent)[:] = prior.cells

    def update(self, scan: Scan) -> Undo:
        """Raises UnusableScanError, with nothing changed, for a scan that cannot be believed."""
        self.check(scan)
        return self.add(scan)

    def add(self, scan: Scan) -> Undo:
        """A scan that has passed `check`. Raises UnusableScanError, with nothing changed, if the map has no room."""
        self._make_room(placed(scan.pose, scan.mount)[:2])
        self.last, self._last_clear = scan, self.silence.clear_beams(scan)
        return self._draw(scan, self._last_clear)

    def last_as_drawn(self) -> Scan:
        """With +inf for each beam that was taken to be clear, and NaN for each that said nothing."""
        assert self.last
        ranges = np.where(self.last.returned, self.last.ranges, np.where(self._last_clear, np.inf, np.nan))
        return dataclasses.replace(self.last, ranges=ranges.astype(np.float32))

    def blank(self) -> "Belief":
        """Another, of the same place and with the same prior, on which scans can be drawn again."""
        assert self.last
        return Belief(self._settings, dataclasses.replace(self.last, ranges=np.ones_like(self.last.ranges)), self.prior)

    def draw_again(self, scan: Scan) -> None:
        """One from `last_as_drawn`, at a new pose."""
        self._make_room(placed(scan.pose, scan.mount)[:2])
        self._draw(scan, scan.clear)

    def take_from(self, other: "Belief", box: Box, move: Callable[[Floats], Floats]) -> None:
        """Its cells in this box, in place of ours. `move` says where points have gone."""
        self._grow(other.grid.extent, "at this resolution")
        other._grow(self.grid.extent, "at this resolution")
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

    def share_on_walls(self, points: Complexes) -> float:
        """Of those in reach of the grid, give or take a cell."""
        rows, columns = self.grid.indices(np.column_stack([points.real, points.imag]))
        height, width = self.grid.cells.shape
        inside = (rows > 0) & (rows < height - 1) & (columns > 0) & (columns < width - 1)
        around = self.grid.cells[
            rows[inside] + [[0], [0], [0], [-1], [1]], columns[inside] + [[0], [-1], [1], [0], [0]]
        ]
        return float(is_wall(around).any(axis=0).mean()) if inside.any() else 0.0

    def adopt(self, other: Grid, *, replacing: bool = False) -> None:
        """Take what another map knows, as if scans had shown it. With `replacing`, forget the rest."""
        self._grow(other.extent, "with a map that lies so far from the robot")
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

    def check(self, scan: Scan) -> None:
        """Raises UnusableScanError for a scan that cannot be believed."""
        if fault := pose_fault(scan, self.last, self._settings):
            raise UnusableScanError(fault)
        if not scan.travel <= MAX_SWEEP:
            raise UnusableScanError(f"the scanner moves more than {MAX_SWEEP:g} m during one scan")
        faces_a_wall = scan.fov < ALL_ROUND and scan.too_close.any()
        if scan.blank and not (faces_a_wall or self._is_in_the_open(scan)):
            raise UnusableScanError("the scan holds no range, only NaN, 0 or -inf")

    def _is_in_the_open(self, blank: Scan) -> bool:
        """Some scanners send blank scans in open space, and any does when it dies. Then the walls had not receded."""
        if not self.last or self.last.returned.mean() >= 0.1 or self.last.too_close.any() or self.silence.says_inf:
            return False
        beams, grid = blank.beams(0, self.silence.working(blank)), self.grid
        depths = np.arange(0, WELL_IN_RANGE * min(blank.range_max, self._settings.laser.range), grid.resolution)
        points = (beams.origins + depths[:, None] * np.exp(1j * beams.angles)).ravel()
        rows, columns = grid.indices(np.column_stack([points.real, points.imag]))
        crossed = grid.cells[rows.clip(0, grid.cells.shape[0] - 1), columns.clip(0, grid.cells.shape[1] - 1)]
        return bool(np.count_nonzero((crossed == OCCUPIED).reshape(len(depths), -1).any(axis=0)) < MISSED_WALL)

    def _draw(self, scan: Scan, clear: Mask) -> Undo:
        beams = scan.beams(self._settings.robot.radius, clear)
        corner, area = self.grid.extent[:2], self.area
        before = self._cast(scan, beams) if len(beams.indices) else np.zeros((0, 5), np.intc)
        if len(under := self._clear_footprint(scan.pose[:2])):
            before = np.vstack([under, before])
        return Undo(corner, before, self.area - area)

    def _cast(self, scan: Scan, beams: Beams) -> NDArray[np.intc]:
        """Returns what `Undo.before` needs."""
        settings, grid, resolution = self._settings, self.grid, self.grid.resolution
        bottom, left = grid.extent[:2]
        fresh, changed, before, swallowed = self._updater.update(
            self._odds.view(np.int8),
            self._was_free,
            grid.cells,
            beams.origins.real / resolution - left,
            beams.origins.imag / resolution - bottom,
            beams.angles,
            beams.ranges / resolution,
            min(scan.range_max, settings.laser.range) / resolution,
            # Without this, noise would put half of a wall's returns in the free cell before it.
            min(0.5, 0.02 + 1.5 * settings.laser.noise / resolution),
        )
        if changed:
            grid.touch(Box(bottom + changed[0], left + changed[1], bottom + changed[2], left + changed[3]))
        self.area += fresh * resolution**2
        self.silence.refute(scan, beams.indices[swallowed])
        self._keep_pins()
        return before

    def _keep_pins(self) -> None:
        if len(self._pinned):
            grid, cells = self.grid, self.grid.indices(self._pinned)
            for x, y in self._pinned[grid.cells[cells] != OCCUPIED].tolist():
                grid.touch(grid.box_at((x, y)).padded(1))
            grid.cells[cells], self._odds[cells], self._was_free[cells] = OCCUPIED, TRUSTED, 0

    def _make_room(self, point: Point) -> None:
        """Grow so that every scan, real or predicted, from here lies inside the grid."""
        settings, extent = self._settings, self.grid.extent
        planned = settings.robot.max_speed * settings.epoch * settings.horizon
        metres = settings.laser.range + max(planned, 3 * MAX_SWEEP)
        cells = math.ceil((metres + settings.robot.radius) / settings.resolution) + 4
        needed = self.grid.box_at(point).padded(cells)
        if not extent.holds(needed):
            self._grow(needed.padded(max(GROWTH, min(extent.shape) // 16)), "at this resolution")

    def _grow(self, needed: Box, cause: str) -> None:
        """By whole squares of each stride, so that the layers keep what they have."""
        extent, square = self.grid.extent, math.lcm(self._settings.travel_stride, self._settings.prediction.stride)
        if extent.holds(needed):
            return
        grown = (needed | extent).coarsened(square).refined(square)
        if math.prod(grown.shape) > MAX_CELLS:
            raise UnusableScanError(f"the map would pass {MAX_CELLS:,} cells {cause}")
        self._odds = regrown(self._odds, extent, grown, 0)
        self._was_free = regrown(self._was_free, extent, grown, 0)
        self.grid.grow(grown)

    def _clear_footprint(self, point: Point) -> NDArray[np.intc]:
        """Where the robot stands is free, whether or not its scanner can see that. Returns as `_cast` does."""
        grid, radius = self.grid, self._settings.robot.radius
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


def jump_between(last: Scan, scan: Scan, settings: Settings) -> str | None:
    """A change of pose that the robot cannot have driven, as when its SLAM closes a loop."""
    robot, seconds = settings.robot, max(scan.stamp - last.stamp, 0)
    metres, angle = math.dist(scan.pose[:2], last.pose[:2]), abs(wrap(scan.pose[2] - last.pose[2]))
    if metres > robot.max_speed * seconds + 0.25 or angle > robot.max_turn_rate * seconds + 0.25:
        return f"the pose jumped by {metres:.2f} m and {math.degrees(angle):.0f}°"
    return None


def pose_fault(scan: Scan, last: Scan | None, settings: Settings) -> str | None:
    """Why the robot cannot be where the scan says, if it cannot."""
    x, y, _ = scan.pose
    if not (abs(x) < MAX_COORDINATE and abs(y) < MAX_COORDINATE):
        return f"the pose ({x:g}, {y:g}) is not on Earth"
    jump = math.dist((x, y), last.pose[:2]) if last else 0
    if last and jump > MAX_JUMP + settings.robot.max_speed * (scan.stamp - last.stamp):
        return f"the pose jumped by {jump:.0f} m"
    return None
