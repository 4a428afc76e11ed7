"""What the coordinator asks of a strategy, and the answer."""

from dataclasses import dataclass, field
from typing import Literal, Protocol

from planner._kernel.laser import Laser
from planner._scene import Scene
from planner._tasks import Halt, Status, Task
from planner._types import State

Ending = Literal["complete", "stuck"]


@dataclass(frozen=True)
class Situation:
    time: float  # when the decision is to take effect
    state: State  # the robot's, at that time
    laser: Laser
    area: float  # square metres seen so far
    task: Task = field(default_factory=Halt)  # the task that is ending
    status: Status = Status.DONE  # and how


@dataclass(frozen=True)
class Decision:
    mode: str
    reason: str
    task: Task = field(default_factory=Halt)
    bits: float | None = None  # the expected information, if it was estimated
    metres: float = 0.0  # of the plan or route
    ending: Ending | None = None


class Strategy(Protocol):
    def decide(self, scene: Scene, situation: Situation) -> Decision: ...
