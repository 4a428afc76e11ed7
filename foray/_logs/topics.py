"""The messages of a bag, by topic, and which topics belong to one robot."""

import itertools
import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from foray._logs import salvage
from planner.errors import InputError

log = logging.getLogger("foray")

SCANS, TREES = {"sensor_msgs/msg/LaserScan"}, {"tf2_msgs/msg/TFMessage", "tf/msg/tfMessage"}
ODOMETRY = {"nav_msgs/msg/Odometry"}
POSES = ODOMETRY | {"geometry_msgs/msg/PoseStamped", "geometry_msgs/msg/PoseWithCovarianceStamped"}
WANTED = SCANS | TREES | POSES

Numbered = tuple[int, Any]  # a message, after its place in the whole bag


@dataclass
class Topics:
    kinds: dict[str, str] = field(default_factory=dict)
    messages: dict[str, list[Numbered]] = field(default_factory=dict)
    count: int = 0

    def add(self, topic: str, kind: str, message: Any) -> None:
        self.kinds[topic] = kind
        self.messages.setdefault(topic, []).append((self.count, message))
        self.count += 1

    def of(self, kinds: set[str]) -> list[str]:
        return sorted(topic for topic, kind in self.kinds.items() if kind in kinds)

    def beside(self, scan_topic: str, candidates: Iterable[str]) -> list[str]:
        """Those whose namespace is nearest to the scans', without any that is nearer to another robot's scans."""
        ours = [
            topic
            for topic in candidates
            if all(_shared(topic, other) <= _shared(topic, scan_topic) for other in self.of(SCANS))
        ]
        ranks = {topic: (-_shared(topic, scan_topic), len(_namespace(topic))) for topic in ours}
        return [topic for topic in ours if ranks[topic] == min(ranks.values())]


def _namespace(topic: str) -> list[str]:
    return topic.strip("/").split("/")[:-1]


def _shared(one: str, other: str) -> int:
    pairs = zip(_namespace(one), _namespace(other), strict=False)
    return len(list(itertools.takewhile(lambda pair: pair[0] == pair[1], pairs)))


def read_topics(path: Path) -> Topics:
    try:
        return _read_by_index(path)
    except Exception as error:  # of rosbags, SQLite or a decompressor: they share no base
        topics, damaged = _read_from_start(path)
        if not topics.count:
            raise InputError(f"cannot read {path} as a bag: {error}") from error
    if damaged or (path / "metadata.yaml").exists():
        log.warning("%s is cut short or damaged; using the %d messages that can be read", path, topics.count)
    return topics


def _read_by_index(path: Path) -> Topics:
    topics = Topics()
    with AnyReader([path], default_typestore=get_typestore(Stores.LATEST)) as reader:
        wanted = [connection for connection in reader.connections if connection.msgtype in WANTED]
        for connection, _, data in reader.messages(wanted) if wanted else ():
            topics.add(connection.topic, connection.msgtype, reader.deserialize(data, connection.msgtype))
    return topics


def _read_from_start(path: Path) -> tuple[Topics, bool]:
    """And whether anything is lost. Damage in one file of a split bag does not cost the later ones."""
    ros1, ros2 = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.LATEST)
    for kind in TREES:
        ros1.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", kind))
    topics, parts = Topics(), salvage.parts_of(path)
    damaged = salvage.lacks_a_part(parts)
    for part in parts:
        try:
            is_ros1 = salvage.is_ros1(part)
            damaged |= is_ros1  # or its index would have served
            for topic, kind, data in salvage.salvaged(part):
                if kind in WANTED:
                    message = (
                        ros1.deserialize_ros1(data, kind)
                        if is_ros1
                        else ros2.deserialize_cdr(salvage.unpacked(data), kind)
                    )
                    topics.add(topic, kind, message)
        except Exception:  # wherever the damage begins, and whichever layer meets it
            damaged = True
    return topics, damaged
