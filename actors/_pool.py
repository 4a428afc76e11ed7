"""The planner's executor on Ray actors."""

import contextlib
import logging
from collections.abc import Iterator, Sequence
from typing import Any

from actors._embedded import embedded_ray
from actors._replica import Replica
from planner._executor import Executor, InProcess, Job, T
from planner._grid import Changes
from planner._scene import Scene

log = logging.getLogger("foray")

MAX_WORKERS = 1024
TIMEOUT = 120.0  # seconds for actors to start, or to answer


class Pool:
    """Needs a running Ray. If an actor fails, the work goes on in this process, with the same results."""

    def __init__(self, workers: int) -> None:
        import ray

        remote: Any = ray.remote(num_cpus=1)(Replica)
        self._actors = [remote.remote() for _ in range(workers)]
        self.pids: list[int] = ray.get([actor.pid.remote() for actor in self._actors], timeout=TIMEOUT)
        self._scene: Scene | None = None
        self._changes: dict[int, Changes] = {}

    @property
    def width(self) -> int:
        return max(1, len(self._actors))

    def run(self, scene: Scene, jobs: Sequence[Job[T]]) -> list[T]:
        import ray

        if self._actors:
            try:
                return self._run_remotely(scene, jobs)
            except (ray.exceptions.RayActorError, ray.exceptions.GetTimeoutError) as error:
                log.warning("A Ray actor failed (%s); planning in this process from now on", type(error).__name__)
                self._actors = []
        return InProcess().run(scene, jobs)

    def _run_remotely(self, scene: Scene, jobs: Sequence[Job[T]]) -> list[T]:
        import ray

        if scene is not self._scene:
            self._scene, self._changes = scene, {}
        calls = []
        for i, actor in enumerate(self._actors[: len(jobs)]):
            is_new = i not in self._changes
            if is_new:
                self._changes[i] = scene.grid.watch()
            patch = scene.grid.patch(self._changes[i])
            calls.append(actor.run.remote(scene.settings if is_new else None, patch, jobs[i :: self.width]))
        answers = ray.get(calls, timeout=TIMEOUT)
        return [answers[i % self.width][i // self.width] for i in range(len(jobs))]


@contextlib.contextmanager
def executor(workers: int) -> Iterator[Executor]:
    """So many actors on an embedded Ray, or for 0 this process."""
    if workers == 0:
        yield InProcess()
        return
    with embedded_ray(workers):
        yield Pool(workers)
