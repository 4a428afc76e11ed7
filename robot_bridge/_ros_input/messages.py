"""ROS messages as Foray's values."""

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np

from robot_bridge._driver import Scan, SetupError
from robot_bridge._ros_input.transform import Pose

LONGEST_SWEEP = 1.0  # seconds; the slowest scanners on robots take a fifth of that
FARTHEST_MOUNT = 100.0  # metres, as on the wire


class Mount(NamedTuple):
    pose: Pose
    upside_down: bool = False

    def __str__(self) -> str:
        """As `parse_mount` reads it."""
        return ",".join([f"{round(part, 3) + 0:g}" for part in self.pose] + ["upside_down"] * self.upside_down)


def parse_mount(text: str, name: str) -> Mount:
    parts = [part.strip() for part in text.split(",")]
    upside_down = parts[-1] == "upside_down"
    with contextlib.suppress(ValueError):
        x, y, yaw = map(float, parts[:-1] if upside_down else parts)
        if math.hypot(x, y) <= FARTHEST_MOUNT and abs(yaw) <= round(math.tau, 1):  # more is in degrees
            return Mount((x, y, math.remainder(yaw, math.tau)), upside_down)
    raise SetupError(f"{name} is X,Y,YAW or X,Y,YAW,upside_down, in metres and radians, not {text!r}")


def frame_name(text: str) -> str:
    """ROS 1 allowed a leading slash, which tf2 drops."""
    return text.lstrip("/")


def stamp_of(message: Any) -> float:
    return float(message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec)


def sweep_of(message: Any) -> float:
    """Seconds from a scan's first beam to its last; may be negative."""
    return float(message.time_increment) * (len(message.ranges) - 1)


def sweep_fault(message: Any, longest: float = LONGEST_SWEEP) -> str | None:
    if abs(sweep_of(message)) <= longest:
        return None
    return (
        f"time_increment cannot be right: {message.time_increment:.3g} s would make a sweep last "
        f"{abs(sweep_of(message)):.3g} s. Taking each scan as instant"
    )


def scan_of(message: Any, pose: Pose, mount: Mount, *, swept: bool, age: float = 0.0) -> Scan:
    return Scan(
        pose=pose,
        ranges=np.array(message.ranges, np.float32),
        angle_min=float(message.angle_min),
        angle_increment=float(message.angle_increment),
        range_min=float(message.range_min),
        range_max=float(message.range_max),
        mount=mount.pose,
        upside_down=mount.upside_down,
        age=age,
        time_increment=float(message.time_increment) if swept else 0.0,
    )
