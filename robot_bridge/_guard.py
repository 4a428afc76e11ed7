"""The last line of defence: the robot's own latest scan, with no map and no planner."""

import cmath
import math

import numpy as np

from robot_bridge._driver import Scan
from robot_bridge._protocol import LEASE, TICK, Limits

GAP = 0.01  # the least that is kept between the body and a return
SPACING = 0.03  # between the places on a stopping arc that are checked


class Guard:
    """Points are complex numbers in the robot's frame, carried along by dead reckoning between scans."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._points = np.zeros(0, complex)
        self._seen_at = -math.inf
        longest = self._stopping_time(limits.max_speed, limits.max_turn_rate)
        self._matters_within = limits.radius + GAP + limits.max_speed * (LEASE + longest)

    def see(self, scan: Scan, now: float) -> None:
        ranges = np.asarray(scan.ranges, float)
        # What is too close to measure is at best at the edge of the blind zone.
        ranges = np.where(ranges < 0, scan.range_min, ranges)
        near = min(scan.range_max * (1 - 1e-6), self._matters_within + math.hypot(*scan.mount[:2]))
        beams = np.flatnonzero((ranges > 0) & (ranges < near))
        angles = (scan.angle_min + scan.angle_increment * beams) * (-1 if scan.upside_down else 1) + scan.mount[2]
        points = complex(*scan.mount[:2]) + ranges[beams] * np.exp(1j * angles)
        self._points, self._seen_at = points[abs(points) >= self._limits.radius], now  # the rest is the robot itself

    def moved(self, v: float, omega: float, seconds: float) -> None:
        half_turn = cmath.exp(0.5j * omega * seconds)
        self._points = (self._points - v * seconds * half_turn) / half_turn**2

    def allows(self, v: float, omega: float, now: float) -> bool:
        """Whether the robot could hold this velocity for a tick and then stop, without closing in on a return."""
        if now - self._seen_at > LEASE:
            return False
        seconds, least = self._stopping_time(v, omega), self._limits.radius + GAP
        distances = abs(self._points)
        near = distances < least + abs(v) * seconds
        if v == 0 or not near.any():
            return True
        places = math.ceil(abs(v) * seconds / SPACING)
        times = np.arange(1, places + 1) * (seconds / places)
        arc = v * times if abs(omega) < 1e-6 else v / (1j * omega) * np.expm1(1j * omega * times)
        closest = abs(self._points[near] - arc[:, None]).min(axis=0)
        return not (closest < np.minimum(least, distances[near] - 1e-9)).any()

    def _stopping_time(self, v: float, omega: float) -> float:
        """How long it would take, at this velocity, to cover one tick and then the way to a stop."""
        return TICK + max(abs(v) / self._limits.max_accel, abs(omega) / self._limits.max_turn_accel) / 2
