"""What the coordinator asks of a strategy, and the answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from planner.kernel.laser import Laser
from planner.lookahead.plan import NO_POSES
from planner.mapping.grid import Grid
from planner.scene import Scene
from planner.settings import Settings
from planner.slam.warp import Warp
from planner.tasks import Execute, Halt, Park, Status, Task, Visit
from planner.types import Floats, Point, State

Ending = Literal["complete", "stuck", "stopped"]

BEAT = 0.6  # seconds between a team's joint decisions
MOST_FORESEEN, FORESEEN_WITHIN = 8, 4  # poses, each of which costs a search as much as one of its own; and ranges


@dataclass(frozen=True)
class Teammate:
    """Another robot that can be given work."""

    index: int  # in the team
    settings: Settings
    state: State
    decision: "Decision"  # its strategy's latest
    trail: Sequence[Point] = ()

    @property
    def goal(self) -> Point | None:
        """What it is on its way to see."""
        return self.decision.task.route.target if isinstance(self.decision.task, Visit) else None

    @property
    def viewpoints(self) -> Floats:
        """Poses (n, 3) along its plan, or at its route's end."""
        task = self.decision.task
        if isinstance(task, Execute):
            return task.plan.poses[::-2]
        if not isinstance(task, Visit):
            return NO_POSES
        (x, y), (dx, dy) = task.route.points[-1], task.route.target - task.route.points[-1]
        return np.array([(x, y, math.atan2(dy, dx))])

    @property
    def is_at_work(self) -> bool:
        return not (self.decision.ending or isinstance(self.decision.task, Park))

    @property
    def is_exploring(self) -> bool:
        """At work, and not on a last resort."""
        return self.is_at_work and not self.decision.squeezing


@dataclass(frozen=True)
class Situation:
    time: float  # when the decision is to take effect
    state: State  # the robot's, at that time
    laser: Laser
    area: float  # square metres seen so far
    task: Task = field(default_factory=Halt)  # the task that is ending
    status: Status = Status.DONE  # and how
    trail: Sequence[Point] = ()  # where the robot has been; only appended to, while a decision is made
    seconds: float = math.inf  # that the searches may take
    prior: Grid | None = None  # as it was given, whatever scans have shown since
    robot: int = 0  # its index in the team
    teammates: Sequence[Teammate] = ()

    @property
    def foreseen(self) -> Floats:
        """Poses (n, 3) that teammates mean to scan from: the nearest, if they may see what this robot would."""
        poses = np.vstack([NO_POSES, *(teammate.viewpoints for teammate in self.teammates)])
        away = np.hypot(*(poses[:, :2] - self.state.point).T)
        nearest = np.argsort(away, kind="stable")[:MOST_FORESEEN]
        return poses[nearest[away[nearest] < FORESEEN_WITHIN * self.laser.range]]


@dataclass(frozen=True)
class Decision:
    mode: str
    reason: str
    task: Task = field(default_factory=Halt)
    bits: float | None = None  # the expected information, if it was estimated
    metres: float = 0.0  # of the plan or route
    squeezing: bool = False  # the task may go nearer to walls than the margin allows
    ending: Ending | None = None
    order: Sequence[Point] = ()  # of the frontiers, if it was planned
    share: Sequence[Point] = ()  # what is left to this robot of a team to see


def stuck(reason: str) -> Decision:
    return Decision("done", reason, ending="stuck")


def parked(reason: str, now: float) -> Decision:
    return Decision("park", reason, Park(to_the_beat(now)))


def to_the_beat(now: float) -> float:
    """Seconds until a team next decides together, if that is not too soon."""
    return BEAT / 2 + -(now + BEAT / 2 - 1e-6) % BEAT - 1e-6


class Strategy(Protocol):
    def decide(self, scene: Scene, situation: Situation) -> Decision: ...

    def move(self, warp: Warp) -> None:
        """The map has moved, between two decisions. So must every place that the strategy remembers."""
