"""What happened in one exploration."""

import bisect
import itertools
import math
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from planner.decider import TimedDecision
from planner.mapper import Mapper
from planner.mapping.belief import Belief
from planner.mapping.grid import Grid
from planner.mapping.scan import Scan
from planner.mapping.zones import Zones
from planner.scene import Scene, Scenes
from planner.settings import Settings
from planner.slam.system import Memory, Slam
from planner.slam.warp import Warp
from planner.slam_mapper import SlamMapper
from planner.types import Floats, Point, Pose

Outcome = Literal["complete", "time_limit", "stopped", "stuck", "no_data"]

WORKING = "working"


class Sample(NamedTuple):
    t: float
    x: float
    y: float
    theta: float
    area: float  # square metres seen so far


class Choice(NamedTuple):
    """What is kept of a decision."""

    t: float
    x: float
    y: float
    area: float
    mode: str
    bits: float | None
    metres: float
    milliseconds: float
    reason: str


class Event(NamedTuple):
    """A change in whether a robot of a team can be given work."""

    t: float
    status: str  # from then on
    reason: str


@dataclass
class Track:
    """What one robot did."""

    settings: Settings
    earlier_pose: Pose | None = None  # its last in a run that this one continues
    home: Point | None = None
    collisions: int = 0
    unusable_scans: int = 0
    trail: list[Sample] = field(default_factory=list)
    decisions: list[Choice] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    belief: Belief | None = None

    def record(self, made: TimedDecision) -> None:
        situation, decision = made.situation, made.decision
        where = situation.time, *situation.state.point, situation.area
        self.decisions.append(
            Choice(*where, decision.mode, decision.bits, decision.metres, 1000 * made.seconds, decision.reason)
        )

    @property
    def status(self) -> str:
        return self.events[-1].status if self.events else WORKING

    @property
    def pose(self) -> Pose | None:
        """The latest."""
        return self.trail[-1][1:4] if self.trail else self.earlier_pose

    @property
    def trajectory(self) -> Floats:
        """Rows of t, x, y and theta."""
        return np.array(self.trail, float).reshape(-1, len(Sample._fields))[:, :4].copy()

    @property
    def seconds(self) -> float:
        return self.trail[-1].t if self.trail else 0.0

    @property
    def metres(self) -> float:
        return sum(math.hypot(b.x - a.x, b.y - a.y) for a, b in itertools.pairwise(self.trail))


class Run:
    """Its settings and trail are the first robot's, and its figures are of all the robots together."""

    def __init__(
        self, settings: Settings, prior: Grid | None = None, zones: Zones | None = None, earlier: Grid | None = None
    ) -> None:
        self.robots = [Track(settings)]
        self.prior, self.zones = prior, zones
        self.earlier = earlier  # the map of a run that this one continues
        self.outcome: Outcome = "stopped"
        self.reason = "the run was cut short"
        self.wall_seconds = 0.0
        self.warnings: list[tuple[float, str]] = []
        self.folder: Path | None = None
        self.is_saved = True  # false if its last save failed
        self.belief: Belief | None = None  # of the robot that was heard first
        self.scene: Scene | None = None  # the map as that one's planner sees it
        self.scenes: Scenes | None = None
        self.slam: Slam | None = None  # without one, the robots' poses are believed
        self.slam_memory: Memory | None = None  # as of the latest snapshot, or of the run that this one continues
        self.warps: list[Warp] = []  # since whoever films them last emptied this
        self.log_stamps: list[float] = []  # in a replay, the log's own for each sample

    def begin(self, first: Scan, index: int = 0) -> Mapper:
        """With the first scan of the robot with this index. Raises UnusableScanError, as `Belief` does."""
        track = self.robots[index]
        first = first.moved_by(self.slam.correction(index)) if self.slam else first
        settings = track.settings.with_scanner(first.range_max)
        belief = Belief(settings, first, self.belief.occupancy if self.belief else self.prior)
        if self.scenes is None:
            if self.earlier:
                belief.occupancy.adopt(self.earlier)
            self.scenes = Scenes(belief.grid, self.zones or (Zones() if self.is_a_team else None))
        mapper = (
            SlamMapper(settings, belief, self.scenes, self.slam, index)
            if self.slam
            else Mapper(settings, belief, self.scenes)
        )
        self.belief, self.scene = self.belief or belief, self.scene or mapper.scene
        track.belief, track.home = belief, track.home or first.pose[:2]
        return mapper

    def move(self, warp: Warp) -> None:
        """The map has moved, and the record moves with it."""
        assert self.scenes
        self.scenes.update()
        for index, track in enumerate(self.robots):
            part = warp.part_of(index)
            track.trail, track.decisions = _moved_trail(part, track.trail), _moved_choices(part, track.decisions)
        if self.folder:
            self.warps.append(warp)

    def note_warning(self, text: str) -> None:
        self.warnings.append((self.seconds, text))

    def end_by(self, error: BaseException) -> None:
        self.outcome, self.reason = "stopped", "".join(traceback.format_exception_only(error)).strip()

    @property
    def is_a_team(self) -> bool:
        return len(self.robots) > 1

    @property
    def failed(self) -> bool:
        return self.outcome in ("stuck", "no_data") or not self.is_saved

    @property
    def settings(self) -> Settings:
        return self.robots[0].settings

    @property
    def team(self) -> list[Settings]:
        return [track.settings for track in self.robots]

    @property
    def trail(self) -> list[Sample]:
        return self.robots[0].trail

    @property
    def trajectory(self) -> Floats:
        return self.robots[0].trajectory

    @property
    def grid(self) -> Grid | None:
        """The map. Until there is a first scan, a run that continues another has that one's."""
        return self.belief.grid if self.belief else self.earlier

    @property
    def decisions(self) -> list[Choice]:
        """Robot by robot."""
        return [choice for track in self.robots for choice in track.decisions]

    @property
    def collisions(self) -> int:
        return sum(track.collisions for track in self.robots)

    @property
    def unusable_scans(self) -> int:
        return sum(track.unusable_scans for track in self.robots)

    @property
    def seconds(self) -> float:
        return max([track.seconds for track in self.robots])

    @property
    def metres(self) -> float:
        return sum(track.metres for track in self.robots)

    @property
    def area(self) -> float:
        if self.belief:
            return self.belief.area
        return self.earlier.area_seen() if self.earlier else 0.0


def _moved_trail(warp: Warp, trail: list[Sample]) -> list[Sample]:
    first = bisect.bisect_left(trail, warp.since, key=lambda sample: sample.t)
    table = np.reshape(trail[first:], (-1, len(Sample._fields)))
    table[:, 1:4] = warp.poses_at(table[:, 0], table[:, 1:4])
    return [*trail[:first], *map(Sample._make, table.tolist())]


def _moved_choices(warp: Warp, choices: list[Choice]) -> list[Choice]:
    table = np.reshape([(choice.t, choice.x, choice.y) for choice in choices], (-1, 3))
    places = warp.poses_at(table[:, 0], table[:, 1:]).tolist()
    return [choice._replace(x=x, y=y) for choice, (x, y) in zip(choices, places, strict=True)]
