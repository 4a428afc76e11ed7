"""What the coordinator asks of a strategy, and the answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

from planner.kernel.laser import Laser
from planner.mapping.grid import Grid
from planner.scene import Scene
from planner.slam.warp import Warp
from planner.tasks import Halt, Status, Task
from planner.types import Point, State

Ending = Literal["complete", "stuck", "stopped"]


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


def stuck(reason: str) -> Decision:
    return Decision("done", reason, ending="stuck")


class Strategy(Protocol):
    def decide(self, scene: Scene, situation: Situation) -> Decision: ...

    def move(self, warp: Warp) -> None:
        """The map has moved, between two decisions. So must every place that the strategy remembers."""
