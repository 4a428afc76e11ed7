"""Where a ROS 2 robot was when it took a scan: from tf2, or from a topic."""

import threading
from typing import Any, Protocol

from robot_bridge._ros_messages import Mount, Pose, Poses, planar, pose_of, stamp_of


class Locator(Protocol):
    frame: str  # of the poses; empty until it is known

    def locate(self, scan: Any) -> tuple[Pose, Mount] | str:
        """Or else why it cannot, yet."""


class FromTopic:
    def __init__(self, topic: str, mount: Mount) -> None:
        self.frame, self._topic, self._mount = "", topic, mount
        self._poses, self._lock = Poses(kept=1000), threading.Lock()

    def take(self, message: Any) -> None:
        with self._lock:
            self.frame = message.header.frame_id or "odom"
            self._poses.add(stamp_of(message), pose_of(message))

    def locate(self, scan: Any) -> tuple[Pose, Mount] | str:
        with self._lock:
            if pose := self._poses.at(stamp_of(scan)):
                return pose, self._mount
        if self.frame:
            return f"no pose on {self._topic} is as new as the scans; do they share a clock?"
        return f"scans come, but no poses on {self._topic}"


class FromTf:
    """In the frame `map` if there is one, and otherwise `odom`, unless one is named."""

    def __init__(self, node: Any, frame: str, base: str) -> None:
        import tf2_ros

        self.frame, self._base, self._unknown = frame, base, tf2_ros.TransformException
        self._buffer = tf2_ros.Buffer()
        self._listener = tf2_ros.TransformListener(self._buffer, node)
        self._first_scan: float | None = None

    def locate(self, scan: Any) -> tuple[Pose, Mount] | str:
        from rclpy.time import Time

        self._first_scan = self._first_scan or stamp_of(scan)
        frame = self.frame or ("map" if abs(stamp_of(scan) - self._first_scan) < 2 else "odom")
        try:
            pose = self._buffer.lookup_transform(frame, self._base, Time.from_msg(scan.header.stamp)).transform
            mount = self._buffer.lookup_transform(self._base, scan.header.frame_id, Time()).transform
        except self._unknown as error:
            return f"tf2 cannot place the scans: {error}"
        self.frame = frame
        return planar(pose.translation, pose.rotation)[0], planar(mount.translation, mount.rotation)
