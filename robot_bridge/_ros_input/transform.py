"""Rigid motions in space. They are composed there, and only the result is projected to the floor."""

import math
from typing import Any, NamedTuple

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]  # x, y, z, w
Pose = tuple[float, float, float]  # x, y, heading

NORM_TOLERANCE = 0.1  # of a quaternion's square: enough for one that was typed with two digits


class Transform(NamedTuple):
    """Where a child frame is in its parent."""

    shift: Vector = (0.0, 0.0, 0.0)
    turn: Quaternion = (0.0, 0.0, 0.0, 1.0)

    def __matmul__(self, inner: "Transform") -> "Transform":
        (x, y, z), (dx, dy, dz) = self.shift, _turned(self.turn, inner.shift)
        return Transform((x + dx, y + dy, z + dz), _product(self.turn, inner.turn))

    @property
    def inverse(self) -> "Transform":
        back = _conjugate(self.turn)
        x, y, z = _turned(back, self.shift)
        return Transform((-x, -y, -z), back)

    @property
    def pose(self) -> Pose:
        """Seen from above. The heading is that of the child's x axis."""
        ahead = _turned(self.turn, (1.0, 0.0, 0.0))
        return self.shift[0], self.shift[1], math.atan2(ahead[1], ahead[0])

    @property
    def uprightness(self) -> float:
        """The height of the child's z axis: 1 if it points up, and −1 if the child hangs upside down."""
        return _turned(self.turn, (0.0, 0.0, 1.0))[2]

    def angle_to(self, other: "Transform") -> float:
        return 2 * math.acos(min(1.0, abs(_product(_conjugate(self.turn), other.turn)[3])))

    def towards(self, other: "Transform", share: float) -> "Transform":
        """So much of the way there, along a straight line and the shorter turn."""
        x, y, z = (ours + share * (theirs - ours) for ours, theirs in zip(self.shift, other.shift, strict=True))
        i, j, k, w = _product(_conjugate(self.turn), other.turn)
        sine = math.hypot(i, j, k)
        half_angle = share * math.atan2(sine, abs(w))
        scale = math.copysign(math.sin(half_angle) / sine, w) if sine else 0.0
        return Transform((x, y, z), _product(self.turn, (scale * i, scale * j, scale * k, math.cos(half_angle))))


def level(pose: Pose) -> Transform:
    x, y, heading = pose
    return Transform((x, y, 0.0), (0.0, 0.0, math.sin(heading / 2), math.cos(heading / 2)))


def transform_of(position: Any, rotation: Any) -> Transform | None:
    """From a message's fields. None if they are not finite, or are no rotation."""
    shift = float(position.x), float(position.y), float(position.z)
    x, y, z, w = float(rotation.x), float(rotation.y), float(rotation.z), float(rotation.w)
    norm = math.hypot(x, y, z, w)
    if math.isfinite(sum(shift)) and abs(norm * norm - 1) < NORM_TOLERANCE:
        return Transform(shift, (x / norm, y / norm, z / norm, w / norm))
    return None


def _conjugate(turn: Quaternion) -> Quaternion:
    return -turn[0], -turn[1], -turn[2], turn[3]


def _product(outer: Quaternion, inner: Quaternion) -> Quaternion:
    (x, y, z, w), (i, j, k, r) = outer, inner
    return (
        w * i + x * r + y * k - z * j,
        w * j + y * r + z * i - x * k,
        w * k + z * r + x * j - y * i,
        w * r - x * i - y * j - z * k,
    )


def _turned(turn: Quaternion, vector: Vector) -> Vector:
    return _product(_product(turn, (*vector, 0.0)), _conjugate(turn))[:3]
