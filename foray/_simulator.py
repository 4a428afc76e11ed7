"""A differential-drive robot with a noisy scanner, as a driver for the onboard process."""

import math

import numpy as np

from foray._errors import InputError
from foray._map import Map
from foray._raycast import cast, touches
from planner._settings import Settings
from planner._types import Floats, Pose
from robot_bridge import Scan


class Simulator:
    """Whatever the world does not show as free is solid. A robot that hits something stays where it was."""

    def __init__(self, world: Map, start: Pose, settings: Settings, seed: int) -> None:
        self.solid = (world.cells != 0).view(np.uint8)
        self.pose, self.collisions = start, 0
        self._resolution, self._origin = world.resolution, world.origin
        self._laser, self._radius = settings.laser, settings.robot.radius
        self._rng = np.random.default_rng([seed, 1])
        fov = math.radians(self._laser.fov_deg)
        self._increment = fov / self._laser.beams
        self._bearings = self._increment * np.arange(self._laser.beams, dtype=float) - fov / 2
        self._velocity, self._now, self._scans, self._in_contact = (0.0, 0.0), 0.0, 0, False
        self._check_start()

    def scan(self, now: float) -> Scan | None:
        self._move(now - self._now)
        self._now = now
        due = math.floor(now * self._laser.rate + 1e-6) + 1
        if due == self._scans:
            return None
        self._scans = due
        return Scan(
            pose=self.pose,
            ranges=self._ranges(),
            angle_min=self._bearings[0],
            angle_increment=self._increment,
            range_min=self._laser.min_range,
            range_max=self._laser.range,
            collisions=self.collisions,
        )

    def drive(self, v: float, omega: float) -> None:
        self._velocity = v, omega

    def close(self) -> None:
        """There is nothing to release."""

    def _ranges(self) -> Floats:
        laser, angles = self._laser, self._bearings + self.pose[2] - self._origin[2]
        true = cast(self.solid, *self._cell(*self.pose[:2]), angles, laser.range / self._resolution) * self._resolution
        noisy = true + self._rng.normal(0, laser.noise, len(true))
        return np.where(noisy < laser.min_range, -np.inf, np.where(noisy > laser.range, np.inf, noisy))

    def _move(self, seconds: float) -> None:
        v, omega = self._velocity
        pieces = max(1, math.ceil(abs(v) * seconds / (self._radius / 4)))  # so that no thin wall is jumped
        half = omega * seconds / pieces / 2
        chord = v * seconds / pieces * (math.sin(half) / half if half else 1)
        for _ in range(pieces):
            x, y, theta = self.pose
            moved = x + chord * math.cos(theta + half), y + chord * math.sin(theta + half)
            hit = chord != 0 and self._touches(*moved)
            self.collisions += hit and not self._in_contact
            self._in_contact = hit or (self._in_contact and chord == 0)
            self.pose = (*((x, y) if hit else moved), math.remainder(theta + 2 * half, math.tau))

    def _cell(self, x: float, y: float) -> tuple[float, float]:
        left, bottom, yaw = self._origin
        x, y = (x - left) / self._resolution, (y - bottom) / self._resolution
        return math.cos(yaw) * x + math.sin(yaw) * y, math.cos(yaw) * y - math.sin(yaw) * x

    def _touches(self, x: float, y: float) -> bool:
        return touches(self.solid, *self._cell(x, y), self._radius / self._resolution)

    def _check_start(self) -> None:
        x, y, _ = self.pose
        column, row = self._cell(x, y)
        if not (0 <= column < self.solid.shape[1] and 0 <= row < self.solid.shape[0]):
            raise InputError(f"the start ({x:g}, {y:g}) is outside the map")
        if self.solid[int(row), int(column)]:
            raise InputError(f"the start ({x:g}, {y:g}) is inside a wall, or in space that the map does not show")
        if self._touches(x, y):
            raise InputError(f"at the start ({x:g}, {y:g}) a robot of radius {self._radius:g} m overlaps a wall")
