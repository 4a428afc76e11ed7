"""What runs inside each actor."""

import contextlib
import os
import pickle
import socket
import threading
import time
from typing import NamedTuple

from actors.cluster.joining import Versions, versions
from actors.in_process import InProcess
from actors.pool.doors import Door, Doorway, framed, messages
from actors.pool.messages import HEARTBEAT, Failure, MapUpdate, Sign
from actors.pool.pickling import Batch, unpickled
from planner.mapping.grid import Grid
from planner.scene import Scene


class Greeting(NamedTuple):
    node_id: str
    address: str  # of the node
    pid: int
    versions: Versions
    door: Door


class Replica:
    """A copy of the planner's scene, which the node's relay keeps up to date, and the jobs that it brings."""

    def __init__(self) -> None:
        self._scene: Scene | None = None
        self._sending = threading.Lock()

    def hello(self) -> Greeting:
        """Ray's one call. All else comes through the door."""
        import ray

        doorway, node = Doorway(), ray.get_runtime_context().get_node_id()
        threading.Thread(target=self._serve, args=(doorway,), daemon=True).start()
        return Greeting(node, ray.util.get_node_ip_address(), os.getpid(), versions(), doorway.door)

    def _serve(self, doorway: Doorway) -> None:
        relay = doorway.admit()
        threading.Thread(target=self._beat, args=(relay,), daemon=True).start()
        try:
            for message in messages(relay):
                if isinstance(message, MapUpdate):
                    self._update(message)
                else:
                    self._tell(relay, self._results_of(*message))
        except BaseException as error:  # the planner does the batch again, and so raises it where it can be read
            self._tell(relay, Failure(f"failed: {error!r}"))

    def _beat(self, relay: socket.socket) -> None:
        """On another thread than the jobs, which tells a busy actor from a frozen one."""
        with contextlib.suppress(OSError):
            while True:
                self._tell(relay, None)
                time.sleep(HEARTBEAT)

    def _tell(self, relay: socket.socket, sign: Sign) -> None:
        with self._sending:
            relay.sendall(framed(sign))

    def _update(self, update: MapUpdate) -> None:
        if update.settings is not None:
            self._scene = Scene(Grid.from_patch(update.patch), update.settings)
        else:
            assert self._scene is not None
            self._scene.grid.apply(update.patch)

    def _results_of(self, batch: Batch | bytes, seconds: float | None) -> bytes:
        if isinstance(batch, bytes):
            return pickle.dumps(InProcess().run_errands(pickle.loads(batch)))
        assert self._scene is not None and seconds is not None
        jobs, sift = unpickled(batch)
        return pickle.dumps(InProcess().run(self._scene, jobs, seconds, sift))
