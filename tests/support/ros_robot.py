"""A ROS 2 robot in two rooms, for the tests. Run with a Python that has rclpy: ros_robot.py WORD... [--ros-args ...].

Its clock is an hour off, its scans are best effort, its scanner faces backwards, its poses lag its scans, and it holds
its last velocity for ever. Each line of input is answered with its state as JSON, and adds a word or, after a minus,
drops one:

    twist, stamped, goal-topic, action    what it takes, from the start
    tf                                    a SLAM and a tree with unusual names, in place of the topic odom
    simulated, paused                     it keeps /clock
    no-scans, no-poses, late, stalled     late scans take 1.5 s; a stalled SLAM sends nothing
    knows-all                             its map is whole from the start
    rejects, aborts, dawdles              what its navigation does with a goal
"""

import collections
import json
import math
import select
import sys
import time

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist, TwistStamped
from nav_msgs.msg import GridCells, OccupancyGrid, Odometry, Path
from rclpy import qos
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

SOLID = np.ones((80, 240), bool)
SOLID[4:76, 4:118] = SOLID[4:76, 122:236] = SOLID[28:52, 118:122] = False
WALLS = (np.argwhere(SOLID) + 0.5) @ (0.05j, 0.05)
ODOMETRY_ORIGIN = 30 - 20j  # in the SLAM's frame
LATCHED = qos.QoSProfile(depth=1, durability=qos.DurabilityPolicy.TRANSIENT_LOCAL)


class Robot:
    def __init__(self, node, words):
        self.node, self.words = node, words
        self.place, self.heading, self.velocity, self.goal, self.path = 1 + 2j, 0.0, (0, 0), None, []
        self.time, self.moved = 40.0 if "simulated" in words else time.time() - 3600, time.monotonic()
        self.frame = "atlas" if "tf" in words else "odom"
        self.poses, self.scans, self.errand = collections.deque(), collections.deque(), None
        self.seen, self.counts, self.last = np.zeros_like(SOLID), collections.Counter(), {}
        outputs = {"front/scan": (LaserScan, qos.qos_profile_sensor_data), "map": (OccupancyGrid, LATCHED)}
        outputs |= {"odom": (Odometry, 10), "/clock": (Clock, 1)}
        if "tf" in words:
            from tf2_msgs.msg import TFMessage

            self.tree = TFMessage
            outputs |= {"/tf": (TFMessage, 100), "/tf_static": (TFMessage, LATCHED)}
        self.outputs = {
            topic: node.create_publisher(kind, topic, profile) for topic, (kind, profile) in outputs.items()
        }
        if "tf" in words:
            self.outputs["/tf_static"].publish(self.link("hull", "eye", 0j, math.pi))
        self.listen()
        for period, duty in ((0.03, self.move), (0.1, self.scan), (1, self.chart), (0.05, self.answer)):
            node.create_timer(period, duty)

    def listen(self):
        subscribe = self.node.create_subscription
        for word, kind in (("twist", Twist), ("stamped", TwistStamped)):
            if word in self.words:
                subscribe(kind, "cmd_vel", self.take_velocity, 10)
        if "goal-topic" in self.words:
            subscribe(PoseStamped, "goal_pose", lambda goal: self.take_goal(goal, "topic_goals"), 1)
        if "action" in self.words:
            from nav2_msgs.action import NavigateToPose

            self.result = NavigateToPose.Result
            self.server = ActionServer(
                self.node,
                NavigateToPose,
                "navigate_to_pose",
                self.navigate,
                goal_callback=lambda _: GoalResponse.REJECT if "rejects" in self.words else GoalResponse.ACCEPT,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                callback_group=ReentrantCallbackGroup(),
            )
        subscribe(Path, "foray/plan", self.take_path, 1)
        subscribe(GridCells, "foray/frontiers", lambda cells: self.counts.update(frontiers=bool(cells.cells)), 1)

    def stamped(self, message, frame, ahead=0.0):
        message.header.frame_id = frame
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(round((self.time + ahead) * 1e9), 10**9)
        return message

    def link(self, parent, child, place, heading, ahead=0.0):
        link = self.stamped(TransformStamped(child_frame_id=child), parent, ahead)
        link.transform.translation.x, link.transform.translation.y = float(place.real), float(place.imag)
        link.transform.rotation.z, link.transform.rotation.w = math.sin(heading / 2), math.cos(heading / 2)
        return self.tree(transforms=[link])

    def take_velocity(self, message):
        twist = getattr(message, "twist", message)
        if any(self.velocity) and not (twist.linear.x or twist.angular.z):
            self.last["stopped_at"] = time.monotonic()
        self.velocity = twist.linear.x, twist.angular.z
        self.counts["commands"] += 1
        if twist is not message:
            self.last["command_age"] = self.time - message.header.stamp.sec - 1e-9 * message.header.stamp.nanosec
            self.last["command_frame"] = message.header.frame_id

    def take_goal(self, goal, kind):
        self.goal = complex(goal.pose.position.x, goal.pose.position.y)
        self.last["goal"] = goal.header.frame_id, self.goal.real, self.goal.imag
        self.counts[kind] += 1

    async def navigate(self, handle):
        if self.errand:
            self.end_errand("abort")  # as Nav2 does with a goal that is replaced
        self.take_goal(handle.request.pose, "action_goals")
        self.errand = handle, Future(executor=rclpy.get_global_executor())
        return await self.errand[1]

    def end_errand(self, how):
        (handle, ended), self.errand, self.goal = self.errand, None, None
        getattr(handle, how)()
        self.counts[how] += 1
        ended.set_result(self.result(error_code=208, error_msg="no path") if how == "abort" else self.result())

    def take_path(self, message):
        self.counts["plans"] += bool(message.poses)
        self.path = [complex(each.pose.position.x, each.pose.position.y) for each in message.poses]

    def move(self):
        seconds, self.moved = time.monotonic() - self.moved, time.monotonic()
        if "paused" in self.words:
            return
        self.time += seconds
        step = self.velocity[0] * seconds * np.exp(1j * self.heading)
        self.heading += self.velocity[1] * seconds
        self.place += step + self.follow_goal(seconds)
        self.counts["touches"] += int(abs(WALLS - self.place).min() < 0.15 + 0.025)
        if "simulated" in self.words:
            self.outputs["/clock"].publish(Clock(clock=self.stamped(Path(), "").header.stamp))
        self.send_pose()

    def follow_goal(self, seconds):
        """Its "navigation" borrows the route."""
        if self.errand and self.errand[0].is_cancel_requested:
            self.end_errand("canceled")
        elif self.errand and "aborts" in self.words:
            self.end_errand("abort")
        elif self.errand and abs(self.goal - self.place) <= 0.1:
            self.end_errand("succeed")
        if self.goal is None or abs(self.goal - self.place) <= 0.1 or "dawdles" in self.words:
            return 0
        route = self.path or [self.goal]
        towards = route[min(np.argmin(abs(np.array(route) - self.place)) + 1, len(route) - 1)]
        return (towards - self.place) / max(abs(towards - self.place), 0.05) * min(seconds, 0.05)

    def send_pose(self):
        if "tf" in self.words:
            self.poses.append(self.link("/wheels", "hull", self.place - ODOMETRY_ORIGIN, self.heading))
        else:
            self.poses.append(self.stamped(Odometry(), "odom"))
            pose = self.poses[-1].pose.pose
            pose.position.x, pose.position.y = float(self.place.real), float(self.place.imag)
            pose.orientation.z, pose.orientation.w = math.sin(self.heading / 2), math.cos(self.heading / 2)
        if len(self.poses) > 2 and "no-poses" not in self.words:
            self.outputs["/tf" if "tf" in self.words else "odom"].publish(self.poses.popleft())

    def scan(self):
        self.move()
        if self.words & {"paused", "no-scans"}:
            return
        depths, directions = np.arange(0, 4, 0.02), np.exp(1j * (self.heading + math.pi + np.radians(np.arange(360))))
        points = (self.place + np.outer(directions, depths)) / 0.05
        rows, columns = points.imag.astype(int).clip(0, 79), points.real.astype(int).clip(0, 239)
        hits = SOLID[rows, columns]
        lit = np.cumsum(hits, axis=1) <= 1
        self.seen[rows[lit], columns[lit]] = True
        ranges = np.where(hits.any(axis=1), depths[hits.argmax(axis=1)] - 0.01, np.inf).tolist()
        message = LaserScan(angle_increment=math.radians(1), range_min=0.05, range_max=4.0, ranges=ranges)
        message.time_increment = 1e-6
        self.scans.append((self.time, self.stamped(message, "eye")))
        while self.scans and self.scans[0][0] <= self.time - 1.5 * ("late" in self.words):
            self.outputs["front/scan"].publish(self.scans.popleft()[1])
        if "tf" in self.words and "stalled" not in self.words:
            self.outputs["/tf"].publish(self.link("atlas", "wheels", ODOMETRY_ORIGIN, 0, ahead=0.2))

    def chart(self):
        cells = np.where(self.seen | ("knows-all" in self.words), 100 * SOLID, -1)
        grid = self.stamped(OccupancyGrid(data=cells.ravel().tolist()), self.frame)
        grid.info.resolution, (grid.info.height, grid.info.width) = 0.05, SOLID.shape
        self.outputs["map"].publish(grid)

    def answer(self):
        if select.select([sys.stdin], [], [], 0)[0]:
            for word in input().split():
                self.words = self.words - {word[1:]} if word.startswith("-") else self.words | {word}
            state = {"seen": self.seen[~SOLID].mean(), "x": self.place.real, "velocity": self.velocity}
            state["publishers"] = self.node.count_publishers("cmd_vel")
            print(json.dumps(state | self.counts | self.last), flush=True)


rclpy.init()
robot = Robot(rclpy.create_node("robot"), set(sys.argv[1:]))
rclpy.spin(robot.node)
