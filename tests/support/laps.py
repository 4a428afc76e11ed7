"""A robot that laps a room, as the messages that its bag would hold."""

import json
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

from foray import load_map

STORE = get_typestore(Stores.ROS2_JAZZY)
WALLS = 3.5, 2.5  # from the middle of the room
EPOCH = 500  # what the clock reads at the start
MOUNT = 0.12, -0.05, math.pi / 2


class Row(NamedTuple):
    arrived: float
    topic: str
    message: object


def new(name, **fields):
    return STORE.types[name.replace("/", "/msg/")](**fields)


def header(t, frame):
    sec, nanosec = divmod(round((EPOCH + t) * 1e9), 10**9)
    return new("std_msgs/Header", stamp=new("builtin_interfaces/Time", sec=sec, nanosec=nanosec), frame_id=frame)


def matrix(x, y, yaw, z=0.0, pitch=0.0, roll=0.0):
    whole = np.eye(4)
    whole[:3, :3], whole[:3, 3] = Rotation.from_euler("ZYX", [yaw, pitch, roll]).as_matrix(), (x, y, z)
    return whole


def parts(whole, kind):
    turn = dict(zip("xyzw", Rotation.from_matrix(whole[:3, :3]).as_quat().tolist(), strict=True))
    return new(kind, **dict(zip("xyz", whole[:3, 3].tolist(), strict=True))), new("geometry_msgs/Quaternion", **turn)


def link(t, parent, child, whole):
    shift, turn = parts(whole, "geometry_msgs/Vector3")
    transform = new("geometry_msgs/Transform", translation=shift, rotation=turn)
    one = new("geometry_msgs/TransformStamped", header=header(t, parent), child_frame_id=child, transform=transform)
    return new("tf2_msgs/TFMessage", transforms=[one])


def posed(t, parent, child, whole):
    """An Odometry; with no child, a PoseStamped."""
    position, turn = parts(whole, "geometry_msgs/Point")
    pose, still = (
        new("geometry_msgs/Pose", position=position, orientation=turn),
        new("geometry_msgs/Vector3", x=0, y=0, z=0),
    )
    if child is None:
        return new("geometry_msgs/PoseStamped", header=header(t, parent), pose=pose)
    twist = new("geometry_msgs/Twist", linear=still, angular=still)
    return new(
        "nav_msgs/Odometry",
        header=header(t, parent),
        child_frame_id=child,
        pose=new("geometry_msgs/PoseWithCovariance", pose=pose, covariance=np.zeros(36)),
        twist=new("geometry_msgs/TwistWithCovariance", twist=twist, covariance=np.zeros(36)),
    )


class Lap(NamedTuple):
    """Twelve seconds round an ellipse, with poses at 20 Hz and scans at 5 Hz between them."""

    phase: float = 0.0
    spin: float = 0.0  # rad/s, on top of the lap's own
    halt: float = math.inf
    drift: float = 0.0  # m/s of the odometry, which the SLAM corrects

    def pose(self, t):
        t = np.minimum(t, self.halt)
        around = self.phase + 0.4 * t
        return 1.6 * np.cos(around), 1.1 * np.sin(around), around + math.pi / 2 + self.spin * t

    def error(self, t):
        return matrix(2 + self.drift * t, -1, 0.7)

    def odometry(self, t):
        return np.linalg.inv(self.error(t)) @ matrix(*self.pose(t))

    def scan(self, t, frame="lidar", mount=MOUNT, hanging=False, increment=0.0):
        beams = np.arange(240)
        x, y, heading = self.pose(t + increment * beams)
        origin = x + 1j * y + complex(*mount[:2]) * np.exp(1j * heading)
        rays = np.exp(1j * (heading + mount[2] + (-1 if hanging else 1) * (-3 + beams * math.tau / 240)))
        ranges = np.minimum(
            (np.copysign(WALLS[0], rays.real) - origin.real) / rays.real,
            (np.copysign(WALLS[1], rays.imag) - origin.imag) / rays.imag,
        )
        return new(
            "sensor_msgs/LaserScan",
            header=header(t, frame),
            angle_min=-3,
            angle_max=-3 + 239 * math.tau / 240,
            angle_increment=math.tau / 240,
            time_increment=increment,
            scan_time=0.2,
            range_min=0.1,
            range_max=10,
            ranges=ranges.astype(np.float32),
            intensities=np.zeros(0, np.float32),
        )

    def scans(self, topic="/scan", **options):
        return [Row(t + 0.03, topic, self.scan(t, **options)) for t in SCANS]

    def links(self, parent="wheels", child="body", topic="/tf", *, exact=False):
        """Odometry; or, if exact, in the room's frame."""
        pose = (lambda t: matrix(*self.pose(t))) if exact else self.odometry
        return [Row(t, topic, link(t, parent, child, pose(t))) for t in TICKS]

    def poses(self, parent="wheels", child="body", topic="/odom", *, exact=False):
        pose = (lambda t: matrix(*self.pose(t))) if exact else self.odometry
        return [Row(t, topic, posed(t, parent, child, pose(t))) for t in TICKS]

    def corrections(self, parent="site", child="wheels", topic="/tf", *, late=0.0, ahead=0.0):
        return [Row(t + late, topic, link(t + ahead, parent, child, self.error(t))) for t in TICKS]

    def whole(self, namespace="", **options):
        tf = f"{namespace}/tf"
        rows = [*self.corrections(topic=tf), *self.links(topic=tf), *self.poses(topic=f"{namespace}/odom")]
        return [*fixed(topic=f"{tf}_static"), *rows, *self.scans(f"{namespace}/scan", **options)]


TICKS = (np.arange(241) / 20).tolist()
SCANS = (0.02 + np.arange(60) / 5).tolist()


def fixed(parent="body", child="lidar", whole=None, topic="/tf_static"):
    return [Row(0, topic, link(-EPOCH, parent, child, matrix(*MOUNT) if whole is None else whole))]


def in_order(rows):
    return sorted(rows, key=lambda row: row.arrived)


def write(path, rows, storage="mcap", compression=None):
    writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage.upper()])
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression.upper()], rosbag2.CompressionFormat.ZSTD)
    with writer:
        kinds = {row.topic: row.message.__msgtype__ for row in rows}
        connections = {topic: writer.add_connection(topic, kind, typestore=STORE) for topic, kind in kinds.items()}
        for arrived, topic, message in in_order(rows):
            writer.write(connections[topic], round((EPOCH + arrived) * 1e9), STORE.serialize_cdr(message, kinds[topic]))


def assert_is_the_room(folder, left_out=0):
    known, report = load_map(Path(folder, "map.yaml")), json.loads(Path(folder, "report.json").read_text())
    rows, columns = np.nonzero(known.cells == 100)
    x, y = (known.origin[i] + known.resolution * (cells + 0.5) for i, cells in enumerate((columns, rows)))
    off_the_walls = abs(np.maximum(abs(x) - WALLS[0], abs(y) - WALLS[1]))
    assert len(off_the_walls) > 200
    assert np.mean(off_the_walls < 0.1) >= 0.97
    assert 33 <= report["area"] <= 39
    assert len(Path(folder, "trajectory.csv").read_text().splitlines()) - 1 == len(SCANS) - left_out
