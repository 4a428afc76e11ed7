"""Scans as scanners send them, and the beams that they mean."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner._types import Floats, Mask, Point, Pose


class Beams(NamedTuple):
    """The usable beams of a scan, in the world's frame."""

    origin: Point
    angles: Floats
    ranges: Floats  # infinite where nothing returned


@dataclass(frozen=True)
class Scan:
    stamp: float
    pose: Pose  # of the robot, at the first beam
    ranges: NDArray[np.float32]
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    mount: Pose = (0.0, 0.0, 0.0)  # of the scanner on the robot
    upside_down: bool = False
    sweep: Floats | None = None  # (n, 3): its poses at even steps from the first beam to the last, if it moved

    @property
    def fov(self) -> float:
        return min(math.tau, abs(self.angle_increment) * len(self.ranges))

    @property
    def bearings(self) -> Floats:
        """Each beam's direction in the robot's frame."""
        angles = self.angle_min + self.angle_increment * np.arange(len(self.ranges), dtype=np.float64)
        return self.mount[2] + (-angles if self.upside_down else angles)

    @property
    def returned(self) -> Mask:
        # Some scanners report a miss as range_max, which float32 may have rounded down.
        return (self.ranges > 0) & (self.ranges >= self.range_min) & (self.ranges < self.range_max * (1 - 1e-6))

    @property
    def blank(self) -> bool:
        """Whether it holds only NaN, 0 and −inf, as from a scanner that is covered, broken or warming up."""
        return not (self.ranges > 0).any()

    def beams(self, body_radius: float) -> Beams:
        """Leaves out readings that are too close to measure, or that lie on the robot itself."""
        bearings, returned = self.bearings, self.returned
        ranges = np.where(returned, self.ranges, 0).astype(np.float64)
        ahead, left, _ = self.mount
        on_body = returned & (
            np.hypot(ahead + ranges * np.cos(bearings), left + ranges * np.sin(bearings)) < body_radius
        )
        usable = ~on_body & ~((self.ranges != 0) & (self.ranges < self.range_min))
        x, y, theta = self.pose
        cos, sin = math.cos(theta), math.sin(theta)
        origin = (x + cos * ahead - sin * left, y + sin * ahead + cos * left)
        return Beams(origin, theta + bearings[usable], np.where(returned, ranges, np.inf)[usable])
