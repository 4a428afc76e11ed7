"""What moves, such as a teammate: returns that lie where the scanner has just seen nothing.

Points are complex numbers, in the frame of the robot's poses.
"""

import cmath
import collections
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robot_bridge._driver import Scan
from robot_bridge._safety.beams import fan_of
from robot_bridge._safety.emptiness import Emptiness
from robot_bridge._safety.motors import Complexes
from robot_bridge._safety.reckoning import Pose, Poses
from robot_bridge._wire.protocol import Limits

AGES = 0.2, 0.6  # seconds, of the scans that one is held against: for what is fast or new, and for what is slow
MOVED = 0.06  # metres: more than a scanner's noise
DRIFT = 0.08  # of the robot's own move between two scans, by which its poses may be wrong
FEWEST, NARROWEST = 3, 0.1  # returns, and metres across them: beams may miss a thin post at first
BESIDE = 2  # beams to each side, that must have passed a place too
SAME = 0.1  # metres from where something was seen to move, within which a return is of it
REMEMBERED, CLOSE = 3.0, 0.5  # seconds after that; and metres from the robot's edge, within which it is not forgotten
NOTICING = 0.2  # seconds until another robot has seen this one, and has told its motors
MOST_BRAKING = 1.0  # m/s² that it is trusted with
MOST_RETURNS = 360  # that are looked at, of a finer scan


class _Seen(NamedTuple):
    time: float
    scan: Scan
    empty_for: NDArray[np.float64]  # metres along each beam
    sweep: Poses | None
    returns: Complexes


class Movers:
    def __init__(self, limits: Limits) -> None:
        self.returns = np.zeros(0, complex)  # of the latest scan, on whatever moves or lately did
        self.run_out = 0.0  # metres that the fastest of those may yet come towards the robot, if it brakes as this does
        self._limits = limits
        self._watched = limits.radius + 2 * self._run_out_from(limits.max_speed) + NOTICING * limits.max_speed
        self._seen, self._emptiness = collections.deque[_Seen](), Emptiness()
        self._anchors, self._moved_at = self.returns, -math.inf

    def see(self, scan: Scan, ranges: NDArray[np.float64], sweep: Poses | None, returns: Complexes, now: float) -> None:
        here, returns = complex(*scan.pose[:2]), returns[:: len(ranges) // (2 * MOST_RETURNS) + 1]
        while len(self._seen) > 1 and self._seen[1].time <= now - max(AGES) + 1e-6:
            self._seen.popleft()
        near, moving, speed = returns[abs(returns - here) < self._watched], [], 0.0
        for age in AGES:
            earlier = next((seen for seen in reversed(self._seen) if seen.time <= now - age + 1e-6), None)
            if earlier and len(intruders := _intruders(near, scan.pose, earlier)):
                moving.append(intruders)
                speed = max(speed, self._closing_speed(intruders, returns, earlier, here, now - earlier.time))
        self._seen.append(_Seen(now, scan, self._emptiness.along(scan, ranges, now), sweep, returns))
        self.returns, self.run_out = self._with_the_remembered(moving, near, here, now), self._run_out_from(speed)

    def _run_out_from(self, speed: float) -> float:
        braking = min(self._limits.max_accel, MOST_BRAKING)
        return speed * (NOTICING + self._limits.response) + speed**2 / (2 * braking)

    def _closing_speed(
        self, intruders: Complexes, returns: Complexes, earlier: _Seen, here: complex, seconds: float
    ) -> float:
        """From where the nearest returns were that have gone. What was hidden is taken to be as fast as this robot."""
        around = earlier.returns[_distances(earlier.returns, intruders) < 2 * self._limits.max_speed * seconds + SAME]
        if not len(gone := around[_distances(around, returns) > MOVED]):
            return self._limits.max_speed
        origins = gone[abs(intruders[:, None] - gone).argmin(axis=1)]
        return max(0.0, float((abs(origins - here) - abs(intruders - here)).max()) / seconds)

    def _with_the_remembered(self, moving: list[Complexes], near: Complexes, here: complex, now: float) -> Complexes:
        """What has stopped may set off again at the same moment as this robot."""
        if not (moving or len(self._anchors)):
            return self._anchors
        is_close = abs(self._anchors - here) < self._limits.radius + CLOSE
        is_kept = (is_close | (now - self._moved_at < REMEMBERED)) & (_distances(self._anchors, near) < SAME)
        self._anchors = self._anchors[is_kept]
        if moving:
            fresh, self._moved_at = np.concatenate(moving), now
            self._anchors = np.concatenate([fresh, self._anchors[_distances(self._anchors, fresh) > SAME]])
        return near[_distances(near, self._anchors) < SAME]


def _intruders(points: Complexes, pose: Pose, earlier: _Seen) -> Complexes:
    """Those that its beams passed, if they are enough to be something."""
    beams, metres = _as_seen_by(earlier, points)
    if np.count_nonzero(is_passed := earlier.empty_for.take(beams, mode="wrap") > metres + MOVED) < FEWEST:
        return points[:0]
    points, before = points[is_passed & (beams < len(earlier.empty_for))], earlier.scan.pose
    driven, turned = math.dist(pose[:2], before[:2]), math.remainder(pose[2] - before[2], math.tau)
    excused = MOVED + DRIFT * (driven + abs(turned * (points - complex(*pose[:2]))))
    points = points[_distances(points, earlier.returns) > excused]
    if len(points) < FEWEST:
        return points[:0]
    points = points[_were_in_plain_sight(points, earlier)]
    apart = abs(points[:, None] - points)
    is_of_something = ((apart < 3 * NARROWEST).sum(axis=1) >= FEWEST) & (
        (apart > NARROWEST) & (apart < 3 * NARROWEST)
    ).any(axis=1)
    return points[is_of_something]


def _were_in_plain_sight(points: Complexes, earlier: _Seen) -> NDArray[np.bool_]:
    """Past a corner, a small error of the pose moves the shadow's edge a long way."""
    scan = earlier.scan
    scanner = complex(*scan.pose[:2]) + complex(*scan.mount[:2]) * cmath.rect(1, scan.pose[2])
    sights = (points - scanner)[:, None]
    along = (earlier.returns - scanner) * abs(sights) / sights  # each return, as seen along each sight
    width = np.maximum(MOVED, BESIDE * abs(scan.angle_increment) * along.real)
    return np.asarray(~((along.real > 0) & (along.real < abs(sights)) & (abs(along.imag) < width)).any(axis=1))


def _as_seen_by(earlier: _Seen, points: Complexes) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The beam that was aimed at each, which may be past the last, and how far along it that lies."""
    scan, sweep = earlier.scan, earlier.sweep
    points = (points - complex(*scan.pose[:2])) * cmath.rect(1, -scan.pose[2])
    beams, metres = _from_scanner(scan, points)
    if sweep is None:
        return beams, metres
    x, y, heading = (
        np.interp(beams, np.linspace(0, len(earlier.empty_for) - 1, len(sweep)), column) for column in sweep.T
    )
    return _from_scanner(scan, (points - x - 1j * y) * np.exp(-1j * heading))


def _from_scanner(scan: Scan, points: Complexes) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    first, step = fan_of(scan)
    step = step or math.tau  # a scan of one beam need not have one
    points = (points - complex(*scan.mount[:2])) * cmath.rect(1, step / 2 - first)
    return (np.angle(points) / step % (math.tau / abs(step))).astype(np.intp), np.abs(points)


def _distances(points: Complexes, others: Complexes) -> NDArray[np.float64]:
    """To the nearest of those."""
    return np.asarray(abs(points[:, None] - others).min(axis=1, initial=math.inf))
