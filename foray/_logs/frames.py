"""The tree of frames in a bag's /tf and /tf_static, in the plane."""

import math
from typing import Any

from planner._types import Pose
from robot_bridge._ros_messages import Mount, Poses, planar, stamp_of

IDENTITY: Mount = (0.0, 0.0, 0.0), False


def name_of(frame: str) -> str:
    return frame.lstrip("/")


class Frames:
    def __init__(self) -> None:
        self._parents: dict[str, str] = {}
        self._latest: dict[str, Mount] = {}
        self._moving: dict[str, Poses] = {}

    def add(self, link: Any) -> None:
        child, mount = name_of(link.child_frame_id), planar(link.transform.translation, link.transform.rotation)
        self._parents[child], self._latest[child] = name_of(link.header.frame_id), mount
        self._moving.setdefault(child, Poses()).add(stamp_of(link), mount[0])

    def lineage(self, frame: str) -> list[str]:
        """From the frame up to its root."""
        line = [frame]
        while line[-1] in self._parents and self._parents[line[-1]] not in line:
            line.append(self._parents[line[-1]])
        return line

    def fixed(self, frame: str, within: str) -> Mount:
        """If the tree does not lead from one to the other, they are taken to be the same."""
        line, total = self.lineage(frame), IDENTITY
        for child in line[: line.index(within)] if within in line else []:
            total = _joined(self._latest[child], total)
        return total

    def at(self, frame: str, stamp: float) -> Pose | None:
        """Within its root."""
        total = IDENTITY
        for child in self.lineage(frame)[:-1]:
            pose = self._moving[child].at(stamp)
            if pose is None and child == frame:
                return None
            total = _joined((pose or self._latest[child][0], self._latest[child][1]), total)
        return total[0]


def _joined(outer: Mount, inner: Mount) -> Mount:
    ((x, y, theta), hangs), ((ahead, left, yaw), inner_hangs) = outer, inner
    left, yaw, cos, sin = -left if hangs else left, -yaw if hangs else yaw, math.cos(theta), math.sin(theta)
    return (x + cos * ahead - sin * left, y + sin * ahead + cos * left, theta + yaw), hangs != inner_hangs
