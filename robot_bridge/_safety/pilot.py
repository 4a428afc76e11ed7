"""Turns commands, which come when they come, into one safe velocity for each tick."""

import collections
import dataclasses
import math
from collections.abc import Callable

from robot_bridge._driver import Scan
from robot_bridge._safety.guard import Guard
from robot_bridge._safety.mistakes import Mistakes
from robot_bridge._safety.reckoning import Reckoning, too_old
from robot_bridge._wire.protocol import LEASE, MAX_STEPS, TICK, Command, Limits

Velocity = tuple[float, float]
REST = (0.0, 0.0)
REPEAT_AFTER = 10.0  # seconds between warnings that scans are too old


class Pilot:
    """All times are on the robot's own clock."""

    def __init__(self, limits: Limits, warn: Callable[[str], None] = lambda _: None) -> None:
        self.velocity: Velocity = REST
        self._limits, self._warn, self._warned_at = limits, warn, -math.inf
        self._mistakes = Mistakes()
        self._reckoning = Reckoning(limits.response)
        self.motors = self._reckoning.motors
        self._guard = Guard(limits, self._reckoning)
        self._driven: collections.deque[tuple[float, float, float]] = collections.deque(maxlen=MAX_STEPS)
        self._command: Command | None = None
        self._newer_than = -math.inf  # a command must answer a later report than this
        self._last: Scan | None = None
        self._stale_since = math.inf  # when the robot was first driven after that scan
        self._stopping = False
        self._now = 0.0

    def observe(self, scan: Scan | None, now: float) -> Scan | None:
        """Call at the start of each tick. Returns the scan as it is to be reported."""
        self._now = now
        if scan is None:
            return None
        for mistake in self._mistakes.new_in(scan, self._limits.radius):
            self._warn(mistake)
        scan = self._aged(scan, now)
        if reason := too_old(scan):
            self._guard.go_blind()
            if now - self._warned_at > REPEAT_AFTER:
                self._warned_at = now
                self._warn(f"stopping: {reason}")
            return scan
        self._reckoning.see(scan, now)
        self._guard.see(scan, now)
        if complaint := self._reckoning.complaint():
            self._warn(complaint)
        return scan

    def _aged(self, scan: Scan, now: float) -> Scan:
        """A driver may return its last scan again. Once the robot is driven, that one is as old as it has become."""
        if scan is not self._last:
            self._last, self._stale_since = scan, math.inf
        return dataclasses.replace(scan, age=scan.age + now - self._stale_since) if now > self._stale_since else scan

    def take_driven(self) -> tuple[tuple[float, float, float], ...]:
        """The time, v and ω of each tick since the last call."""
        driven = tuple(self._driven)
        self._driven.clear()
        return driven

    def follow(self, command: Command) -> None:
        if not self._stopping and self._newer_than < command.stamp <= self._now:
            self._command, self._newer_than = command, command.stamp

    def stop(self) -> None:
        """Come to rest, and then take only commands that were made in sight of that."""
        self._command, self._stopping = None, True

    def steer(self) -> Velocity:
        """The velocity for this tick."""
        wanted = self._towards(self._target())
        if wanted != REST and not self._is_safe(wanted):
            may_turn = self.velocity[0] == 0 and self._is_safe((0.0, wanted[1]))
            wanted = (0.0, wanted[1]) if may_turn else self._towards(REST)
        self.velocity = wanted
        if wanted != REST:
            self._stale_since = min(self._stale_since, self._now)
        self._driven.append((self._now, *wanted))
        self.motors.command(self._now, complex(*wanted))
        if self._stopping and wanted == REST:
            self._stopping, self._newer_than = False, self._now
        return wanted

    def _is_safe(self, velocity: Velocity) -> bool:
        """Whether the robot could hold this for a tick, and then brake."""
        ticks = self._ticks_to_stop(velocity)
        return self._guard.allows([complex(*velocity) * (1 - n / ticks) for n in range(math.ceil(ticks))], self._now)

    def _ticks_to_stop(self, velocity: Velocity) -> float:
        dv, domega = self._limits.max_accel * TICK, self._limits.max_turn_accel * TICK
        return max(1, abs(velocity[0]) / dv - 1e-9, abs(velocity[1]) / domega - 1e-9)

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
            keep = 1 - 1 / self._ticks_to_stop(self.velocity)
            return v * keep, omega * keep
        next_v = target[0] if abs(target[0] - v) <= dv else v + math.copysign(dv, target[0] - v)
        return next_v, omega + _clamp(target[1] - omega, domega)


def _clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
