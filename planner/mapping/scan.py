"""Scans as scanners send them, and the beams that they mean. Points here are complex numbers."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.mapping.readings import lay_out, sort_readings
from planner.types import Complexes, Floats, Indices, Mask, Pose, compose, invert, placed

ALL_ROUND = 0.99 * math.tau  # a field of view that leaves nothing to turn for


class Beams(NamedTuple):
    """Some beams of a scan, in the world's frame."""

    indices: NDArray[np.intp]
    origins: Complexes  # where the scanner was as each fired
    angles: Floats
    ranges: Floats  # infinite where nothing returned

    def ends(self, reach: float) -> Complexes:
        return self.origins + np.minimum(self.ranges, reach) * np.exp(1j * self.angles)


@dataclass(frozen=True)
class Scan:
    stamp: float  # of the first beam
    pose: Pose  # of the robot, at the first beam
    ranges: NDArray[np.float32]
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    mount: Pose = (0.0, 0.0, 0.0)  # of the scanner on the robot
    upside_down: bool = False
    sweep: Floats | None = None  # (n, 3): its poses at even steps from the first beam to the last, if it moved
    logged: float | None = None  # the stamp that a log gave it
    on_teammates: Mask | None = None  # the beams that end on one, and so say nothing of the building

    @property
    def fov(self) -> float:
        return min(math.tau, abs(self.angle_increment) * len(self.ranges))

    @property
    def bearings(self) -> Floats:
        """Each beam's direction in the robot's frame."""
        return self._fan[0]

    @property
    def travel(self) -> float:
        """How far the scanner gets from where it was at the first beam, at most."""
        if self.sweep is None:
            return 0.0
        x, y, turn = np.ptp(self.sweep, axis=0)
        return math.hypot(x, y) + turn * math.hypot(*self.mount[:2])

    @property
    def returned(self) -> Mask:
        return self._readings[0]

    @property
    def on_the_building(self) -> Mask:
        """The beams that returned from anything but a teammate."""
        return self.returned if self.on_teammates is None else self.returned & ~self.on_teammates

    @property
    def too_close(self) -> Mask:
        return self._readings[1]

    @property
    def clear(self) -> Mask:
        """The beams that say that nothing is in range: by +inf, or by range_max itself."""
        return self._readings[2]

    @property
    def blank(self) -> bool:
        """Whether it holds only NaN, 0 and −inf, as from a scanner that is covered, broken or warming up."""
        return self._readings[3]

    def moved_by(self, frame: Pose) -> "Scan":
        """With its poses taken as lying within that frame."""
        sweep = None if self.sweep is None else compose(frame, self.sweep)
        return dataclasses.replace(self, pose=placed(frame, self.pose), sweep=sweep)

    def at(self, pose: Pose) -> "Scan":
        """As if it had begun at that pose."""
        sweep = None if self.sweep is None else compose(pose, compose(invert(self.pose), self.sweep))
        return dataclasses.replace(self, pose=pose, sweep=sweep)

    def returns(self, body_radius: float) -> Complexes:
        """Where they lie in the world, less those on the robot itself."""
        return self._laid_out(body_radius, None)[4]

    def beams(self, body_radius: float, clear: Mask | None = None) -> Beams:
        """The returns that do not lie on the robot itself, and the beams that are `clear`."""
        return Beams(*self._laid_out(body_radius, self.clear if clear is None else clear)[:4])

    @property
    def _fan(self) -> tuple[Floats, Complexes]:
        return _fan(len(self.ranges), self.angle_min, self.angle_increment, self.mount[2], self.upside_down)

    @functools.cached_property
    def _readings(self) -> tuple[Mask, Mask, Mask, bool]:
        return sort_readings(np.ascontiguousarray(self.ranges, np.float32), self.range_min, self.range_max)

    def _laid_out(self, body_radius: float, clear: Mask | None) -> tuple[Indices, Complexes, Floats, Floats, Complexes]:
        poses = np.array([self.pose], float) if self.sweep is None else self.sweep
        ranges, scanner = np.ascontiguousarray(self.ranges, np.float32), complex(*self.mount[:2])
        return lay_out(ranges, self.on_the_building, clear, *self._fan, scanner, body_radius, poses)


@functools.lru_cache(maxsize=8)
def _fan(count: int, start: float, step: float, yaw: float, upside_down: bool) -> tuple[Floats, Complexes]:
    """Bearings, and their unit vectors."""
    angles = start + step * np.arange(count, dtype=np.float64)
    bearings = yaw + (-angles if upside_down else angles)
    return bearings, np.exp(1j * bearings)
