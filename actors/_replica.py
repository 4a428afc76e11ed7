"""What runs inside each actor."""

import os
from collections.abc import Sequence

from planner._executor import Job, T
from planner._grid import Grid, Patch
from planner._scene import Scene
from planner._settings import Settings


class Replica:
    """A copy of the planner's scene, kept up to date by the patch that comes with each batch of jobs."""

    def __init__(self) -> None:
        self._scene: Scene | None = None

    def pid(self) -> int:
        return os.getpid()

    def run(self, settings: Settings | None, patch: Patch, jobs: Sequence[Job[T]]) -> list[T]:
        """With `settings`, the patch is a whole map, and replaces the last one."""
        if settings is not None:
            self._scene = Scene(Grid.from_patch(patch), settings)
        if self._scene is None:
            raise RuntimeError("this actor has no map")
        self._scene.grid.apply(patch)
        return [job(self._scene) for job in jobs]
