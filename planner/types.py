"""The small values that the planner's parts hand to each other."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]  # points, as x + iy
Cells = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Point = tuple[float, float]
Pose = tuple[float, float, float]
Clock = Callable[[], float]


class State(NamedTuple):
    x: float
    y: float
    theta: float
    v: float = 0.0
    omega: float = 0.0

    @property
    def point(self) -> Point:
        return self.x, self.y


def wrap(angle: float) -> float:
    """The same direction, between −π and π."""
    return math.remainder(angle, math.tau)


def compose(frame: Pose, poses: Floats) -> Floats:
    """Poses (..., 3) given within `frame`, as seen from outside it."""
    x, y, theta = frame
    cos, sin = math.cos(theta), math.sin(theta)
    ahead, left = poses[..., 0], poses[..., 1]
    return np.stack([x + cos * ahead - sin * left, y + sin * ahead + cos * left, theta + poses[..., 2]], axis=-1)


def placed(frame: Pose, pose: Pose) -> Pose:
    """`compose` for one pose, in a tenth of the time."""
    (x, y, theta), (ahead, left, turn) = frame, pose
    cos, sin = math.cos(theta), math.sin(theta)
    return x + cos * ahead - sin * left, y + sin * ahead + cos * left, wrap(theta + turn)


def invert(frame: Pose) -> Pose:
    x, y, theta = frame
    cos, sin = math.cos(theta), math.sin(theta)
    return -cos * x - sin * y, sin * x - cos * y, -theta
