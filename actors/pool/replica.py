"""What runs inside each actor."""

import os
import pickle

from actors.cluster.joining import Versions, versions
from actors.in_process import InProcess
from planner.mapping.grid import Grid, Patch
from planner.scene import Scene
from planner.settings import Settings


class Replica:
    """A copy of the planner's scene, kept up to date by the patch that comes with each batch of jobs."""

    def __init__(self) -> None:
        self._scene: Scene | None = None

    def hello(self) -> tuple[str, int, Versions]:
        import ray

        return ray.util.get_node_ip_address(), os.getpid(), versions()

    def ping(self) -> None:
        """Answered on another thread than `run`, which tells a busy actor from a frozen one."""

    def run(self, settings: Settings | None, patch: Patch, batch: bytes, seconds: float) -> bytes:
        """With `settings`, the patch is a whole map, and replaces the last one. Jobs and results are pickled."""
        if settings is not None:
            self._scene = Scene(Grid.from_patch(patch), settings)
        if self._scene is None:
            raise RuntimeError("this actor has no map")
        self._scene.grid.apply(patch)
        return pickle.dumps(InProcess().run(self._scene, pickle.loads(batch), seconds))

    def run_errands(self, batch: bytes) -> bytes:
        return pickle.dumps(InProcess().run_errands(pickle.loads(batch)))
