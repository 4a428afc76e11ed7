"""A ROS 2 robot in two rooms, for the tests. Run with a Python that has rclpy: ros_robot.py COMMAND [FAULT].

Its clock is an hour off, its scans are best effort, its scanner faces backwards, and its poses lag its scans.
It prints a line of JSON each second.
"""

import collections
import json
import math
import sys
import time

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import GridCells, OccupancyGrid, Odometry, Path
from rclpy import qos
from sensor_msgs.msg import LaserScan

command, fault = [*sys.argv[1:], ""][:2]
SOLID = np.ones((80, 240), bool)
SOLID[4:76, 4:118] = SOLID[4:76, 122:236] = SOLID[28:52, 118:122] = False
WALLS = (np.argwhere(SOLID) + 0.5) @ (0.05j, 0.05)
seen, counts = np.zeros_like(SOLID), collections.Counter()
place, heading, velocity, goal, path, poses, moved = (
    1 + 2j,
    0.0,
    (0, 0),
    None,
    [],
    collections.deque(),
    time.monotonic(),
)


def stamped(message, frame="odom"):
    message.header.frame_id = frame
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(time.time_ns() - 3600 * 10**9, 10**9)
    return message


def take_command(message):
    global velocity, goal
    counts["commands"] += 1
    if command == "goals":
        goal = complex(message.pose.position.x, message.pose.position.y)
    else:
        twist = getattr(message, "twist", message)
        velocity = twist.linear.x, twist.angular.z


def take_path(message):
    global path
    counts["plans"] += bool(message.poses)
    path = [complex(each.pose.position.x, each.pose.position.y) for each in message.poses]


def move():
    global place, heading, moved
    seconds, moved = time.monotonic() - moved, time.monotonic()
    step, heading = velocity[0] * seconds * np.exp(1j * heading), heading + velocity[1] * seconds
    if goal is not None and abs(goal - place) > 0.1:  # its "navigation" borrows the route
        towards = path[min(np.argmin(abs(np.array(path) - place)) + 1, len(path) - 1)] if path else goal
        step = (towards - place) / max(abs(towards - place), 0.05) * min(seconds, 0.05)
    place += step
    counts["touches"] += int(abs(WALLS - place).min() < 0.15 + 0.025)
    poses.append(message := stamped(Odometry()))
    pose = message.pose.pose
    pose.position.x, pose.position.y = float(place.real), float(place.imag)
    pose.orientation.z, pose.orientation.w = math.sin(heading / 2), math.cos(heading / 2)
    if len(poses) > 2 and fault != "no poses":
        publishers["odom"].publish(poses.popleft())


def scan():
    move()
    depths = np.arange(0, 4, 0.02)
    points = (place + np.outer(np.exp(1j * (heading + math.pi + np.radians(np.arange(360)))), depths)) / 0.05
    rows, columns = points.imag.astype(int).clip(0, 79), points.real.astype(int).clip(0, 239)
    hits = SOLID[rows, columns]
    lit = np.cumsum(hits, axis=1) <= 1
    seen[rows[lit], columns[lit]] = True
    ranges = np.where(hits.any(axis=1), depths[hits.argmax(axis=1)] - 0.01, np.inf).tolist()
    message = LaserScan(angle_increment=math.radians(1), range_min=0.05, range_max=4.0, ranges=ranges)
    message.header.stamp, message.header.frame_id = poses[-1].header.stamp, "laser"
    if fault != "no scans":
        publishers["front/scan"].publish(message)


def report():
    grid = stamped(OccupancyGrid(data=np.where(seen, 100 * SOLID, -1).ravel().tolist()))
    grid.info.resolution, (grid.info.height, grid.info.width) = 0.05, SOLID.shape
    if fault == "knows all":
        grid.data = (100 * SOLID).ravel().tolist()
    publishers["map"].publish(grid)
    print(
        json.dumps(
            {"seen": seen[~SOLID].mean(), "x": place.real, "velocities": node.count_publishers("cmd_vel"), **counts}
        ),
        flush=True,
    )


rclpy.init()
node = rclpy.create_node("robot")
latched, sensor = qos.QoSProfile(depth=1, durability=qos.DurabilityPolicy.TRANSIENT_LOCAL), qos.qos_profile_sensor_data
outputs = {"front/scan": (LaserScan, sensor), "odom": (Odometry, 10), "map": (OccupancyGrid, latched)}
publishers = {topic: node.create_publisher(kind, topic, profile) for topic, (kind, profile) in outputs.items()}
kind = {"twist": Twist, "stamped": TwistStamped, "goals": PoseStamped}[command]
node.create_subscription(kind, "goal_pose" if command == "goals" else "cmd_vel", take_command, 1)
node.create_subscription(Path, "foray/plan", take_path, 1)
node.create_subscription(GridCells, "foray/frontiers", lambda message: counts.update(frontiers=bool(message.cells)), 1)
for period, duty in ((0.03, move), (0.1, scan), (1, report)):
    node.create_timer(period, duty)
rclpy.spin(node)
