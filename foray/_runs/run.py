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
from planner.scene import Scene
from planner.settings import Settings
from planner.slam.system import Memory, Slam
from planner.slam.warp import Warp
from planner.slam_mapper import SlamMapper
from planner.types import Floats, Point, Pose

Outcome = Literal["complete", "time_limit", "stopped", "stuck", "no_data"]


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


@dataclass
class Run:
    settings: Settings
    prior: Grid | None = None
    zones: Zones | None = None
    earlier: Grid | None = None  # the map of a run that this one continues
    earlier_pose: Pose | None = None  # its last
    home: Point | None = None
    outcome: Outcome = "stopped"
    reason: str = "the run was cut short"
    collisions: int = 0
    wall_seconds: float = 0.0
    unusable_scans: int = 0
    trail: list[Sample] = field(default_factory=list)
    decisions: list[Choice] = field(default_factory=list)
    warnings: list[tuple[float, str]] = field(default_factory=list)
    folder: Path | None = None
    is_saved: bool = True  # false if its last save failed
    belief: Belief | None = None
    scene: Scene | None = None  # the belief's map as the planner sees it
    slam: Slam | None = None  # without one, the robot's poses are believed
    slam_memory: Memory | None = None  # as of the latest snapshot, or of the run that this one continues
    warps: list[Warp] = field(default_factory=list)  # since whoever films them last emptied this
    log_stamps: list[float] = field(default_factory=list)  # in a replay, the log's own for each sample

    def begin(self, first: Scan) -> Mapper:
        """Raises UnusableScanError, as `Belief` does."""
        first = first.moved_by(self.slam.correction) if self.slam else first
        belief = Belief(self.settings, first, self.prior)
        if self.earlier:
            belief.occupancy.adopt(self.earlier)
        mapper = (
            SlamMapper(self.settings, belief, self.zones, self.slam)
            if self.slam
            else Mapper(self.settings, belief, self.zones)
        )
        self.belief, self.scene, self.home = belief, mapper.scene, self.home or first.pose[:2]
        return mapper

    def record(self, made: TimedDecision) -> None:
        situation, decision = made.situation, made.decision
        where = situation.time, *situation.state.point, situation.area
        self.decisions.append(
            Choice(*where, decision.mode, decision.bits, decision.metres, 1000 * made.seconds, decision.reason)
        )

    def move(self, warp: Warp) -> None:
        """The map has moved, and the record moves with it."""
        self.trail, self.decisions = _moved_trail(warp, self.trail), _moved_choices(warp, self.decisions)
        if self.folder:
            self.warps.append(warp)

    def note_warning(self, text: str) -> None:
        self.warnings.append((self.seconds, text))

    def end_by(self, error: BaseException) -> None:
        self.outcome, self.reason = "stopped", "".join(traceback.format_exception_only(error)).strip()

    @property
    def failed(self) -> bool:
        return self.outcome in ("stuck", "no_data") or not self.is_saved

    @property
    def grid(self) -> Grid | None:
        """The map. Until there is a first scan, a run that continues another has that one's."""
        return self.belief.grid if self.belief else self.earlier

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
