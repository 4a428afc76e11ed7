"""The broker's end of the way to one node's relay."""

import contextlib
import queue
import socket
import threading
import time
from collections.abc import Callable
from typing import Any

from actors.pool.doors import LOOPBACK, Door, enter, framed, messages
from actors.pool.messages import Failure, News, Order
from actors.pool.relay import PORTS, Relay


class Trunk:
    """Only its own threads wait, and they call `report`. With no `node_id`, the relay runs in this process."""

    def __init__(self, node_id: str | None, address: str, report: Callable[["Trunk", News | Failure], None]) -> None:
        self.heard, self.has_started = time.monotonic(), False
        self.handle: Any = None  # of the relay, if it is an actor
        self.orders: list[Order] = []  # for the next `flush`
        self._node_id, self._address, self._report = node_id, address, report
        self._outbox: queue.SimpleQueue[list[Order] | None] = queue.SimpleQueue()
        self._relay: socket.socket | None = None
        self._is_closed = False
        threading.Thread(target=self._read, daemon=True).start()

    def flush(self) -> None:
        if self.orders:
            self._outbox.put(self.orders)
            self.orders = []

    def close(self) -> None:
        self._is_closed = True
        self._outbox.put(None)
        if self._relay:
            with contextlib.suppress(OSError):
                self._relay.shutdown(socket.SHUT_RDWR)

    def unreachable(self, cause: str) -> Failure:
        ports = f"ports {PORTS[-1]} to {PORTS[0]}"
        return Failure(f"is of no use without the relay on {self._address}: {cause}; are its {ports} open?")

    def _read(self) -> None:
        try:
            self._relay = enter(self._new_relay())
            if self._is_closed:  # meanwhile. Ray ends a relay when its last handle is dropped
                self._relay.close()
                return
            threading.Thread(target=self._write, args=(self._relay,), daemon=True).start()
            for news in messages(self._relay):
                self._report(self, news)
            self._report(self, Failure("has lost its relay"))
        except Exception as error:
            self._report(self, self.unreachable(repr(error)))

    def _write(self, relay: socket.socket) -> None:
        with relay, contextlib.suppress(OSError):
            while orders := self._outbox.get():
                relay.sendall(framed(orders))

    def _new_relay(self) -> Door:
        if self._node_id is None:
            return Relay().open(LOOPBACK)
        import ray

        remote: Any = ray.remote(num_cpus=0)(Relay)
        self.handle = remote.options(label_selector={"ray.io/node-id": self._node_id}).remote()
        door: Door = ray.get(self.handle.open.remote(self._address))
        return door
