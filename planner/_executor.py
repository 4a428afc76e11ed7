"""Where the planner's work runs."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

from planner._scene import Scene

T = TypeVar("T")
Job = Callable[[Scene], T]


class Executor(Protocol):
    @property
    def width(self) -> int:
        """How many jobs can run at once."""

    def run(self, scene: Scene, jobs: Sequence[Job[T]]) -> list[T]:
        """Each job's result on `scene`, or on an up-to-date replica of it. Jobs must pickle, and have no effects."""


class InProcess:
    width = 1

    def run(self, scene: Scene, jobs: Sequence[Job[T]]) -> list[T]:
        return [job(scene) for job in jobs]
