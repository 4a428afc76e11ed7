"""Stands between the broker and the actors of one node, so that a round is one message to the node, and one back."""

import asyncio
import contextlib
import pickle
import socket
import threading
from collections.abc import Sequence
from typing import Any

from actors.pool.doors import LENGTH, LOOPBACK, LOST, Door, Doorway, enter, framed
from actors.pool.messages import HEARTBEAT, Connect, Drop, Failure, MapUpdate, News, Order, Share, Sign, Work
from actors.pool.mirror import Mirror

PORTS = range(19999, 19000, -1)  # the last of Ray's own for actors, which are open between a cluster's nodes
LINGER = 0.02  # seconds that an answer waits for the others of its round, so that they travel together


class Relay:
    """No write waits, so an actor that is frozen holds up no other."""

    def __init__(self) -> None:
        self._map = Mirror()
        self._attending: dict[int, asyncio.Task[None]] = {}
        self._actors: dict[int, asyncio.StreamWriter] = {}  # those that it has reached
        self._awaited: set[int] = set()  # those that have yet to answer in the latest round
        self._news: News = []
        self._telling: asyncio.TimerHandle | None = None
        self._broker: asyncio.StreamWriter | None = None

    def open(self, host: str) -> Door:
        """Ray's one call. It serves the first broker that enters, until that one leaves."""
        doorway = Doorway() if host == LOOPBACK else Doorway(host, PORTS)
        threading.Thread(target=lambda: asyncio.run(self._serve(doorway.admit())), daemon=True).start()
        return doorway.door

    async def _serve(self, broker: socket.socket) -> None:
        reader, self._broker = await asyncio.open_connection(sock=broker)
        with contextlib.closing(self._broker), contextlib.suppress(*LOST):
            self._tell_broker()
            while True:
                self._obey(await _message(reader))

    def _obey(self, orders: Sequence[Order]) -> None:
        """The map's changes go to every actor, each in one write with its work."""
        changes = b""
        work: dict[int, Share] = {}
        for order in orders:
            match order:
                case Work():
                    work |= {actor: (batch, order.seconds) for actor, batch in order.batches.items()}
                case MapUpdate():
                    self._map.apply(order)
                    changes += framed(order)
                case Connect():
                    self._attending[order.actor] = asyncio.create_task(self._attend(order))
                case Drop():
                    self._attending.pop(order.actor).cancel()
        if changes:
            self._awaited = {actor for actor, (_, seconds) in work.items() if seconds is not None}
        for actor, writer in self._actors.items():
            writer.write(changes + framed(work[actor]) if actor in work else changes)

    async def _attend(self, to: Connect) -> None:
        with contextlib.suppress(*LOST):
            reader, writer = await asyncio.open_connection(sock=await asyncio.to_thread(enter, to.door))
            self._actors[to.actor] = writer
            try:
                if self._map.has_map:
                    writer.write(framed(self._map.update_for(writer)))
                self._note(to.actor, await _message(reader), at_once=True)
                while True:
                    self._note(to.actor, await _message(reader))
            finally:
                self._actors.pop(to.actor).transport.abort()
        self._note(to.actor, Failure("died"))

    def _note(self, actor: int, sign: Sign, *, at_once: bool = False) -> None:
        """A mere sign of life waits for the next heartbeat."""
        self._news.append((actor, sign))
        if sign is not None:
            self._awaited.discard(actor)
        if at_once or (sign is not None and not self._awaited):
            self._tell_broker()
        elif sign is not None:
            self._tell_within(LINGER)

    def _tell_within(self, seconds: float) -> None:
        loop = asyncio.get_running_loop()
        if self._telling and self._telling.when() <= loop.time() + seconds:
            return
        if self._telling:
            self._telling.cancel()
        self._telling = loop.call_later(seconds, self._tell_broker)

    def _tell_broker(self) -> None:
        assert self._broker is not None
        self._broker.write(framed(self._news))
        if self._telling:
            self._telling.cancel()
        self._news, self._telling = [], None
        self._tell_within(HEARTBEAT)


async def _message(reader: asyncio.StreamReader) -> Any:
    (length,) = LENGTH.unpack(await reader.readexactly(LENGTH.size))
    return pickle.loads(await reader.readexactly(length))
