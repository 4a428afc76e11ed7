"""Where the planner's work runs."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

from planner.scene import Scene

T = TypeVar("T")
Expired = Callable[[], bool]  # whether a job's share of the time is used up, so that it should answer now
Job = Callable[[Scene, Expired], T]


class Executor(Protocol):
    def run(self, scene: Scene, jobs: Sequence[Job[T]], seconds: float = math.inf) -> list[T]:
        """The jobs' results on `scene`, or on an up-to-date replica of it. Jobs must pickle, and have no effects.

        With no limit, that is every result, in order. Otherwise it is those that came in time, and at least one.
        """
