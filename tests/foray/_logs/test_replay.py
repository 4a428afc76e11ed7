"""Logs, bags and recordings."""

import gzip
import json
import math

import numpy as np
import pytest
from floors import centres, room, settings_with
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy import spatial

from foray import load_map, save_map
from foray._simulation.simulator import Simulator

WORLD = room(6, 5, [(3, 3, 4, 4)])
COUNT = 300


def pose_at(t):
    return 1 + t / 10, 1.5, t


def ranges_from(pose, fov_deg):
    settings = settings_with(f"laser.fov_deg={fov_deg}", f"laser.beams={fov_deg}", "laser.noise=0", "laser.range=8")
    return Simulator(WORLD, pose, settings, 0).scan(0).ranges


def assert_true_walls(folder, scans=None):
    built = load_map(folder / "map.yaml")
    walls, true = (centres(each, each.cells == 100) for each in (built, WORLD))
    assert len(walls) > 150
    assert spatial.KDTree(np.c_[true.real, true.imag]).query(np.c_[walls.real, walls.imag])[0].max() < 0.08
    count = len((folder / "trajectory.csv").read_text().splitlines()) - 1
    assert count == scans if scans else 20 < count < COUNT


def carmen_text(kind):
    lines = ["# a comment", "PARAM robot_width 0.5 nohost 0"]
    for t in np.arange(COUNT) / 10:
        ranges, pose = " ".join(f"{r:.3f}" for r in ranges_from(pose_at(t), 180)), " ".join(map(str, pose_at(t)))
        before, after = ("0 -1.570796 3.1 0.0174533 81.9 0.01 0", "0") if kind == "ROBOTLASER1" else ("", "")
        lines.append(f"{kind} {before} 180 {ranges} {after} {pose} {pose} {'0 0 0 0 0' * bool(after)} {t} host {t}")
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("kind", "stored"),
    [
        ("FLASER", str.encode),
        ("ROBOTLASER1", lambda text: gzip.compress(text.encode())),
        ("FLASER", lambda text: text.replace("\n", "\r\n").encode("utf-16")),
    ],
)
def test_a_carmen_log_whole_and_cut_short(foray, tmp_path, kind, stored):
    data = stored(carmen_text(kind))
    (tmp_path / "whole").write_bytes(data)
    (tmp_path / "cut").write_bytes(data[: len(data) // 2])
    assert foray("replay", "whole", "--out", "a")[::2] == (0, "")
    assert_true_walls(tmp_path / "a", COUNT)
    assert sum(json.loads((tmp_path / "a/report.json").read_text())["decisions"].values()) == 6
    assert "cut short" in foray("replay", "cut", "--every", 0, "--out", "b")[2]
    assert_true_walls(tmp_path / "b")


def write_bag(path, kind, scan_topics=("/scan",), *, slam=False):
    """The scanner hangs upside down, ahead of the axle and facing left. Poses come between the scans."""
    store = get_typestore(Stores.ROS1_NOETIC if kind == "bag" else Stores.LATEST)
    if kind == "bag":
        store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"))

    def new(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    def header(t, frame):
        return new(
            "std_msgs/Header",
            *[0] * (kind == "bag"),
            new("builtin_interfaces/Time", int(t + 9), round((t + 9) % 1 * 1e9)),
            frame,
        )

    def turned(yaw, hanging=False):
        cos, sin = math.cos(yaw / 2), math.sin(yaw / 2)
        return new("geometry_msgs/Quaternion", *((cos, sin, 0, 0) if hanging else (0, 0, sin, cos)))

    def link(t, parent, child, x, y, *turn):
        transform = new("geometry_msgs/Transform", new("geometry_msgs/Vector3", x, y, 0), turned(*turn))
        return new("tf2_msgs/TFMessage", [new("geometry_msgs/TransformStamped", header(t, parent), child, transform)])

    messages = [("/tf_static", link(0, "base_link", "laser", 0.1, 0, math.pi / 2, True))]
    for t in np.arange(COUNT + 1) / 10:
        x, y, theta = pose_at(t - 0.05)
        if slam:
            messages += [
                ("/tf", link(t, "map", "odom", 7, 0, 0)),
                ("/tf", link(t - 0.05, "odom", "base_link", x - 7, y, theta)),
            ]
        else:
            pose = new("geometry_msgs/Pose", new("geometry_msgs/Point", x, y, 0), turned(theta))
            messages += [("/pose", new("geometry_msgs/PoseStamped", header(t - 0.05, "odom"), pose))]
            messages += [("/tf", link(t, "wheel", "hub", 0, 0, 0))]
        x, y, theta = pose_at(t)
        ranges = ranges_from((x + 0.1 * math.cos(theta), y + 0.1 * math.sin(theta), theta + math.pi / 2), 360)
        fields = math.pi, -math.pi, -math.tau / 360, 0, 0, 0, 8, ranges.astype(np.float32), np.zeros(0, np.float32)
        messages += [(topic, new("sensor_msgs/LaserScan", header(t, "laser"), *fields)) for topic in scan_topics]
    plugin = rosbag2.StoragePlugin.MCAP if kind == "mcap" else rosbag2.StoragePlugin.SQLITE3
    with rosbag1.Writer(path) if kind == "bag" else rosbag2.Writer(path, version=9, storage_plugin=plugin) as writer:
        kinds = {topic: message.__msgtype__ for topic, message in messages}
        connections = {topic: writer.add_connection(topic, name, typestore=store) for topic, name in kinds.items()}
        serialize = store.serialize_ros1 if kind == "bag" else store.serialize_cdr
        for i, (topic, message) in enumerate(messages):
            writer.write(connections[topic], i, serialize(message, kinds[topic]))


@pytest.mark.parametrize(("kind", "slam"), [("bag", True), ("db3", False), ("mcap", True)])
def test_a_bag_whole_and_cut_short(foray, tmp_path, kind, slam):
    path = tmp_path / ("log.bag" if kind == "bag" else "log")
    write_bag(path, kind, slam=slam)
    assert foray("replay", path, "--every", 0, "--out", "a")[::2] == (0, "")
    assert_true_walls(tmp_path / "a", COUNT)
    (file,) = tmp_path.rglob(f"*.{kind}")
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert "cut short" in foray("replay", path, "--every", 0, "--out", "b")[2]
    assert_true_walls(tmp_path / "b")


def test_a_choice_of_topics_is_listed(foray, tmp_path):
    write_bag(tmp_path / "log", "mcap", ["/front", "/rear"])
    status, _, err = foray("replay", "log")
    assert (status, "--scan, from /front, /rear" in err) == (2, True)
    assert foray("replay", "log", "--scan", "rear", "--every", 0)[0] == 0


def test_e13_a_recording_replays_to_the_same_map(foray, tmp_path):
    save_map(room(14, 4), tmp_path / "w.yaml")
    assert foray("explore", "--world", "w.yaml", "--workers", 0, "--record", "--out", "a")[0] == 0
    assert foray("replay", "a", "--out", "b")[0] == 0
    assert (tmp_path / "a/trajectory.csv").read_text() == (tmp_path / "b/trajectory.csv").read_text()
    ran, replayed = (load_map(tmp_path / name / "map.yaml").cells for name in "ab")
    assert (ran == 0).sum() == pytest.approx((replayed == 0).sum(), rel=0.01)
    (tmp_path / "cut").write_bytes((tmp_path / "a/recording.foray").read_bytes()[:30_000])
    assert "cut short" in foray("replay", "cut", "--out", "c")[2]
    assert json.loads((tmp_path / "c/report.json").read_text())["seconds"] > 2


@pytest.mark.parametrize("content", [b"", b"hello\n", b"\x1f\x8b\x08", b"#ROSBAG V2.0\n", bytes(range(256))])
def test_what_is_no_log_is_refused(foray, tmp_path, content):
    (tmp_path / "x.bag").write_bytes(content)
    status, _, err = foray("replay", "x.bag")
    assert (status, "x.bag" in err, (tmp_path / "runs").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("name", "scans"),
    [
        *[("intel-corrected.log.gz", 910), ("csail-corrected.log.gz", 406), ("freiburg-101-corrected.log.gz", 292)],
        *[("ros1_neato/drive_square_demo.bag", 163), ("ros2_neato", 167)],
    ],
)
def test_real_recordings(foray, shared, name, scans):
    status, out, _ = foray("replay", shared / "logs" / name, "--every", 300)
    assert (status, f"from {scans} scans" in out) == (0, True)
