"""Where a robot was when it took a scan: from tf, or from a topic of poses."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from robot_bridge._ros_input.messages import Mount, frame_name, stamp_of
from robot_bridge._ros_input.track import Moment, Sample, Track
from robot_bridge._ros_input.transform import Pose, Transform, level, transform_of
from robot_bridge._ros_input.tree import Tree, UnplacedError

TRAVEL = 0.2  # metres. A link that moves farther is odometry or a SLAM's, and no joint of the robot
LEVEL = math.cos(math.radians(45))  # the least uprightness of a frame that lies in the plane


@dataclass(frozen=True)
class Told:
    """What the user has settled. The rest is found from the shape of the tree, and never from a frame's name."""

    fixed: str = ""
    base: str = ""
    mount: Mount | None = None
    topic_only: bool = False  # the poses are the topic's, whatever tf has


@dataclass(frozen=True)
class Frames:
    scanner: str
    carrier: str  # tf gives the mount from here. If this is not the base, the two are assumed to be the same
    base: str  # empty if nothing names it
    moved: str  # the child of the odometry's link in tf; empty if poses come from the topic
    fixed: str
    corrected: bool  # whether a timed link lies above the odometry, as a SLAM's does


class Locator:
    def __init__(self, told: Told, topic: str, kept: float = math.inf) -> None:
        self.tree, self.told, self.topic = Tree(kept), told, topic
        self._poses: Track | None = None
        self._child = ""  # of the topic's poses, if they say
        self._moved = ""  # as last chosen
        self._kept = kept

    def take_pose(self, message: Any, arrived: float) -> None:
        """An Odometry, a PoseStamped or a PoseWithCovarianceStamped."""
        pose = getattr(message.pose, "pose", message.pose)
        parent, child = frame_name(message.header.frame_id), frame_name(getattr(message, "child_frame_id", ""))
        if not (transform := transform_of(pose.position, pose.orientation)):
            self.tree.invalid.add(self.topic)
            return
        sample = Sample(stamp_of(message), arrived, parent or "odom", transform)
        self._child = "" if child == parent else child
        if self._poses:
            self._poses.add(sample)
        else:
            self._poses = Track(sample, self._kept)

    def choose(self, scanner: str, when: Moment) -> Frames:
        carrier, base = self._carrier_and_base(scanner, when)
        moved = "" if self.told.topic_only else self._odometry_in(self.tree.line(base, when), when)
        if moved and self._poses and self._poses.reach > 2 * TRAVEL and not self._travels(moved):
            moved = ""  # the robot drives, and tf does not show it
        frames = Frames(scanner, carrier, base, moved, "", False)
        above = self.tree.line(self.odometry(frames).held(when).parent, when)
        fixed = self._fixed(above, when)
        below_fixed = above[: above.index(fixed)] if fixed in above else above
        self._moved = moved
        return dataclasses.replace(frames, fixed=fixed, corrected=bool(self._timed(below_fixed, when)))

    def odometry(self, frames: Frames) -> Track:
        if frames.moved:
            return self.tree.tracks[frames.moved]
        if self._poses:
            return self._poses
        others = "" if self.told.topic_only else f", and nothing in tf moves {frames.base or frames.scanner}"
        raise UnplacedError(f"there are scans, but no poses{f' on {self.topic}' * bool(self.topic)}{others}")

    def assumption(self, frames: Frames) -> str | None:
        """What is missing for the mount to be known."""
        if self.told.mount or (frames.base and frames.carrier == frames.base):
            return None
        return f"tf does not say where {frames.carrier or 'the scanner'} is on {frames.base or 'the robot'}"

    def place(self, frames: Frames, when: Moment) -> tuple[Pose, Mount]:
        base = self._base(frames, when, when.stamp)
        if self.told.mount:
            return base.pose, self.told.mount
        mount = self.tree.find(frames.scanner, frames.carrier, when)
        if base.uprightness < LEVEL:  # a camera's frame, say: the pose is only its shadow
            mount = level(base.pose).inverse @ base @ mount
        if abs(mount.uprightness) < LEVEL:
            raise UnplacedError(f"by tf, the scanner {frames.scanner} does not sweep level with the floor")
        return base.pose, Mount(mount.pose, mount.uprightness < 0)

    def pose_after(self, frames: Frames, when: Moment, seconds: float) -> Pose:
        """By odometry alone: a correction that comes during a sweep is no motion of the robot."""
        return self._base(frames, when, when.stamp + seconds).pose

    def describe(self, frames: Frames, mount: Mount) -> str:
        source = "as given" if self.told.mount else "assumed" if self.assumption(frames) else "from tf"
        return (
            f"Frames: fixed {frames.fixed}, base {frames.base or 'unnamed'}, scanner {frames.scanner or 'unnamed'}; "
            f"poses from {self._source(frames)}; mount {mount}, {source}"
        )

    def _source(self, frames: Frames) -> str:
        return "tf" if frames.moved else self.topic

    def _base(self, frames: Frames, when: Moment, stamp: float) -> Transform:
        """The odometry at the stamp, between the other links as they were at that moment."""
        track = self.odometry(frames)
        first = track.at(when)
        odometry = first if stamp == when.stamp else track.at(Moment(stamp, when.arrived), early=0.0)
        if not first or not odometry:
            raise UnplacedError(
                f"no pose from {self._source(frames)} has the time of the scans; "
                "have the poses stopped, or do they keep another clock?"
            )
        correction = self.tree.find(odometry.parent, frames.fixed, Moment(when.stamp, first.arrived))
        return correction @ odometry.transform @ self.tree.find(frames.base, frames.moved or frames.base, when)

    def _carrier_and_base(self, scanner: str, when: Moment) -> tuple[str, str]:
        line = self.tree.line(scanner, when)
        moved = self._odometry_in(line, when, scanner)
        carrier = moved or line[-1]
        if base := self.told.base:
            if self.tree.path(base, scanner, when):
                return base, base
            if moved and not self.told.topic_only:
                raise UnplacedError(f"the base {base} is not in the scanner's tree, which has {', '.join(line)}")
            return carrier, base
        if self._child and self._on_one_body(self._child, scanner, when):
            return self._child, self._child
        if moved and not self.told.topic_only:
            return moved, moved
        if self._poses or self.told.topic_only:
            return carrier, self._child or (carrier if len(line) > 1 else "")
        return carrier, self._only_body(when)

    def _odometry_in(self, line: list[str], when: Moment, scanner: str = "") -> str:
        """The lowest link that has travelled. At rest it is the lowest that is timed, other than a scanner's mount."""
        timed = self._timed(line, when)
        if self._moved in timed and self._moved != scanner:
            timed = timed[: timed.index(self._moved) + 1]  # a SLAM's jump must not take it from a robot at rest
        # Above a base, a link that only turns is odometry too. Above a scanner, it may be a joint.
        moving = [frame for frame in timed if self._travels(frame) or (not scanner and self.tree.tracks[frame].turned)]
        candidates = [*moving, *(frame for frame in timed if frame != scanner)]
        return candidates[0] if candidates else ""

    def _only_body(self, when: Moment) -> str:
        """With nothing that leads from the scanner to a base, it is the one thing that travels in tf."""
        moving = [frame for frame in self.tree.tracks if self._travels(frame)]
        bearers = {frame for child in moving for frame in self.tree.line(child, when)[1:]}
        bodies = sorted(set(moving) - bearers)
        if len(bodies) > 1:
            raise UnplacedError(f"tf does not say which of {', '.join(bodies)} carries the scanner")
        return bodies[0] if bodies else ""

    def _fixed(self, above: list[str], when: Moment) -> str:
        """Of the frames from the odometry's parent up."""
        if not self.told.topic_only:
            return self.told.fixed or above[-1]
        return self.told.fixed if self.tree.path(self.told.fixed, above[0], when) else above[0]

    def _on_one_body(self, one: str, other: str, when: Moment) -> bool:
        path = self.tree.path(one, other, when)
        return path is not None and not any(map(self._travels, [*path[0], *path[1]]))

    def _timed(self, frames: list[str], when: Moment) -> list[str]:
        return [frame for frame in frames if self.tree.track(frame, when)]

    def _travels(self, frame: str) -> bool:
        return frame in self.tree.tracks and self.tree.tracks[frame].reach > TRAVEL
