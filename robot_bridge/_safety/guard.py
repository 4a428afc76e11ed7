"""The last line of defence: the robot's own latest scan, with no map and no planner."""

import cmath
import functools
import math

import numpy as np

from robot_bridge._driver import Scan
from robot_bridge._safety.beams import fan_of
from robot_bridge._safety.motors import Complexes
from robot_bridge._safety.movers import Movers
from robot_bridge._safety.reckoning import Pose, Reckoning, followed
from robot_bridge._wire.protocol import LEASE, Limits

GAP = 0.01  # the least that is kept between the body and a return
SPREAD = 0.03  # more, for each metre on the way to a stop: far off, beams miss a corner's tip, and the way is less sure
SPACING = 0.03  # between the places on the way to a stop that are checked
STAND_OFF = 0.03  # more, to what moves
ASTRAY = 0.05  # m/s or rad/s between the commands and the poses
AT_REST = 0.0005  # metres: slow motors never quite stop


class Guard:
    """Points are complex numbers, in the frame that the robot had at the scan's first beam."""

    def __init__(self, limits: Limits, reckoning: Reckoning) -> None:
        self._radius, self._reckoning = limits.radius, reckoning
        self._points = self._moving = np.zeros(0, complex)
        self._movers = Movers(limits)
        self._pose: Pose = (0.0, 0.0, 0.0)
        self._seen_at = -math.inf

    def see(self, scan: Scan, now: float) -> None:
        """Call after the reckoning has seen this scan."""
        ranges, before, self._pose, self._seen_at = np.asarray(scan.ranges, float), self._pose, scan.pose, now
        if not np.count_nonzero(abs(ranges) > 0):  # the scanner may have died, so what it saw last still stands
            self._points = _seen_from(scan.pose, _placed(before, self._points))
            self._moving = _seen_from(scan.pose, self._movers.returns)
            return
        # Unlike the map, the guard takes what is too close to measure as a return: at best, at the blind zone's edge.
        ranges = np.where(ranges < 0, scan.range_min, ranges)
        (beams,) = ((ranges > 0) & (ranges < scan.range_max * (1 - 1e-6))).nonzero()
        directions = _directions(len(ranges), *fan_of(scan))
        points = complex(*scan.mount[:2]) + ranges[beams] * directions[beams]
        beyond_body = abs(points) >= self._radius
        if (sweep := self._reckoning.sweep()) is not None:
            steps = np.linspace(0, len(ranges) - 1, len(sweep))
            x, y, heading = (np.interp(beams, steps, column) for column in sweep.T)
            points = x + 1j * y + points * np.exp(1j * heading)
        self._points = points[beyond_body]
        if all(map(math.isfinite, scan.pose)):
            self._movers.see(scan, ranges, sweep, _placed(scan.pose, self._points), now)
            self._moving = _seen_from(scan.pose, self._movers.returns)

    def go_blind(self) -> None:
        """Allow nothing until the next scan."""
        self._seen_at = -math.inf

    def allows(self, commands: list[complex], now: float) -> bool:
        """Whether the robot can run these commands, one a tick, and come to rest without closing in on a return."""
        if now - self._seen_at > LEASE:
            return False
        stretches = self._reckoning.longest_run_out(now, commands)
        metres = sum(abs(stretch.real) for stretch in stretches)
        if metres < AT_REST and not commands[0].real:
            return True
        poses = [self._reckoning.pose_at(now)]
        if abs(self._reckoning.motors.drift) > ASTRAY:  # it does not follow its commands, or its poses do not follow it
            poses.append(self._reckoning.pose_at(now, as_commanded=True))
        return all(self._is_clear(pose, stretches, metres) for pose in poses)

    def _is_clear(self, pose: Pose, stretches: list[complex], metres: float) -> bool:
        """What moves must have room to stop too: as much as its speed takes, and no less than this robot takes."""
        room = STAND_OFF + max(self._movers.run_out, metres)
        return _keeps_off(_seen_from(pose, self._points), self._radius + GAP, stretches, metres) and (
            not len(self._moving)
            or _keeps_off(_seen_from(pose, self._moving), self._radius + GAP + room, stretches, metres)
        )


def _keeps_off(points: Complexes, least: float, stretches: list[complex], metres: float) -> bool:
    widest = least + SPREAD * metres  # gap that is needed, so only returns in a box around the way matter
    points = points[(abs(points.real) < widest + metres) & (abs(points.imag) < widest + _furthest_aside(stretches))]
    if not len(points):
        return True
    way = np.array([complex(x, y) for x, y, _ in followed(_divided(stretches))])
    needed = np.minimum(least + SPREAD * abs(way[:, None]), abs(points) - 1e-9)
    return not (abs(points - way[:, None]) < needed).any()


def _placed(frame: Pose, points: Complexes) -> Complexes:
    return complex(*frame[:2]) + points * cmath.rect(1, frame[2])


def _seen_from(frame: Pose, points: Complexes) -> Complexes:
    return (points - complex(*frame[:2])) * cmath.rect(1, -frame[2]) if any(frame) and len(points) else points


@functools.lru_cache(maxsize=4)
def _directions(count: int, first: float, step: float) -> Complexes:
    return np.exp(1j * (first + step * np.arange(count)))


def _furthest_aside(stretches: list[complex]) -> float:
    """A bound on how far they lead to either side. A metre at a heading of θ leads sin θ ≤ min(θ, 1) aside."""
    metres = turned = 0.0
    for stretch in stretches:
        turned += abs(stretch.imag)
        metres += abs(stretch.real) * (turned if turned < 1 else 1)
    return metres


def _divided(stretches: list[complex]) -> list[complex]:
    counts = (max(1, math.ceil(abs(stretch.real) / SPACING)) for stretch in stretches)
    return [stretch / count for stretch, count in zip(stretches, counts, strict=True) for _ in range(count)]
