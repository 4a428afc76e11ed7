"""The driver for ROS 2 robots. `docs/robot.md` lists its options."""

import collections
import contextlib
import importlib.util
import math
import sys
import threading
import time
import zlib
from typing import Any

import numpy as np
import rclpy
from geometry_msgs import msg as geometry
from nav_msgs import msg as nav
from rclpy import qos
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import LaserScan

from robot_bridge._driver import Scan, SetupError
from robot_bridge._protocol import MAX_CHART_BYTES, MAX_CHART_CELLS, Chart, Intent
from robot_bridge._ros2_poses import FromTf, FromTopic, Locator
from robot_bridge._ros_messages import Mount, Pose, planar, scan_of

COMPLAIN_AFTER = 3.0  # seconds
STALE_AFTER = 0.3  # a scan that has waited so long for its pose would mislead the guard
COMMANDS = {"twist": geometry.Twist, "stamped": geometry.TwistStamped, "goals": None}
POSES = {"odometry": nav.Odometry, "pose": geometry.PoseStamped, "covariance": geometry.PoseWithCovarianceStamped}
SENSOR = qos.qos_profile_sensor_data  # best effort, which hears reliable publishers too
LATCHED = qos.QoSProfile(depth=1, durability=qos.DurabilityPolicy.TRANSIENT_LOCAL)


class Ros2:
    def __init__(
        self,
        *,
        scan: str = "scan",
        cmd_vel: str = "cmd_vel",
        command: str = "twist",
        pose: str = "",
        pose_type: str = "odometry",
        mount: str = "0,0,0",
        frame: str = "",
        base: str = "base_link",
        map: str = "",
        goal: str = "goal_pose",
    ) -> None:
        self._command, poses, fixed = _one_of(COMMANDS, command), _one_of(POSES, pose_type), _mount(mount)
        self.goals_only, self.verdict = self._command is None, None
        self._map: tuple[str, Chart] | None = None
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)  # a signal must let the robot brake
        node = self._node = rclpy.create_node("foray")
        self._scans: collections.deque[tuple[float, Any]] = collections.deque(maxlen=20)
        self._scan_topic, self._base, self._heard = scan, base, time.monotonic()
        node.create_subscription(LaserScan, scan, lambda m: self._scans.append((time.monotonic(), m)), SENSOR)
        self._locator: Locator
        if pose or not importlib.util.find_spec("tf2_ros"):
            self._locator = FromTopic(pose or "odom", fixed)
            node.create_subscription(poses, pose or "odom", self._locator.take, SENSOR)
        else:
            self._locator = FromTf(node, frame, base)
        if map:
            node.create_subscription(nav.OccupancyGrid, map, self._take_map, LATCHED)
        self._output = node.create_publisher(
            self._command or geometry.PoseStamped, cmd_vel if self._command else goal, 1
        )
        self._path = node.create_publisher(nav.Path, "foray/plan", 1)
        self._frontiers = node.create_publisher(nav.GridCells, "foray/frontiers", 1)
        self._pose: Pose = (0.0, 0.0, 0.0)
        self._goal: Pose | None = None
        self._said: set[str] = set()
        self._unplaced = "scans come too late"
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._spinner = threading.Thread(target=self._executor.spin, daemon=True)
        self._spinner.start()

    @property
    def chart(self) -> Chart | None:
        if not self._map or not self._locator.frame:
            return None
        frame, chart = self._map
        if frame != self._locator.frame:
            self._warn(f"the map is in the frame {frame}, and poses are in {self._locator.frame}; not using the map")
            return None
        return chart

    def scan(self, now: float) -> Scan | None:
        for came, message in reversed(self._scans.copy()):
            if came <= self._heard or time.monotonic() - came > STALE_AFTER:
                break
            if isinstance(placed := self._locator.locate(message), str):
                self._unplaced = placed
            else:
                self._heard, self._pose = came, placed[0]
                return scan_of(message, *placed)
        if time.monotonic() - self._heard > COMPLAIN_AFTER:
            coming = self._scans and time.monotonic() - self._scans[-1][0] < COMPLAIN_AFTER
            self._warn(self._unplaced if coming else f"no scans come on {self._scan_topic}")
        return None

    def drive(self, v: float, omega: float) -> None:
        if self._command is None:
            return
        message = self._command()
        twist = self._stamped(message, self._base).twist if self._command is geometry.TwistStamped else message
        twist.linear.x, twist.angular.z = float(v), float(omega)
        self._output.publish(message)
        if (v or omega) and not self._output.get_subscription_count():
            other = "twist" if twist is not message else "stamped"
            self._warn(f"nothing takes our commands on {self._output.topic_name}; does the base need command={other}?")

    def intend(self, intent: Intent) -> None:
        if self.goals_only and intent.goal != self._goal:
            self._goal = intent.goal
            self._output.publish(self._pose_message(intent.goal or self._pose))
        self._path.publish(self._stamped(nav.Path(poses=[self._pose_message((x, y, 0.0)) for x, y in intent.path])))
        cells = [geometry.Point(x=x, y=y) for x, y in intent.frontiers]
        self._frontiers.publish(self._stamped(nav.GridCells(cell_width=0.1, cell_height=0.1, cells=cells)))

    def close(self) -> None:
        self.intend(Intent(None, (), ()))
        time.sleep(0.1)  # for the last stop to get out
        self._executor.shutdown()
        self._spinner.join(1)
        self._node.destroy_node()
        rclpy.shutdown()

    def _take_map(self, grid: Any) -> None:
        info, cells = grid.info, zlib.compress(np.asarray(grid.data, np.int8).tobytes())
        if len(grid.data) > MAX_CHART_CELLS or len(cells) > MAX_CHART_BYTES - 1000:
            self._warn("the map is too large for the link; not using it")
        else:
            origin = planar(info.origin.position, info.origin.orientation)[0]
            self._map = grid.header.frame_id, Chart(round(info.resolution, 6), origin, info.width, info.height, cells)

    def _pose_message(self, pose: Pose) -> Any:
        message = self._stamped(geometry.PoseStamped())
        message.pose.position.x, message.pose.position.y = float(pose[0]), float(pose[1])
        message.pose.orientation.z, message.pose.orientation.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)
        return message

    def _stamped(self, message: Any, frame: str = "") -> Any:
        message.header.stamp, message.header.frame_id = (
            self._node.get_clock().now().to_msg(),
            frame or self._locator.frame,
        )
        return message

    def _warn(self, text: str) -> None:
        if (kind := text.partition(":")[0]) not in self._said:
            self._said.add(kind)
            print(f"warning: {text}", file=sys.stderr, flush=True)


def _one_of(choices: dict[str, Any], name: str) -> Any:
    if name not in choices:
        raise SetupError(f"the option is one of {', '.join(choices)}, not {name!r}")
    return choices[name]


def _mount(text: str) -> Mount:
    with contextlib.suppress(ValueError):
        x, y, yaw = map(float, text.removesuffix(",upside_down").split(","))
        if math.isfinite(x + y + yaw):
            return (x, y, yaw), text.endswith(",upside_down")
    raise SetupError(f"mount is X,Y,YAW or X,Y,YAW,upside_down, not {text!r}")
