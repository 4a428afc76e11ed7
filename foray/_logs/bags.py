"""ROS 1 and ROS 2 bags."""

import collections
import functools
import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from foray._errors import InputError
from foray._logs.frames import Frames, name_of
from foray._tracking import stamped
from planner._scan import Scan
from planner._types import Pose
from robot_bridge._ros_messages import Poses, pose_of, scan_of, stamp_of

try:
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    from foray._logs.salvage import salvaged
except ImportError as error:
    raise InputError("reading bags needs the extra: pip install 'foray-planner[bags]'") from error

log = logging.getLogger("foray")

SCANS, TREES = {"sensor_msgs/msg/LaserScan"}, {"tf2_msgs/msg/TFMessage", "tf/msg/tfMessage"}
POSES = {"nav_msgs/msg/Odometry", "geometry_msgs/msg/PoseStamped", "geometry_msgs/msg/PoseWithCovarianceStamped"}
WANTED = SCANS | TREES | POSES

Topics = dict[tuple[str, str], list[Any]]  # messages, by topic and type


def scans(path: Path, scan_topic: str | None, pose_topic: str | None) -> Iterator[Scan]:
    topics, frames = _read(path), Frames()
    sweeps, trees, poses = (
        {t: m for (t, kind), m in topics.items() if kind in kinds} for kinds in (SCANS, TREES, POSES)
    )
    for link in (link for messages in trees.values() for message in messages for link in message.transforms):
        frames.add(link)
    chosen = sweeps[_choose(path, "--scan", scan_topic, list(sweeps), ["/scan"])]
    scanner = name_of(chosen[0].header.frame_id)
    line = frames.lineage(scanner)
    usual = ["/tf"] * (line[-1] == "map") + ["/odom"]  # a SLAM's poses are better than odometry
    source = _choose(path, "--pose", pose_topic, [*poses, *["/tf"] * bool({"map", "odom"} & {*line})], usual)
    base = next((frame for frame in reversed(line) if frame not in ("map", "odom", "world", "earth")), scanner)
    locate: Callable[[float], Pose | None] = functools.partial(frames.at, base)
    if source in poses:
        locate = (track := Poses()).at
        for message in poses[source]:
            track.add(stamp_of(message), pose_of(message))
    for message in chosen:
        if len(message.ranges) and (pose := locate(stamp_of(message))):
            yield stamped(scan_of(message, pose, frames.fixed(scanner, base)), stamp_of(message))


def _choose(path: Path, flag: str, named: str | None, found: Sequence[str], usual: Sequence[str]) -> str:
    if not found:
        raise InputError(f"{path} has no topic of {flag[2:]}s")
    wanted = [named, f"/{named}"] if named else found if len(found) == 1 else usual
    if not (chosen := next((topic for topic in wanted if topic in found), None)):
        raise InputError(f"{path}: choose the topic of {flag[2:]}s with {flag}, from {', '.join(found)}")
    if not named and len(found) > 1:
        log.warning("Taking %ss from %s; %s can choose among %s", flag[2:], chosen, flag, ", ".join(found))
    return chosen


def _read(path: Path) -> Topics:
    topics: Topics = collections.defaultdict(list)
    try:
        with AnyReader([path], default_typestore=get_typestore(Stores.LATEST)) as reader:
            wanted = [connection for connection in reader.connections if connection.msgtype in WANTED]
            for connection, _, data in reader.messages(wanted) if wanted else ():
                topics[connection.topic, connection.msgtype].append(reader.deserialize(data, connection.msgtype))
    except Exception as error:  # of rosbags, SQLite or a decompressor: they share no base
        if not (topics := _salvage(path)):
            raise InputError(f"cannot read {path} as a bag: {error}") from error
        log.warning(
            "%s is cut short or damaged; using the %d messages that can be read", path, sum(map(len, topics.values()))
        )
    return topics


def _salvage(path: Path) -> Topics:
    topics: Topics = collections.defaultdict(list)
    ros1, ros2 = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.LATEST)
    for kind in TREES:
        ros1.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", kind))
    deserialize = ros1.deserialize_ros1 if ".bag" in path.suffixes else ros2.deserialize_cdr
    try:
        for topic, kind, data in salvaged(path):
            if kind in WANTED:
                message = deserialize(data, kind)
                topics[topic, kind].append(message)
    except Exception:  # wherever the damage begins, and whichever layer meets it
        return topics
    return topics
