"""Where a robot may be, as far as its team knows, and so which beams of the others' scans end on it."""

import collections
import dataclasses
import math
from collections.abc import Iterable

import numpy as np

from planner.mapping.scan import Scan
from planner.types import Complexes, Floats, Mask, Point, Pose, moved_points, transformed

LATELY = 0.8  # seconds: a teammate's scan may be so much older than the robot's own
LEEWAY = 0.12  # metres around its body, for the errors of both poses and of the range
APART = 0.08  # metres between the places that are kept of a way
SQUARELY = 0.5  # of its radius: a beam that passes its middle so closely would have met it


class Whereabouts:
    def __init__(self, radius: float, *, is_estimated: bool = False) -> None:
        """Its pose `is_estimated` if that is by SLAM."""
        self.radius, self._leeway = radius, 2 * LEEWAY if is_estimated else LEEWAY
        self.claim = np.zeros((0, 2))  # from where it was last seen, to where its last command lets it stop
        self._lately: collections.deque[tuple[float, Point]] = collections.deque()

    @property
    def discs(self) -> Floats:
        """Rows of x, y and radius."""
        return np.column_stack([self.claim, np.full(len(self.claim), self.radius)])

    def see(self, point: Point, now: float) -> None:
        """The robot has reported its pose."""
        self._lately.append((now, point))
        while self._lately[0][0] < now - LATELY:
            self._lately.popleft()
        if not len(self.claim) or not passes(self.claim, point, LEEWAY):
            self.claim = np.array([point])

    def stake(self, way: Floats) -> None:
        """Its new claim, which begins where it was last seen."""
        self.claim = thinned(np.vstack([self._lately[-1][1], way]), APART)

    def move(self, frame: Pose) -> None:
        self.claim = moved_points(frame, self.claim)
        self._lately = collections.deque((time, transformed(frame, *point)) for time, point in self._lately)

    def holds(self, points: Complexes) -> Mask:
        places = np.vstack([self.claim, *(point for _, point in self._lately)]) @ (1, 1j)
        return np.asarray((abs(points[:, None] - places) < self.radius + self._leeway).any(axis=1))

    def narrow_down(self, scan: Scan, body_radius: float) -> None:
        """For a robot that is no longer heard: it is not where a teammate's beams pass."""
        self._lately.clear()
        beams = scan.beams(body_radius)
        along = ((self.claim @ (1, 1j))[:, None] - beams.origins) * np.exp(-1j * beams.angles)
        is_passed = (along.real > 0) & (along.real < np.minimum(beams.ranges, scan.range_max) - LEEWAY)
        is_empty = (is_passed & (abs(along.imag) < SQUARELY * self.radius)).sum(axis=1) > 1
        self.claim = self.claim[~is_empty]


def without_teammates(scan: Scan, believed: Scan, teammates: Iterable[Whereabouts], body_radius: float) -> Scan:
    """`believed` is the same scan, with its pose in the map's frame."""
    reach = float(np.max(scan.ranges, where=scan.returned, initial=0)) + math.hypot(*scan.mount[:2]) + 2
    near = [
        other
        for other in teammates
        if len(other.claim) and math.dist(other.claim[0], believed.pose[:2]) < reach + other.radius
    ]
    if not near:
        return scan
    beams = believed.beams(body_radius, np.zeros(len(scan.ranges), bool))
    ends, on_teammates = beams.ends(math.inf), np.zeros(len(scan.ranges), bool)
    for other in near:
        on_teammates[beams.indices[other.holds(ends)]] = True
    return dataclasses.replace(scan, on_teammates=on_teammates) if on_teammates.any() else scan


def passes(way: Floats, point: Point, metres: float) -> bool:
    return bool((np.hypot(*(way - point).T) < metres).any())


def metres_along(way: Floats) -> Floats:
    return np.r_[0, np.cumsum(np.hypot(*np.diff(way, axis=0).T))][: len(way)]


def thinned(way: Floats, metres: float) -> Floats:
    """Its first point in each stretch of this length, and its last."""
    stretches = metres_along(way) // metres
    is_kept = np.diff(stretches, prepend=-1) > 0
    is_kept[-1:] = True
    return way[is_kept]
