"""The executor of `--workers 0`, and of each actor."""

import math
import time
from collections.abc import Sequence

from planner.executor import Expired, Job, T
from planner.scene import Scene
from planner.types import Clock


class InProcess:
    def __init__(self, clock: Clock = time.monotonic) -> None:
        self._clock = clock

    def run(self, scene: Scene, jobs: Sequence[Job[T]], seconds: float = math.inf) -> list[T]:
        """Each job gets an even share of the time that is left. Once none is, no other begins."""
        due = self._clock() + seconds
        results: list[T] = []
        for i, job in enumerate(jobs):
            if (now := self._clock()) >= due and results:
                break
            results.append(job(scene, self._expiring(now + (due - now) / (len(jobs) - i))))
        return results

    def _expiring(self, due: float) -> Expired:
        return lambda: self._clock() >= due
