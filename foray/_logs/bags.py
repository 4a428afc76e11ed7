"""ROS 1 and ROS 2 bags."""

import collections
import contextlib
import dataclasses
import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from foray._mission.tracking import stamped
from planner.errors import InputError
from planner.mapping.scan import Scan
from planner.types import Floats, wrap
from robot_bridge._ros_input.locator import TRAVEL, Frames, Locator, Told
from robot_bridge._ros_input.messages import LONGEST_SWEEP, Mount, frame_name, scan_of, stamp_of, sweep_fault, sweep_of
from robot_bridge._ros_input.track import Moment
from robot_bridge._ros_input.tree import UnplacedError

try:
    from foray._logs.topics import ODOMETRY, POSES, SCANS, TREES, Topics, read_topics
except ImportError as error:
    raise InputError("reading bags needs the extra: pip install '.[bags]' in Foray's folder") from error

log = logging.getLogger("foray")

SWEEP_POSES = 5
SWEEP_PERIODS = 2.5  # no sweep lasts so many times as long as from one scan to the next
USUAL_LOSS = 3, 0.02  # so many scans, or such a share, lack a pose at the ends of any bag


class Heard(NamedTuple):
    message: Any
    scanner: str
    when: Moment


def scans(
    path: Path, scan_topic: str | None, pose_topic: str | None, mount: Mount | None, tell: Callable[[str], None]
) -> list[Scan]:
    topics = read_topics(path)
    scan_topic = _choose(path, "--scan", scan_topic, topics.of(SCANS), ["/scan"])
    heard = [
        Heard(message, frame_name(message.header.frame_id), Moment(stamp_of(message), arrived))
        for arrived, message in topics.messages[scan_topic]
        if len(message.ranges)
    ]
    if not heard:
        raise InputError(f"{path}: the scans on {scan_topic} have no beams")
    try:
        locator, used = _locator(path, topics, scan_topic, pose_topic, mount, heard[len(heard) // 2])
        tell(f"Topics: {', '.join([scan_topic, *used])}")
        if locator.tree.invalid:
            log.warning("Ignoring poses that are not valid, of %s", ", ".join(sorted(locator.tree.invalid)))
        return _placed(locator, heard, tell)
    except UnplacedError as error:
        sources = ", ".join(topics.of(POSES | TREES))
        raise InputError(f"{path}: {error}" + f"; --pose can choose among {sources}" * bool(sources)) from error


def _choose(path: Path, flag: str, named: str | None, found: Sequence[str], usual: Sequence[str]) -> str:
    if not found:
        raise InputError(f"{path} has no topic of {flag[2:]}s")
    wanted = [named, f"/{named}", named.lstrip("/")] if named else found if len(found) == 1 else usual
    if not (chosen := next((topic for topic in wanted if topic in found), None)):
        raise InputError(f"{path}: choose the topic of {flag[2:]}s with {flag}, from {', '.join(found)}")
    if not named and len(found) > 1:
        log.warning("Taking %ss from %s; %s can choose among %s", flag[2:], chosen, flag, ", ".join(found))
    return chosen


def _locator(
    path: Path, topics: Topics, scan_topic: str, named: str | None, mount: Mount | None, typical: Heard
) -> tuple[Locator, list[str]]:
    """And the topics that it was given."""
    trees, odometry, named_poses = _sources(path, topics, scan_topic, named)

    def filled(poses: str, *, topic_only: bool) -> tuple[Locator, list[str]]:
        locator = Locator(Told(mount=mount, topic_only=topic_only), poses)
        for topic in trees:
            for arrived, message in topics.messages[topic]:
                locator.tree.take(message, arrived, static=_is_static(topic))
        for arrived, message in topics.messages.get(poses, []):
            locator.take_pose(message, arrived)
        return locator, [*trees, poses] if poses else trees

    if named_poses:
        return filled(named_poses, topic_only=True)
    locator, used = filled(odometry, topic_only=False)
    others = topics.beside(scan_topic, topics.of(POSES))
    if named or odometry or not others:
        return locator, used
    with contextlib.suppress(UnplacedError):
        travelled = locator.odometry(locator.choose(typical.scanner, typical.when)).reach > TRAVEL
        only_goals = all(2 * len(topics.messages[topic]) < len(topics.messages[scan_topic]) for topic in others)
        if travelled or only_goals:
            return locator, used
    return filled(_choose(path, "--pose", None, others, []), topic_only=True)


def _sources(path: Path, topics: Topics, scan_topic: str, named: str | None) -> tuple[list[str], str, str]:
    """This robot's topics of tf, its odometry if that is beyond doubt, and the topic of poses if one is named."""
    static = [topic for topic in topics.of(TREES) if _is_static(topic)]
    timed = [topic for topic in topics.of(TREES) if not _is_static(topic)]
    own, beside = topics.beside(scan_topic, timed), scan_topic
    any_tree = ["/tf"] if own else []  # means this robot's, in whatever namespace
    source = _choose(path, "--pose", named, sorted({*topics.of(POSES), *timed, *any_tree}), []) if named else ""
    named_poses = source if source in topics.of(POSES) else ""
    if source in timed and [source] != own:
        own, beside = [source], source
    elif named_poses and len(own) > 1:
        own, beside = topics.beside(source, own), source
    odometry = topics.beside(beside, topics.of(ODOMETRY))
    usual = odometry if len(odometry) == 1 else [topic for topic in odometry if topic.endswith("/odom")]
    return [*_one_tree(path, own), *topics.beside(beside, static)], usual[0] if len(usual) == 1 else "", named_poses


def _is_static(topic: str) -> bool:
    return topic.endswith("static")


def _one_tree(path: Path, timed: list[str]) -> list[str]:
    """Topics that are as near to the scans may be different robots', with the same names for their frames."""
    usual = [topic for topic in timed if topic.rpartition("/")[2] == "tf"] or timed
    if len(usual) > 1:
        raise InputError(f"{path}: choose the topic of poses with --pose, from {', '.join(usual)}")
    return usual


def _placed(locator: Locator, heard: list[Heard], tell: Callable[[str], None]) -> list[Scan]:
    """All in one frame: the root that the scanner has for most of the bag."""
    chosen: list[tuple[Heard, Frames]] = []
    reasons: list[str] = []
    for each in heard:
        try:
            chosen.append((each, locator.choose(each.scanner, each.when)))
        except UnplacedError as error:
            reasons.append(str(error))
    if not chosen:
        raise UnplacedError(reasons[-1])
    ((fixed, _),) = collections.Counter(frames.fixed for _, frames in chosen).most_common(1)
    swept = _sweeps_are_real(heard)
    placed: list[Scan] = []
    mounts: dict[Frames, Mount] = {}
    for (message, _, when), own_frames in chosen:
        frames = dataclasses.replace(own_frames, fixed=fixed)
        try:
            pose, mount = locator.place(frames, when)
        except UnplacedError as error:
            reasons.append(str(error))
            continue
        scan = scan_of(message, pose, mount, swept=swept and not sweep_fault(message))
        sweep = _sweep(locator, frames, when, sweep_of(message)) if scan.time_increment else None
        placed.append(stamped(scan, when.stamp, sweep))
        mounts.setdefault(frames, mount)
    if not placed:
        raise UnplacedError(reasons[-1])
    _report(locator, mounts, tell)
    if len(reasons) > max(USUAL_LOSS[0], USUAL_LOSS[1] * len(heard)):
        log.warning("%d of %d scans were left out, the last as %s", len(reasons), len(heard), reasons[-1])
    return placed


def _report(locator: Locator, mounts: dict[Frames, Mount], tell: Callable[[str], None]) -> None:
    for line in dict.fromkeys(locator.describe(frames, mount) for frames, mount in mounts.items()):
        tell(line)
    for lack, mount in {locator.assumption(frames): mount for frames, mount in mounts.items()}.items():
        if lack:
            log.warning("The scanner's mount is assumed to be %s, as %s; give it with --mount X,Y,YAW", mount, lack)


def _sweeps_are_real(heard: list[Heard]) -> bool:
    period = float(np.median(np.diff([each.when.stamp for each in heard]))) if len(heard) > 1 else 0.0
    longest = min(LONGEST_SWEEP, SWEEP_PERIODS * period) if period > 0 else LONGEST_SWEEP
    faults = [fault for each in heard if (fault := sweep_fault(each.message, longest))]
    if faults:
        log.warning("In %d of %d scans, %s", len(faults), len(heard), faults[0])
    return 2 * len(faults) < len(heard)


def _sweep(locator: Locator, frames: Frames, when: Moment, seconds: float) -> Floats:
    """The robot's poses at even steps from the first beam to the last, with headings that do not wrap."""
    first = np.array(locator.pose_after(frames, when, 0))

    def motion(after: float) -> Floats:
        # Past an end of the poses, it moves as it does on the other side of the first beam.
        for side in (1, -1):
            with contextlib.suppress(UnplacedError):
                dx, dy, turn = locator.pose_after(frames, when, side * after) - first
                return side * np.array([dx, dy, wrap(turn)])
        return np.zeros(3)

    motions = np.array([motion(after) for after in np.linspace(0, seconds, SWEEP_POSES).tolist()])
    motions[:, 2] = np.unwrap(motions[:, 2])
    return first + motions
