"""The executor of `--workers 0`, and of each actor."""

import math
import threading
import time
from collections.abc import Sequence

from planner.executor import Errand, Expired, Job, Sift, T
from planner.scene import Scene
from planner.types import Clock


class InProcess:
    """Once `cancelled` is set, all time is up."""

    cores = 1

    def __init__(self, clock: Clock = time.monotonic, cancelled: threading.Event | None = None) -> None:
        self._clock, self._cancelled = clock, cancelled or threading.Event()

    def run(self, scene: Scene, jobs: Sequence[Job[T]], seconds: float = math.inf, sift: Sift[T] = list) -> list[T]:
        """Each job gets an even share of the time that is left. Once none is, no other begins."""
        due = self._clock() + seconds
        results: list[T] = []
        for i, job in enumerate(jobs):
            now = self._clock()
            if results and (now >= due or self._cancelled.is_set()):
                break
            results.append(job(scene, self._expiring(now + (due - now) / (len(jobs) - i))))
        return sift(results)

    def run_errands(self, errands: Sequence[Errand[T]]) -> list[T]:
        return [errand() for errand in errands]

    def _expiring(self, due: float) -> Expired:
        return lambda: self._clock() >= due or self._cancelled.is_set()
