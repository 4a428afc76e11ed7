"""Velocities for a base, as the kind of message that it takes."""

import threading
import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped

from robot_bridge._ros_input.console import Console

KINDS = {"twist": Twist, "stamped": TwistStamped}
GUESS_AFTER = 2.0  # seconds. Some bridges subscribe only to what is published


class Velocities:
    """The kind is changed on the executor's thread, and velocities may be sent from any."""

    def __init__(self, node: Any, topic: str) -> None:
        self.topic, self.kind = topic, ""
        self._node, self._lock = node, threading.Lock()
        self._publisher: Any = None
        self._began = time.monotonic()

    def use(self, kind: str) -> None:
        with self._lock:
            if kind != self.kind:
                if self._publisher:
                    self._node.destroy_publisher(self._publisher)
                self._publisher, self.kind = self._node.create_publisher(KINDS[kind], self.topic, 1), kind

    def wanted(self) -> list[str]:
        """The kinds that the topic's subscribers take."""
        name = self._node.resolve_topic_name(self.topic)
        types = {each.topic_type for each in self._node.get_subscriptions_info_by_topic(name)}
        return [kind for kind, message in KINDS.items() if f"geometry_msgs/msg/{message.__name__}" in types]

    def follow_subscribers(self, console: Console) -> None:
        wanted = self.wanted()
        if wanted and self.kind not in wanted:
            self.use(wanted[0])
        elif not self.kind and time.monotonic() - self._began > GUESS_AFTER:
            self.use("twist")
        if len(wanted) > 1:
            console.warn(f"{self.topic} has subscribers of both types; using command={self.kind} unless told otherwise")

    def send(self, v: float, omega: float, frame: str) -> None:
        with self._lock:
            if not self._publisher:
                return
            message = twist = Twist()
            twist.linear.x, twist.angular.z = float(v), float(omega)
            if self.kind == "stamped":
                message = TwistStamped(twist=twist)
                message.header.stamp, message.header.frame_id = self._node.get_clock().now().to_msg(), frame
            self._publisher.publish(message)

    @property
    def is_heard(self) -> bool:
        with self._lock:
            return bool(self._publisher and self._publisher.get_subscription_count())

    def complaint(self) -> str | None:
        if self.is_heard:
            return None
        wanted = self.wanted()
        if self.kind in wanted or (wanted and not self.kind):
            return None  # they are about to meet
        cause = f"the base needs command={wanted[0]}" if wanted else "is that the base's topic, and its namespace?"
        return f"nothing takes our commands on {self._node.resolve_topic_name(self.topic)}; {cause}"
