"""The process that talks to Ray for a pool. A driver hangs or exits when it loses its head; the planner must not."""

import contextlib
import functools
import os
import queue
import sys
import threading
import time
from multiprocessing.connection import Connection

from actors.cluster.access import ClusterError
from actors.cluster.joining import ray_at
from actors.pool.dispatcher import Dispatcher, Events, new_actor
from actors.pool.messages import HEARTBEAT, Fault, Health, Wish

HEAD_SILENT_AFTER = 5.0  # seconds
HEAD_LOST_AFTER = 15.0
MOST_ON_A_RELAY = 32  # actors; a node with more has several


class Broker:
    def __init__(self, pool: Connection, wish: Wish) -> None:
        import ray

        self._pool, self._workers = pool, wish.workers
        self._events: Events = queue.SimpleQueue()
        own_node = None if wish.as_if_on_nodes_of else ray.get_runtime_context().get_node_id()
        self._dispatcher = Dispatcher(self._events, pool.send, own_node, wish.as_if_on_nodes_of or MOST_ON_A_RELAY)
        self._wanted, self._head_heard = wish.workers or 1, time.monotonic()
        self._closed = threading.Event()

    def serve(self) -> None:
        """Until the pool closes, or the head is lost."""
        for duty in (self._listen, self._follow_cluster):
            threading.Thread(target=duty, daemon=True).start()
        told, watched, head_silent = Health(), 0.0, False
        while not self._closed.is_set() and time.monotonic() - self._head_heard < HEAD_LOST_AFTER:
            with contextlib.suppress(queue.Empty):
                self._events.get(timeout=0.05)()
            self._dispatcher.dispatch()
            if beat := time.monotonic() - watched > HEARTBEAT:
                watched = time.monotonic()
                self._dispatcher.watch()
                was_silent, head_silent = head_silent, watched - self._head_heard > HEAD_SILENT_AFTER
                if head_silent and not was_silent:
                    self._pool.send(Fault("the head does not answer"))
            if beat or self._events.empty():
                before, told = told, self._dispatcher.health(self._wanted)
                if beat or told != before:
                    self._pool.send(told)

    def _listen(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                self._events.put(functools.partial(self._dispatcher.begin, self._pool.recv()))
        self._closed.set()

    def _follow_cluster(self) -> None:
        """Whatever waits for the head: following the nodes, and starting and ending actors."""
        import ray

        nodes: dict[str, str] = {}
        while not self._closed.is_set():
            with contextlib.suppress(ray.exceptions.RayError):
                living = [node for node in ray.nodes() if node["Alive"]]
                before, nodes = nodes, {node["NodeID"]: node["NodeManagerAddress"] for node in living}
                for gone in before.keys() - nodes.keys():
                    self._events.put(functools.partial(self._pool.send, Fault(f"the node {before[gone]} is gone")))
                cores = int(sum(node["Resources"].get("CPU", 0) for node in living))
                self._wanted, self._head_heard = min(self._workers or cores, cores), time.monotonic()
                while not self._dispatcher.dismissed.empty():
                    ray.kill(self._dispatcher.dismissed.get())
                unfit = sum(actor.unfit for actor in list(self._dispatcher.actors.values()))
                for _ in range(min(self._wanted + unfit, cores) - len(self._dispatcher.actors)):
                    self._events.put(functools.partial(self._dispatcher.add, new_actor()))
            self._closed.wait(1)


def _main() -> None:
    pool = Connection(int(sys.argv[1]))
    os.set_inheritable(pool.fileno(), False)
    wish, home = pool.recv()
    with contextlib.suppress(BrokenPipeError, ConnectionResetError):
        try:
            with ray_at(wish.cluster, wish.workers, home):
                Broker(pool, wish).serve()
        except Exception as error:
            pool.send(Fault(str(error) if isinstance(error, ClusterError) else f"Ray failed: {error!r}", fatal=True))
    os._exit(0)  # Ray's threads can crash an orderly exit


if __name__ == "__main__":
    _main()
