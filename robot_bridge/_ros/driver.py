"""The driver for ROS 2 robots. `docs/ros2.md` lists its options."""

import contextlib
import importlib.util
import os
import threading
import time
from collections.abc import Collection, Sequence
from typing import Any

import rclpy
from geometry_msgs import msg as geometry
from nav_msgs import msg as nav
from rclpy import qos
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import NameValidationException, ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_topic_name import validate_topic_name
from sensor_msgs.msg import LaserScan

from robot_bridge._driver import Scan, SetupError
from robot_bridge._ros.base import Base
from robot_bridge._ros.goals import Goal, Goals
from robot_bridge._ros.leash import Beat, Leash, Post
from robot_bridge._ros.velocities import KINDS, Velocities
from robot_bridge._ros_input.clocks import PAUSED_AFTER, NodeClock
from robot_bridge._ros_input.console import COMPLAIN_AFTER, Console
from robot_bridge._ros_input.intake import Intake
from robot_bridge._ros_input.locator import Told
from robot_bridge._ros_input.messages import frame_name, parse_mount
from robot_bridge._ros_input.slam_maps import Charts
from robot_bridge._ros_input.transform import Pose, level
from robot_bridge._wire.protocol import TICK, Chart, Intent, Verdict

POSES = {"odometry": nav.Odometry, "pose": geometry.PoseStamped, "covariance": geometry.PoseWithCovarianceStamped}
SCANS = qos.qos_profile_sensor_data  # best effort, which hears reliable publishers too
STREAM = qos.QoSProfile(depth=100, reliability=qos.ReliabilityPolicy.BEST_EFFORT)
STATIC = qos.QoSProfile(depth=100, durability=qos.DurabilityPolicy.TRANSIENT_LOCAL)  # one from each publisher
LATCHED = qos.QoSProfile(depth=1, durability=qos.DurabilityPolicy.TRANSIENT_LOCAL)
SURVEY_EVERY = 0.25  # seconds between looks at who subscribes
CANCEL_WITHIN = 1.0  # seconds that an exit waits for a goal to end


class Ros2:
    def __init__(
        self,
        ros_arguments: Sequence[str] = (),
        /,
        *,
        scan: str = "scan",
        cmd_vel: str = "cmd_vel",
        command: str = "auto",
        pose: str = "",
        pose_type: str = "odometry",
        mount: str = "",
        frame: str = "",
        base: str = "",
        map: str = "",
        action: str = "",
        goal: str = "",
    ) -> None:
        _require_one_of("command", command, ["auto", *KINDS, "goals"])
        _require_one_of("pose_type", pose_type, POSES)
        told = Told(frame_name(frame), frame_name(base), parse_mount(mount, "mount") if mount else None, bool(pose))
        self._base_label = told.base or "base_link"  # for stamped velocities, while nothing names the base
        self.goals_only = command == "goals"
        self._console, self._pose = Console(), (0.0, 0.0, 0.0)
        self._intake = Intake(told, scan, pose or "odom", self._console)
        self._charts = Charts(self._intake, self._console)
        with contextlib.ExitStack() as stack:
            try:
                self._node = _started(ros_arguments, stack)
                for name in filter(None, (scan, cmd_vel, pose, map, action, goal)):
                    validate_topic_name(name)
                simulated = self._node.get_parameter("use_sim_time").value is True
                self._clock = NodeClock(lambda: 1e-9 * self._node.get_clock().now().nanoseconds, simulated=simulated)
                self._listen(scan, POSES[pose_type], pose or "odom", map)
                self._speak(command, cmd_vel, action or ("" if goal else "navigate_to_pose"), goal or "goal_pose")
            except (RuntimeError, ValueError, NameValidationException, ParameterException) as error:
                raise SetupError(f"ROS 2 refuses an argument or a topic's name: {error}") from error
            self._leash = Leash(self._post(simulated), ros_arguments)
            stack.callback(self._leash.close)
            self._leash.await_ready()
            self._base = None if self._goals else Base(self._velocities, self._leash, self._console)
            _spin(self._node, stack)
            self._closing = stack.pop_all()

    @property
    def chart(self) -> Chart | None:
        return self._charts.newest()

    @property
    def verdict(self) -> Verdict | None:
        return self._goals.verdict if self._goals else None

    @property
    def clock_is_paused(self) -> bool:
        """Whether simulated time has begun, and stands still."""
        return self._clock.still_for > PAUSED_AFTER and self._clock.now().node > 0

    def scan(self, now: float) -> Scan | None:
        if self._clock.still_for > COMPLAIN_AFTER and not self.clock_is_paused:
            self._console.warn(f"use_sim_time is set, but no time comes on {self._node.resolve_topic_name('/clock')}")
        scan = self._intake.scan(self._clock.now())
        self._pose = scan.pose if scan else self._pose
        return scan if self._base is None or self._base.may_move else None  # without scans, the pilot comes to rest

    def drive(self, v: float, omega: float) -> None:
        frame = (self._intake.frames.base if self._intake.frames else "") or self._base_label
        if self._base:
            self._base.drive(v, omega, frame)
        elif self._goals:
            self._leash.beat(Beat("", frame, False, self._goals.open))

    def intend(self, intent: Intent) -> None:
        if self._goals:
            self._goals.wanted = Goal(intent.goal, intent.serial) if intent.goal else None
        self._path.publish(self._stamped(nav.Path(poses=[self._pose_message((x, y, 0.0)) for x, y in intent.path])))
        cells = [geometry.Point(x=x, y=y) for x, y in intent.frontiers]
        self._frontiers.publish(self._stamped(nav.GridCells(cell_width=0.1, cell_height=0.1, cells=cells)))

    def close(self) -> None:
        with self._closing:
            self.intend(Intent(None, (), ()))
            deadline = time.monotonic() + CANCEL_WITHIN
            while self._goals and not self._goals.at_rest and time.monotonic() < deadline:
                time.sleep(TICK)

    def _listen(self, scan_topic: str, pose_type: Any, pose_topic: str, map_topic: str) -> None:
        subscribe, intake, now = self._node.create_subscription, self._intake, self._clock.now
        subscribe(LaserScan, scan_topic, lambda message: intake.take_scan(message, now()), SCANS)
        subscribe(pose_type, pose_topic, lambda message: intake.take_pose(message, now()), STREAM)
        if map_topic:
            subscribe(nav.OccupancyGrid, map_topic, self._charts.take, LATCHED)
        if importlib.util.find_spec("tf2_msgs"):
            from tf2_msgs.msg import TFMessage

            subscribe(TFMessage, "/tf", lambda message: intake.take_links(message, now(), static=False), STREAM)
            subscribe(TFMessage, "/tf_static", lambda message: intake.take_links(message, now(), static=True), STATIC)

    def _speak(self, command: str, cmd_vel: str, action: str, goal_topic: str) -> None:
        node, real_time = self._node, Clock(clock_type=ClockType.STEADY_TIME)  # a pause must not hold up a cancel
        self._velocities = Velocities(node, cmd_vel)
        self._goals = Goals(node, action, goal_topic, self._pose_message, self._console) if self.goals_only else None
        if self._goals:
            node.create_timer(TICK, self._goals.tend, clock=real_time)
        elif command in KINDS:
            self._velocities.use(command)
        else:
            node.create_timer(SURVEY_EVERY, lambda: self._velocities.follow_subscribers(self._console), clock=real_time)
        self._path = node.create_publisher(nav.Path, "foray/plan", 1)
        self._frontiers = node.create_publisher(nav.GridCells, "foray/frontiers", 1)

    def _post(self, simulated: bool) -> Post:
        whole = self._node.resolve_topic_name
        return Post(
            name=f"{self._node.get_name()}_watchdog",
            namespace=self._node.get_namespace(),
            clock=whole("/clock") if simulated else "",
            cmd_vel="" if self._goals else whole(self._velocities.topic),
            action=self._goals.action if self._goals else "",
        )

    def _pose_message(self, pose: Pose | None) -> Any:
        """None is where the robot is."""
        message, transform = self._stamped(geometry.PoseStamped()), level(pose or self._pose)
        message.pose.position.x, message.pose.position.y = map(float, transform.shift[:2])
        message.pose.orientation.z, message.pose.orientation.w = transform.turn[2:]
        return message

    def _stamped(self, message: Any) -> Any:
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.header.frame_id = self._intake.frames.fixed if self._intake.frames else ""
        return message


def _require_one_of(option: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise SetupError(f"the option {option} is one of {', '.join(choices)}, not {value!r}")


def _started(ros_arguments: Sequence[str], closing: contextlib.ExitStack) -> Any:
    # Through Fast DDS's shared memory, a process that freezes can block its peers for seconds: the base too, which is
    # then deaf to the watchdog.
    os.environ.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    rclpy.init(args=list(ros_arguments), signal_handler_options=SignalHandlerOptions.NO)  # a signal lets it brake
    closing.callback(rclpy.shutdown)
    node = rclpy.create_node("foray")
    closing.callback(node.destroy_node)
    return node


def _spin(node: Any, closing: contextlib.ExitStack) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    spinner = threading.Thread(target=executor.spin, daemon=True)
    spinner.start()
    closing.callback(spinner.join, 1)
    closing.callback(executor.shutdown)
