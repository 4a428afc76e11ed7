"""The small values that the planner's parts hand to each other."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]  # points, as x + iy
Cells = NDArray[np.uint8]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Point = tuple[float, float]
Pose = tuple[float, float, float]
IDENTITY: Pose = 0.0, 0.0, 0.0
Clock = Callable[[], float]
Coordinate = TypeVar("Coordinate", float, Floats)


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


def wrap_all(angles: Floats) -> Floats:
    return np.angle(np.exp(1j * angles))


def transformed(frame: Pose, ahead: Coordinate, left: Coordinate) -> tuple[Coordinate, Coordinate]:
    """The x and y of a point, or of many, given within `frame`."""
    x, y, theta = frame
    cos, sin = math.cos(theta), math.sin(theta)
    return x + cos * ahead - sin * left, y + sin * ahead + cos * left


def rows_and_columns(mask: Mask) -> tuple[Indices, Indices]:
    """As `np.nonzero`, which is slower in two dimensions."""
    return np.divmod(np.flatnonzero(mask), mask.shape[1])


def keys_of(cells: Indices) -> Indices:
    """One number for each row and column (n, 2), by which to sort or compare them."""
    return cells @ (2**32, 1)


def moved_points(frame: Pose, points: Floats) -> Floats:
    """`transformed` for points (n, 2)."""
    return np.column_stack(transformed(frame, points[:, 0], points[:, 1]))


def compose(frame: Pose, poses: Floats) -> Floats:
    """Poses (..., 3) given within `frame`, as seen from outside it."""
    return np.stack([*transformed(frame, poses[..., 0], poses[..., 1]), frame[2] + poses[..., 2]], axis=-1)


def placed(frame: Pose, pose: Pose) -> Pose:
    """`compose` for one pose, in a tenth of the time."""
    return *transformed(frame, pose[0], pose[1]), wrap(frame[2] + pose[2])


def invert(frame: Pose) -> Pose:
    x, y, theta = frame
    return *transformed((0.0, 0.0, -theta), -x, -y), -theta


def relative(frame: Pose, pose: Pose) -> Pose:
    """The pose as seen from within `frame`."""
    return placed(invert(frame), pose)


def as_pose(row: Floats) -> Pose:
    x, y, theta = row.tolist()
    return x, y, theta


def are_near(one: Pose, other: Pose, metres: float, radians: float) -> bool:
    return math.dist(one[:2], other[:2]) < metres and abs(wrap(one[2] - other[2])) < radians


def length_of(points: Floats) -> float:
    """Of the line through these (n, 2)."""
    return float(np.hypot(*np.diff(points, axis=0).T).sum())
