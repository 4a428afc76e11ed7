"""Scans as scanners send them, and the beams that they mean. Points here are complex numbers."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.types import Complexes, Floats, Mask, Pose, compose, invert, placed

ALL_ROUND = 0.99 * math.tau  # a field of view that leaves nothing to turn for
ROUNDING = 1e-6  # as a share: float32 may have rounded a reading of range_max either way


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

    @property
    def fov(self) -> float:
        return min(math.tau, abs(self.angle_increment) * len(self.ranges))

    @property
    def bearings(self) -> Floats:
        """Each beam's direction in the robot's frame."""
        return self._fan[0]

    @functools.cached_property
    def travel(self) -> float:
        """How far the scanner gets from where it was at the first beam, at most."""
        if self.sweep is None:
            return 0.0
        x, y, turn = np.ptp(self.sweep, axis=0)
        return math.hypot(x, y) + turn * math.hypot(*self.mount[:2])

    @functools.cached_property
    def returned(self) -> Mask:
        return (self.ranges > 0) & (self.ranges >= self.range_min) & (self.ranges < self.range_max * (1 - ROUNDING))

    @functools.cached_property
    def too_close(self) -> Mask:
        return (self.ranges != 0) & (self.ranges < self.range_min)

    @functools.cached_property
    def clear(self) -> Mask:
        """The beams that say that nothing is in range: by +inf, or by range_max itself."""
        at_limit = (self.ranges >= self.range_max * (1 - ROUNDING)) & (self.ranges <= self.range_max * (1 + ROUNDING))
        return at_limit | (self.ranges == math.inf)

    @functools.cached_property
    def blank(self) -> bool:
        """Whether it holds only NaN, 0 and −inf, as from a scanner that is covered, broken or warming up."""
        return not (self.ranges > 0).any()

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
        indices = np.flatnonzero(self._beyond(body_radius))
        places, headings = self._poses_at(indices)
        return places + self._ends[indices] * np.exp(1j * headings)

    def beams(self, body_radius: float, clear: Mask | None = None) -> Beams:
        """The returns that do not lie on the robot itself, and the beams that are `clear`."""
        indices = np.flatnonzero(self._beyond(body_radius) | (self.clear if clear is None else clear))
        places, headings = self._poses_at(indices)
        origins = np.full(len(indices), places + complex(*self.mount[:2]) * np.exp(1j * headings))
        ranges = np.where(self.returned, self.ranges, np.inf)[indices].astype(np.float64)
        return Beams(indices, origins, headings + self.bearings[indices], ranges)

    @property
    def _fan(self) -> tuple[Floats, Complexes]:
        return _fan(len(self.ranges), self.angle_min, self.angle_increment, self.mount[2], self.upside_down)

    @functools.cached_property
    def _ends(self) -> Complexes:
        """Of the beams that returned, in the robot's frame."""
        return complex(*self.mount[:2]) + np.where(self.returned, self.ranges, 0) * self._fan[1]

    def _beyond(self, body_radius: float) -> Mask:
        return self.returned & (abs(self._ends) >= body_radius)

    def _poses_at(self, indices: NDArray[np.intp]) -> tuple[Complexes | complex, Floats | float]:
        """The robot's place and heading as each of these beams fired."""
        if self.sweep is None:
            return complex(*self.pose[:2]), self.pose[2]
        x, y, headings = self.sweep.T
        steps, at = np.arange(len(x)), indices * ((len(x) - 1) / max(1, len(self.ranges) - 1))
        return np.interp(at, steps, x + 1j * y), np.interp(at, steps, headings)


@functools.lru_cache(maxsize=8)
def _fan(count: int, start: float, step: float, yaw: float, upside_down: bool) -> tuple[Floats, Complexes]:
    """Bearings, and their unit vectors."""
    angles = start + step * np.arange(count, dtype=np.float64)
    bearings = yaw + (-angles if upside_down else angles)
    return bearings, np.exp(1j * bearings)
