"""The belief map, as one robot builds it from its scans at known poses."""

import dataclasses
import math

import numpy as np

from planner.mapping.grid import (
    OCCUPIED,
    Grid,
    is_wall,
)
from planner.mapping.log_odds import LogOddsUpdater
from planner.mapping.occupancy import Occupancy, Undo, UnusableScanError
from planner.mapping.scan import ALL_ROUND, Scan
from planner.mapping.silence import SilentBeams
from planner.settings import Settings
from planner.types import Complexes, Mask, Point, placed, wrap

MAX_COORDINATE = 2e7  # beyond any UTM northing
MAX_JUMP = 10.0  # metres between two poses, on top of what the robot can drive in the time
MAX_SWEEP = 1.0  # metres that the scanner may move during one scan
WELL_IN_RANGE = 0.75  # of the range: a wall this near must answer
MISSED_WALL = 5  # beams of a blank scan that cross such a wall, if the scanner has died
GROWTH = 128  # cells added beyond need, so that the grid is seldom copied


class Belief:
    def __init__(self, settings: Settings, first: Scan, known: Grid | Occupancy | None = None) -> None:
        """A map around where this scan was taken, with a prior if one is `known`; or the map that teammates have begun.

        Raises UnusableScanError, as `update` would.
        """
        self.last: Scan | None = None  # the latest that was believed
        self._last_clear: Mask = np.zeros(0, bool)  # its beams that were taken to have crossed open space
        self._settings, self.silence = settings, SilentBeams(first)
        self.check(first)
        self.occupancy = known if isinstance(known, Occupancy) else Occupancy(settings, first.pose[:2], known)
        self.grid, self.prior = self.occupancy.grid, self.occupancy.prior
        self._updater = LogOddsUpdater(math.ceil((settings.laser.reach + 2 * MAX_SWEEP) / settings.resolution) + 2)

    @property
    def area(self) -> float:
        return self.occupancy.area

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
        ranges = np.where(self.last.on_the_building, self.last.ranges, np.where(self._last_clear, np.inf, np.nan))
        return dataclasses.replace(self.last, ranges=ranges.astype(np.float32), on_teammates=None)

    def blank(self, shared: Occupancy | None = None) -> "Belief":
        """Another, of the same place and with the same prior, on which scans can be drawn again."""
        assert self.last
        plain = dataclasses.replace(self.last, ranges=np.ones_like(self.last.ranges))
        return Belief(self._settings, plain, shared or self.prior)

    def draw_again(self, scan: Scan) -> None:
        """One from `last_as_drawn`, at a new pose."""
        self._make_room(placed(scan.pose, scan.mount)[:2])
        self._draw(scan, scan.clear)

    def undo(self, update: Undo) -> None:
        self.occupancy.undo(update)

    def share_on_walls(self, points: Complexes) -> float:
        """Of those in reach of the grid, give or take a cell."""
        rows, columns = self.grid.indices(np.column_stack([points.real, points.imag]))
        height, width = self.grid.cells.shape
        inside = (rows > 0) & (rows < height - 1) & (columns > 0) & (columns < width - 1)
        around = self.grid.cells[
            rows[inside] + [[0], [0], [0], [-1], [1]], columns[inside] + [[0], [-1], [1], [0], [0]]
        ]
        return float(is_wall(around).any(axis=0).mean()) if inside.any() else 0.0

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
        depths = np.arange(0, WELL_IN_RANGE * min(blank.range_max, self._settings.laser.reach), grid.resolution)
        points = (beams.origins + depths[:, None] * np.exp(1j * beams.angles)).ravel()
        rows, columns = grid.indices(np.column_stack([points.real, points.imag]))
        crossed = grid.cells[rows.clip(0, grid.cells.shape[0] - 1), columns.clip(0, grid.cells.shape[1] - 1)]
        return bool(np.count_nonzero((crossed == OCCUPIED).reshape(len(depths), -1).any(axis=0)) < MISSED_WALL)

    def _draw(self, scan: Scan, clear: Mask) -> Undo:
        beams = scan.beams(self._settings.robot.radius, clear)
        corner, area = self.grid.extent[:2], self.area
        laser, before = self._settings.laser, np.zeros((0, 5), np.intc)
        if len(beams.indices):
            before, swallowed = self.occupancy.cast(self._updater, beams, min(scan.range_max, laser.reach), laser.noise)
            self.silence.refute(scan, beams.indices[swallowed])
        if len(under := self.occupancy.clear_footprint(scan.pose[:2], self._settings.robot.radius)):
            before = np.vstack([under, before])
        return Undo(corner, before, self.area - area)

    def _make_room(self, point: Point) -> None:
        """Grow so that every scan, real or predicted, from here lies inside the grid."""
        settings, extent = self._settings, self.grid.extent
        planned = settings.robot.max_speed * settings.epoch * settings.horizon
        metres = settings.laser.reach + max(planned, 3 * MAX_SWEEP)
        cells = math.ceil((metres + settings.robot.radius) / settings.resolution) + 4
        needed = self.grid.box_at(point).padded(cells)
        if not extent.holds(needed):
            self.occupancy.grow(needed.padded(max(GROWTH, min(extent.shape) // 16)), "at this resolution")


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
