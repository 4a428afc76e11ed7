"""ROS messages as Foray's values. They are read by their fields alone, so those from a bag serve as well."""

import bisect
import math
from typing import Any

import numpy as np

from robot_bridge._driver import Scan

Pose = tuple[float, float, float]
Mount = tuple[Pose, bool]  # and whether the scanner hangs upside down

EARLY = 0.1  # seconds by which a scan may precede the first pose


def stamp_of(message: Any) -> float:
    return float(message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec)


def planar(position: Any, q: Any) -> Mount:
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y**2 + q.z**2))
    return (float(position.x), float(position.y), yaw), bool(q.x**2 + q.y**2 > 0.5)


def pose_of(message: Any) -> Pose:
    """Of an Odometry, a PoseStamped or a PoseWithCovarianceStamped."""
    pose = getattr(message.pose, "pose", message.pose)
    return planar(pose.position, pose.orientation)[0]


def scan_of(message: Any, pose: Pose, mount: Mount) -> Scan:
    fields: dict[str, Any] = {
        name: float(getattr(message, name)) for name in ("angle_min", "angle_increment", "range_min", "range_max")
    }
    ranges = np.array(message.ranges, np.float32)
    return Scan(pose=pose, ranges=ranges, mount=mount[0], upside_down=mount[1], **fields)


class Poses:
    """A robot's recent poses, by their stamps, so that a scan gets the one at which it was taken."""

    def __init__(self, kept: float = math.inf) -> None:
        self._kept = kept
        self._stamps: list[float] = []
        self._poses: list[Pose] = []

    def add(self, stamp: float, pose: Pose) -> None:
        if self._stamps and stamp <= self._stamps[-1]:
            if stamp > self._stamps[-1] - 0.5:
                return  # out of order
            self._stamps, self._poses = [], []  # the clock has stepped back
        self._stamps.append(stamp)
        self._poses.append(pose)
        if len(self._stamps) > self._kept:
            del self._stamps[0], self._poses[0]

    def at(self, stamp: float) -> Pose | None:
        """None until a pose has come that is at least as new."""
        i = bisect.bisect_left(self._stamps, stamp)
        if i == len(self._stamps) or (i == 0 and self._stamps[0] - stamp > EARLY):
            return None
        if i == 0:
            return self._poses[0]
        share = (stamp - self._stamps[i - 1]) / (self._stamps[i] - self._stamps[i - 1])
        (x, y, theta), (next_x, next_y, next_theta) = self._poses[i - 1 : i + 1]
        turn = math.remainder(next_theta - theta, math.tau)
        return x + share * (next_x - x), y + share * (next_y - y), theta + share * turn
