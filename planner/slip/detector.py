"""Poses checked against scans: when glass or something low holds the robot, its odometry runs on and its scans do not.

The scans that were mapped meanwhile are then taken back, and later poses are corrected for the slip.
"""

import collections
import dataclasses
import itertools
import math
from typing import NamedTuple, Protocol

import numpy as np

from planner.mapping.occupancy import Undo
from planner.mapping.scan import Scan
from planner.settings import Settings
from planner.slip.comparison import BodyMotion, ComparedScan, as_if, pose_if
from planner.types import IDENTITY, Complexes, Pose, are_near, invert, placed, relative

METRES, RADIANS = 0.08, 0.05  # the least change of pose that two scans can tell from none
STRIKES = 3  # such changes that the beams must speak against: a SLAM's correction is one, and a late scan another
WITNESSES = 5  # beams that must tell two motions apart
TRUSTED = 1.0  # metres over which odometry is held against scans
UNSURE_AFTER = 2.0  # metres of scans that stay the same
RUN_UP = 8  # judged scans, the first of which is from before a hold even if a sweeping scanner shows that late
SOON = 0.25  # metres that a robot may move with too little change in its scans to tell
SAME_PLACE = 0.1  # metres
UNDONE = 10_000  # scans that can be taken back, at most
ON_WALLS = 0.75  # share of a scan that lies on the map's walls, from a pose that is right
AT_REST = 0.003  # metres or radians between two scans


class Canvas(Protocol):
    """What the detector needs of a `Belief`."""

    def check(self, scan: Scan) -> None: ...

    def add(self, scan: Scan) -> Undo: ...

    def undo(self, update: Undo) -> None: ...

    def share_on_walls(self, points: Complexes) -> float: ...


class Doubt(NamedTuple):
    """The scans since this one would fit a robot that is held."""

    since: ComparedScan
    strikes: int  # times that the beams have spoken against the poses already


class SlipDetector:
    def __init__(self, belief: Canvas, settings: Settings) -> None:
        self.correction: Pose = IDENTITY  # from the robot's frame of poses to the map's
        self.holds: list[Pose] = []  # where the robot was held, each time
        self.just_held = False  # the latest scan added to those
        self.attempts = 0  # times in a row that it was held in the last of those places
        self.slipping = False  # from when it is found to be held, until its wheels are at rest
        self.is_free = True  # its scans have shown it to move since
        self.unchanged = 0.0  # metres for which its scans have stayed the same, or shown nothing
        self._belief, self._radius = belief, settings.robot.radius
        self._tolerance = 0.01 + 2 * settings.laser.noise
        self._latest: Pose | None = None  # of the scan that was mapped last
        self._numbers = itertools.count()
        self._undos: collections.deque[tuple[int, Undo]] = collections.deque(maxlen=UNDONE)
        self._judged: collections.deque[ComparedScan] = collections.deque(maxlen=RUN_UP)  # the latest, some way apart
        self._run_up: list[ComparedScan] = []  # those, when the robot was last seen to move
        self._doubt: Doubt | None = None

    @property
    def is_unsure(self) -> bool:
        """Driving straight along a bare corridor looks the same as being held in one. A little turning tells."""
        return self.unchanged > UNSURE_AFTER and not _is_empty(self._judged[-1])

    @property
    def last_moved(self) -> Pose:
        """Where the scans last showed the robot to move, as seen from the latest."""
        return relative(self._latest or IDENTITY, self._run_up[-1].pose)

    def corrected(self, scan: Scan) -> Scan:
        return scan if self.correction is IDENTITY else scan.moved_by(self.correction)

    def as_believed(self, scan: Scan) -> Scan:
        """`corrected`, and while the wheels slip, from where the robot is held."""
        scan = self.corrected(scan)
        return dataclasses.replace(scan, pose=self._latest) if self.slipping and self._latest else scan

    def start_over(self) -> None:
        """For when the robot's own SLAM has corrected its pose, which takes care of any slip."""
        self.correction, self.slipping, self.unchanged = IDENTITY, False, 0.0
        self._judged.clear()
        self._undos.clear()

    def map(self, scan: Scan) -> Scan:
        """Correct a scan as the robot sent it, and map it. Returns it as mapped; raises as `Belief.update` does."""
        scan, self.just_held = self.corrected(scan), False
        self._belief.check(scan)
        new = self._compared(scan)
        if self.slipping:
            scan = self._while_slipping(new)
        elif not self._judged:
            self._begin_with(new)
        elif not are_near(self._judged[-1].pose, scan.pose, METRES, RADIANS):
            scan = self._judge(new)
        self._undos.append((new.number, self._belief.add(scan)))
        self._latest = scan.pose
        return scan

    def take_back(self) -> None:
        """Unmap all that came after the run-up began."""
        while self._undos and self._undos[-1][0] > self._run_up[0].number:
            self._belief.undo(self._undos.pop()[1])

    def _compared(self, scan: Scan) -> ComparedScan:
        return ComparedScan(scan, next(self._numbers), self._radius, self._tolerance)

    def _begin_with(self, first: ComparedScan) -> None:
        self._judged.clear()
        self._judged.append(first)
        self._run_up, self._doubt, self.unchanged = [first], None, 0.0

    def _judge(self, new: ComparedScan) -> Scan:
        """Has the robot moved since it was last seen to, is it held, or is it too early to say?"""
        last_moved, step = self._run_up[-1], math.dist(self._judged[-1].pose[:2], new.pose[:2])
        self._judged.append(new)
        if _is_empty(new):
            self.unchanged += step
            return new.scan
        if not (held := new.held_since(last_moved)):
            return self._moved(new)
        self.unchanged = self.unchanged + step if held == "none" else 0.0
        self._doubt = _weighed(self._doubt or Doubt(last_moved, 0), new, held)
        if self._doubt is None:
            return self._moved(new)
        return self._hold(new, held) if self._doubt.strikes >= STRIKES else new.scan

    def _moved(self, new: ComparedScan) -> Scan:
        self.is_free = True
        if self.correction is not IDENTITY:
            raw = new.scan.moved_by(invert(self.correction))
            ours, theirs = (self._belief.share_on_walls(new.points_from(pose)) for pose in (new.pose, raw.pose))
            if theirs > max(ON_WALLS, ours + 0.1):
                self.start_over()
                return raw
        self._run_up, self._doubt, self.unchanged = list(self._judged), None, 0.0
        while self._undos and self._undos[0][0] <= self._run_up[0].number:
            self._undos.popleft()
        return new.scan

    def _hold(self, new: ComparedScan, motion: BodyMotion) -> Scan:
        """The hold began during the run-up, or soon after."""
        trusted, last_moved = self._run_up[0], self._run_up[-1].pose
        self.take_back()
        onwards = math.copysign(SOON, relative(last_moved, new.pose)[0])
        way = _along([*(each.pose for each in self._run_up), placed(last_moved, (onwards, 0, 0))])
        pose = new.fitted(trusted, motion, [pose_if(motion, guess, new.pose) for guess in [last_moved, *way]])
        again = not self.is_free or any(math.dist(pose[:2], last[:2]) < SAME_PLACE for last in self.holds[-1:])
        self.attempts = self.attempts + 1 if again else 1
        self.holds.append(pose)
        self.just_held, self.slipping, self.is_free = True, True, False
        scan = self._anchor(new.scan, pose, motion)
        self._begin_with(self._compared(scan))
        return scan

    def _while_slipping(self, new: ComparedScan) -> Scan:
        """Until the wheels are at rest, the robot is taken to stay where it is unless its scans say otherwise."""
        held = self._run_up[-1]
        motion = new.held_since(held)
        self.slipping = bool(motion and self._latest and not are_near(self._latest, new.pose, AT_REST, AT_REST))
        if not motion:
            return new.scan
        guesses = [held.pose, pose_if("turning", held.pose, new.pose)]
        return self._anchor(new.scan, new.fitted(held, motion, guesses), motion)

    def _anchor(self, scan: Scan, pose: Pose, motion: BodyMotion) -> Scan:
        self.correction = placed(placed(pose, invert(scan.pose)), self.correction)
        return as_if(scan, motion, pose)


def _weighed(doubt: Doubt, new: ComparedScan, held: BodyMotion) -> Doubt | None:
    """What is left of the doubt after this scan, which fits a robot that is held. None if the robot has moved."""
    for_held, for_told = new.witnesses(doubt.since, held)
    if for_told >= max(WITNESSES, 2 * for_held):
        return None
    if for_held >= max(WITNESSES, 4 * for_told) and _slipped(doubt.since, new, held):
        return Doubt(new, doubt.strikes + 1)
    if min(for_held, for_told) >= WITNESSES:  # the earlier scan fits neither: a hold may have begun during it
        return Doubt(new, doubt.strikes)
    if math.dist(doubt.since.pose[:2], new.pose[:2]) <= TRUSTED:  # it is too early to say
        return doubt
    return None if held == "turning" else Doubt(new, max(0, doubt.strikes - 1))


def _is_empty(compared: ComparedScan) -> bool:
    return len(compared.outline().points) < WITNESSES


def _slipped(earlier: ComparedScan, new: ComparedScan, held: BodyMotion) -> bool:
    """Whether the wheels have slipped enough to tell, if the body made that motion."""
    return not are_near(pose_if(held, earlier.pose, new.pose), new.pose, METRES, RADIANS)


def _along(poses: list[Pose]) -> list[Pose]:
    """Ten poses from each to the next."""
    rows = np.array(poses)
    rows[:, 2] = np.unwrap(rows[:, 2])
    steps = np.linspace(0, len(rows) - 1, 10 * len(rows) - 9)
    return list(zip(*(np.interp(steps, np.arange(len(rows)), column).tolist() for column in rows.T), strict=True))
