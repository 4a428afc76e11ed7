"""Where the robot has gone since a scan began, from its commands. Both ends of the link work this out alike.

Poses here are relative: rows of x, y and heading in the frame that the robot had at the scan's first beam.
"""

import cmath
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from robot_bridge._driver import Scan
from robot_bridge._safety.motors import Motors
from robot_bridge._wire.protocol import MAX_AGE, TICK

Poses = NDArray[np.float64]
Pose = tuple[float, float, float]

IMPLAUSIBLE = 5.0  # seconds: no delay is this long
TOLERATED = 0.05  # seconds by which the robot may brake later than was stated, without a warning


class Reckoning:
    """All times are on the robot's own clock. Two in one process may share their `motors`, which learn a thing once."""

    def __init__(self, stated_response: float, motors: Motors | None = None) -> None:
        self.motors = motors or Motors(stated_response)
        self._began = -math.inf  # the time of the latest scan's first beam
        self._warn_above = stated_response + TOLERATED
        self._stated = stated_response
        self._pose: Pose | None = None
        self._sweep_seconds = 0.0

    def see(self, scan: Scan, now: float) -> None:
        self._sweep_seconds = sweep_seconds(scan)
        self._began = now - age_of(scan)
        if all(map(math.isfinite, (*scan.pose, self._began))):
            self.motors.measure(self._began, _stretch_between(self._pose or scan.pose, scan.pose))
            self._pose = scan.pose

    def sweep(self) -> Poses | None:
        """At even steps from the latest scan's first beam to its last. None if they all fired at once."""
        if not self._sweep_seconds:
            return None
        return np.array([(0, 0, 0), *followed(self._stretches(self._began + self._sweep_seconds, TICK / 2))])

    def pose_at(self, now: float, *, as_commanded: bool = False) -> Pose:
        stretches = self._stretches(now, TICK, as_commanded)
        return followed(stretches)[-1] if stretches else (0.0, 0.0, 0.0)

    def pose_at_rest(self, now: float) -> Pose:
        """Where the commands given so far will have taken it, once the motors have caught up."""
        return followed([*self._stretches(now, TICK), *self.motors.run_out(now, [])])[-1]

    def longest_run_out(self, now: float, commands: list[complex]) -> list[complex]:
        """The stretches from `pose_at(now)` to rest, at worst, if the robot gets these commands and then a stop."""
        return self.motors.longest_run_out(now, commands, now - self._began)

    def complaint(self) -> str | None:
        """That the robot brakes worse than was stated: once, and again only if it gets much worse."""
        if self.motors.shortest_braking <= self._warn_above:
            return None
        measured = self.motors.longest_braking
        self._warn_above = 1.5 * measured
        return (
            f"the robot brakes about {measured:.2f} s behind its commands, and its response was given as "
            f"{self._stated:g} s. Stops now allow for that; raise the response so that they do from the start. "
            "Scans that are older than their age says look the same"
        )

    def _stretches(self, until: float, step: float, as_commanded: bool = False) -> list[complex]:
        count = math.ceil(abs(until - self._began) / step - 1e-6)
        if not count:
            return []
        seconds = (until - self._began) / count
        drift = 0 if as_commanded else self.motors.drift * seconds
        times = [self._began + seconds * n for n in range(count + 1)]
        return [stretch + drift for stretch in self.motors.travel(times)]


def sweep_seconds(scan: Scan) -> float:
    """From the first beam to the last; negative if the last fired first."""
    return scan.time_increment * (np.size(scan.ranges) - 1)


def age_of(scan: Scan) -> float:
    """Of the first beam. Whatever the driver says, no beam is from the future."""
    return max(scan.age, sweep_seconds(scan), 0.0)


def too_old(scan: Scan) -> str | None:
    """Why the scan must not be driven on, if it must not."""
    sweep = sweep_seconds(scan)
    oldest = age_of(scan) + max(-sweep, 0)
    if oldest <= MAX_AGE + 1e-6:
        return None
    if abs(sweep) > MAX_AGE:
        cause = "is its time_increment right?"
    elif oldest < IMPLAUSIBLE:
        cause = "is the robot's computer overloaded, or does its driver repeat a scan?"
    else:
        cause = "is its age in seconds, by one clock, and is the scanner still running?"
    return f"a scan is {oldest:.2f} s old when it comes, and over {MAX_AGE} s is too old to drive on; {cause}"


def followed(stretches: Iterable[complex]) -> list[Pose]:
    """The pose after each, from the origin. Each is an arc."""
    place, heading, poses = 0j, 0.0, []
    for stretch in stretches:
        half = stretch.imag / 2
        place += cmath.rect(stretch.real * _chord_share(half), heading + half)
        heading += stretch.imag
        poses.append((place.real, place.imag, heading))
    return poses


def _stretch_between(start: Pose, end: Pose) -> complex:
    half = math.remainder(end[2] - start[2], math.tau) / 2
    chord = complex(end[0] - start[0], end[1] - start[1]) * cmath.rect(1, -start[2] - half)
    return complex(chord.real / _chord_share(half), 2 * half)


def _chord_share(half_turn: float) -> float:
    return math.sin(half_turn) / half_turn if half_turn else 1.0
