"""A differential-drive robot with a noisy scanner, as a driver for the onboard process."""

import collections
import math
from typing import Any

import numpy as np

from foray._files.map import Map
from foray._simulation.crowd import Others
from foray._simulation.motors import SimulatedMotors
from foray._simulation.raycast import cast, touches
from planner.errors import InputError
from planner.settings import Settings
from planner.types import Floats, Pose, invert, transformed, wrap
from robot_bridge import Scan

FINE_STEP = 0.01  # seconds, within which slow motors count as steady and a sweeping scanner as in one place
VEERING = 10.0  # metres in which the odometry's heading goes wrong by `faults.drift` radians


class Simulator:
    """Whatever the world does not show as free is solid. A robot that hits something stays where it was."""

    def __init__(self, world: Map, start: Pose, settings: Settings, seed: int, others: Others | None = None) -> None:
        self.solid, self._others = (world.cells != 0).view(np.uint8), others
        start = float(start[0]), float(start[1]), float(start[2])
        self.pose, self.collisions = start, 0
        self._resolution, self._to_world = world.resolution, invert(world.origin)
        self._laser, self._radius, self._faults = settings.laser, settings.robot.radius, settings.faults
        self._rng = np.random.default_rng([seed, 1 + (others.index if others else 0)])
        fov = math.radians(self._laser.fov_deg)
        self._increment = fov / self._laser.beams
        self._bearings = self._increment * np.arange(self._laser.beams, dtype=float) - fov / 2
        self._period = max(1 / self._laser.rate, self._faults.sweep)
        self._motors, self._odometry = SimulatedMotors(self._faults), start
        self._past = collections.deque([(0.0, *start, *start)])  # time, true pose and odometry
        self._now, self._scans, self._in_contact = 0.0, 0, False
        self._check_start()

    def scan(self, now: float) -> Scan | None:
        self.move_until(now)
        faults, laser = self._faults, self._laser
        delivery = faults.sweep + faults.latency
        if self._others:
            self._others.note(now, now - delivery - self._period)
        due = math.floor((now - delivery) / self._period + 1e-6) + 1
        if due <= self._scans:
            return None
        self._scans = due
        began = (due - 1) * self._period if delivery else now
        ranges, pose = self._swept(began) if delivery else (self._at_once(now), self._odometry)
        return Scan(
            pose=pose,
            ranges=self._as_read(ranges),
            angle_min=float(self._bearings[0]),
            angle_increment=self._increment,
            range_min=laser.min_range,
            range_max=laser.reach,
            collisions=self.collisions,
            age=float(now - began),
            time_increment=faults.sweep / laser.beams,
        )

    def drive(self, v: float, omega: float) -> None:
        self._motors.command(self._now, (v, omega))

    def close(self) -> None:
        """There is nothing to release."""

    def move_until(self, now: float) -> None:
        """`scan` does this too. In lockstep, a whole team moves before any of it scans."""
        seconds = now - self._now
        steps = 1 if self._motors.are_ideal else math.ceil(seconds / FINE_STEP - 1e-6)
        for step in range(steps if seconds > 0 else 0):
            began = self._now + step * seconds / steps
            self._move(*self._motors.run(began, seconds / steps), seconds / steps)
            self._past.append((began + seconds / steps, *self.pose, *self._odometry))
        self._now, oldest_needed = now, now - self._faults.latency - 2 * self._period
        while len(self._past) > 1 and self._past[1][0] < oldest_needed:
            self._past.popleft()

    def _cast(self, pose: Pose, bearings: Floats) -> Floats:
        angles, reach = bearings + (pose[2] + self._to_world[2]), self._laser.reach / self._resolution
        return cast(self.solid, *self._cell(*pose[:2]), angles, reach) * self._resolution

    def _at_once(self, now: float) -> Floats:
        x, y, heading = self.pose
        return self._among_others(self._cast(self.pose, self._bearings), now, complex(x, y), heading)

    def _among_others(self, ranges: Floats, fired: Floats | float, origins: Any, headings: Floats | float) -> Floats:
        if not self._others:
            return ranges
        return self._others.cut_short(ranges, fired, origins, self._bearings + headings, self._laser.reach)

    def _swept(self, began: float) -> tuple[Floats, Pose]:
        """The true ranges of a scan that began then, and the odometry at its first beam."""
        times, *columns = np.array(self._past).T
        columns[2], columns[5] = np.unwrap(columns[2]), np.unwrap(columns[5])
        fired = began + self._faults.sweep * np.arange(self._laser.beams) / self._laser.beams
        xs, ys, headings = (np.interp(fired, times, column) for column in columns[:3])
        slices = np.array_split(np.arange(len(fired)), min(len(fired), int(self._faults.sweep / FINE_STEP) + 1))
        ranges = [
            self._cast((xs[beams[len(beams) // 2]], ys[beams[len(beams) // 2]], 0), (self._bearings + headings)[beams])
            for beams in slices
        ]
        x, y, theta = (float(np.interp(began, times, column)) for column in columns[3:])
        return self._among_others(np.concatenate(ranges), fired, xs + 1j * ys, headings), (x, y, wrap(theta))

    def _as_read(self, true: Floats) -> Floats:
        laser, faults = self._laser, self._faults
        ranges = true + self._rng.normal(0, laser.noise, len(true))
        ranges[ranges > laser.reach] = np.nan if faults.nan_for_inf else np.inf
        ranges[ranges < laser.min_range] = -np.inf
        if faults.blanks:
            runs = (np.arange(len(true)) + self._rng.integers(faults.blank_run)) // faults.blank_run
            ranges[(self._rng.random(runs[-1] + 1) < faults.blanks)[runs]] = np.nan
        if faults.mask_deg:
            ranges[abs(self._bearings) > math.radians(180 - faults.mask_deg / 2)] = np.nan
        return ranges

    def _move(self, v: float, omega: float, seconds: float) -> None:
        pieces = max(1, math.ceil(abs(v) * seconds / (self._radius / 4)))  # so that no thin wall is jumped
        half = omega * seconds / pieces / 2
        chord = v * seconds / pieces * (math.sin(half) / half if half else 1)
        for _ in range(pieces):
            hit = chord != 0 and self._touches(*self._where_it_ends(_advanced(self.pose, chord, half))[:2])
            self.collisions += hit and not self._in_contact
            self._in_contact = hit or (self._in_contact and chord == 0)
            self.pose = self._where_it_ends(_advanced(self.pose, 0 if hit else chord, half))
            self._odometry = _advanced(self._odometry, *self._as_counted(0 if hit else chord, half))
        if self._others:
            self._others.are_told(self.pose)

    def _as_counted(self, chord: float, half_turn: float) -> tuple[float, float]:
        """By the wheels, whose error has a steady part, and as much again that is random from step to step."""
        if not (drift := self._faults.drift):
            return chord, half_turn
        of_way, of_turn = (drift * (1 + self._rng.standard_normal(2))).tolist()
        return chord * (1 + of_way), half_turn * (1 + of_turn) + drift * chord / VEERING / 2

    def _where_it_ends(self, driven_to: Pose) -> Pose:
        """The body's pose after a step of the wheels."""
        is_wedged = self._faults.wedged is not None and self._now >= self._faults.wedged
        return self.pose if is_wedged else driven_to

    def _cell(self, x: float, y: float) -> tuple[float, float]:
        x, y = transformed(self._to_world, x, y)
        return x / self._resolution, y / self._resolution

    def _touches(self, x: float, y: float) -> bool:
        touches_a_wall = touches(self.solid, *self._cell(x, y), self._radius / self._resolution)
        return touches_a_wall or bool(self._others and self._others.touch(x, y))

    def _check_start(self) -> None:
        x, y, _ = self.pose
        column, row = self._cell(x, y)
        if not (0 <= column < self.solid.shape[1] and 0 <= row < self.solid.shape[0]):
            raise InputError(f"the start ({x:g}, {y:g}) is outside the map")
        if self.solid[int(row), int(column)]:
            raise InputError(f"the start ({x:g}, {y:g}) is inside a wall, or in space that the map does not show")
        if self._touches(x, y):
            raise InputError(
                f"at the start ({x:g}, {y:g}) a robot with a robot.radius of {self._radius:g} m overlaps a wall"
            )


def _advanced(pose: Pose, chord: float, half_turn: float) -> Pose:
    x, y, theta = pose
    return x + chord * math.cos(theta + half_turn), y + chord * math.sin(theta + half_turn), wrap(theta + 2 * half_turn)
