"""Turns commands, which come when they come, into one safe velocity for each tick."""

import math

from robot_bridge._driver import Scan
from robot_bridge._guard import Guard
from robot_bridge._protocol import LEASE, TICK, Command, Limits

Velocity = tuple[float, float]
REST = (0.0, 0.0)


class Pilot:
    """All times are on the robot's own clock."""

    def __init__(self, limits: Limits) -> None:
        self.velocity: Velocity = REST
        self._limits, self._guard = limits, Guard(limits)
        self._command: Command | None = None
        self._newer_than = -math.inf  # a command must answer a later report than this
        self._stopping = False
        self._now = 0.0

    def observe(self, scan: Scan | None, now: float) -> None:
        """Call at the start of each tick."""
        if scan is None:
            self._guard.moved(*self.velocity, now - self._now)
        else:
            self._guard.see(scan, now)
        self._now = now

    def follow(self, command: Command) -> None:
        if not self._stopping and self._newer_than < command.stamp <= self._now:
            self._command, self._newer_than = command, command.stamp

    def stop(self) -> None:
        """Come to rest, and then take only commands that were made in sight of that."""
        self._command, self._stopping = None, True

    def steer(self) -> Velocity:
        """The velocity for this tick."""
        wanted = self._towards(self._target())
        if not self._guard.allows(*wanted, self._now):
            may_turn = self.velocity[0] == 0 and self._guard.allows(0, wanted[1], self._now)
            wanted = (0.0, wanted[1]) if may_turn else self._towards(REST)
        self.velocity = wanted
        if self._stopping and wanted == REST:
            self._stopping, self._newer_than = False, self._now
        return wanted

    def _target(self) -> Velocity:
        if self._command is None:
            return REST
        age = self._now - self._command.stamp + 1e-6
        if age < LEASE:
            for seconds, v, omega in self._command.steps:
                if age < seconds:
                    return _clamp(v, self._limits.max_speed), _clamp(omega, self._limits.max_turn_rate)
                age -= seconds
        return REST

    def _towards(self, target: Velocity) -> Velocity:
        """One tick nearer, within the acceleration limits. A stop keeps to the arc that the guard has checked."""
        v, omega = self.velocity
        dv, domega = self._limits.max_accel * TICK, self._limits.max_turn_accel * TICK
        if target == REST:
            keep = 1 - 1 / max(1, abs(v) / dv - 1e-9, abs(omega) / domega - 1e-9)
            return v * keep, omega * keep
        next_v = target[0] if abs(target[0] - v) <= dv else v + math.copysign(dv, target[0] - v)
        return next_v, omega + _clamp(target[1] - omega, domega)


def _clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
