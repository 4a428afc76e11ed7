"""Keeps actors alive, gives them batches, and notices when one fails. No call here waits for Ray."""

import collections
import math
import queue
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from actors._cluster import mismatch
from actors._messages import Answer, Fault, Health, Round
from actors._replica import Replica
from planner.mapping.grid import Changes, Grid
from planner.settings import Settings

# Seconds of silence, after which an actor...
PING_AFTER = 0.5
SILENT_AFTER = 3.0  # ...gets no more work, and its batch is done elsewhere
REPLACE_AFTER = 10.0
START_WITHIN = 60.0
WORKING_SHARE = 0.75  # of a round's time; the rest is for the last iteration and the way back

Events = queue.SimpleQueue[Callable[[], None]]


@dataclass(eq=False)
class Member:
    """One life of an actor. Ray never restarts it, so its map is always what `changes` says."""

    handle: Any
    heard: float
    place: tuple[str, int] | None = None  # once it has started, and passed the check
    unfit: bool = False
    changes: Changes | None = None
    batch: Answer | None = None  # that it is at work on
    due: float = math.inf
    pinged: bool = True
    silent: bool = False

    @property
    def name(self) -> str:
        return "the actor {1} on {0}".format(*self.place) if self.place else "an actor that was starting"


class Crew:
    """Use from the one thread that runs `events`."""

    def __init__(self, events: Events, tell: Callable[[Answer | Fault], None]) -> None:
        self.members: list[Member] = []
        self.dismissed: queue.SimpleQueue[Any] = queue.SimpleQueue()  # handles, for whoever may wait for Ray
        self._events, self._tell = events, tell
        self._map: tuple[Settings, Grid] | None = None
        self._waiting: collections.deque[tuple[Answer, bytes]] = collections.deque()
        self._due = math.inf

    def health(self, wanted: int) -> Health:
        now, answering = time.monotonic(), [m for m in self.members if m.place and not m.silent]
        return Health(tuple(m.place for m in answering if m.place and now < m.due), len(answering), wanted)

    def hire(self, handle: Any) -> None:
        member = Member(handle, time.monotonic())
        self.members.append(member)
        self._when_answered(member, handle.hello.remote(), self._greeted)

    def begin(self, round_: Round) -> None:
        """What still waits from the last round is dropped."""
        if round_.settings is not None:
            self._map = round_.settings, Grid.from_patch(round_.patch)
            for member in self.members:
                member.changes = None
        assert self._map is not None
        self._map[1].apply(round_.patch)
        self._due = time.monotonic() + round_.seconds
        self._waiting = collections.deque((Answer(round_.number, i, None), b) for i, b in enumerate(round_.batches))

    def dispatch(self) -> None:
        """A batch goes only to an idle actor, so none queues behind a straggler."""
        able = [member for member in self.members if member.place and not member.silent]
        for member in able:
            if self._waiting and member.batch is None and time.monotonic() < self._due:
                self._assign(member, *self._waiting.popleft())
        while self._waiting and not able:
            self._tell(self._waiting.popleft()[0])

    def watch(self) -> None:
        for member in [member for member in self.members if not member.unfit]:
            silence = time.monotonic() - member.heard
            if silence > (REPLACE_AFTER if member.place else START_WITHIN):
                self._dismiss(member, None)
            elif silence > SILENT_AFTER and member.place and not member.silent:
                member.silent = True
                self._give_up_on(member, "does not answer")
            elif silence > PING_AFTER and not member.pinged:
                member.pinged = True
                self._when_answered(member, member.handle.ping.remote(), self._ponged)

    def _assign(self, member: Member, batch: Answer, jobs: bytes) -> None:
        assert self._map is not None
        settings, grid = self._map
        is_new, member.changes = member.changes is None, member.changes or grid.watch()
        member.batch, member.due = batch, self._due
        seconds = WORKING_SHARE * (self._due - time.monotonic())
        call = member.handle.run.remote(settings if is_new else None, grid.patch(member.changes), jobs, seconds)
        self._when_answered(member, call, self._finished)

    def _when_answered(self, member: Member, call: Any, then: Callable[[Member, Any], None]) -> None:
        def take(future: Any) -> None:
            if member not in self.members:
                return
            if error := future.exception():
                self._dismiss(member, f"failed: {error.cause!r}" if getattr(error, "cause", None) else "died")
            else:
                member.heard, member.silent = time.monotonic(), False
                then(member, future.result())

        call.future().add_done_callback(lambda future: self._events.put(lambda: take(future)))

    def _greeted(self, member: Member, greeting: Any) -> None:
        node, pid, versions = greeting
        if fault := mismatch(versions):
            member.unfit = True  # it keeps its core, or Ray would put the next one there too
            self._tell(Fault(f"the node {node} {fault}, so it is not used"))
        else:
            member.place, member.pinged = (node, pid), False

    def _ponged(self, member: Member, _: None) -> None:
        member.pinged = False

    def _finished(self, member: Member, results: bytes) -> None:
        assert member.batch is not None
        self._tell(member.batch._replace(results=results))
        member.batch, member.due = None, math.inf

    def _give_up_on(self, member: Member, why: str | None) -> None:
        if why:
            self._tell(Fault(f"{member.name} {why}"))
        if member.batch:
            self._tell(member.batch)

    def _dismiss(self, member: Member, why: str | None) -> None:
        self._give_up_on(member, why)
        self.members.remove(member)
        self.dismissed.put(member.handle)


def new_actor() -> Any:
    """Waits for the head."""
    import ray

    remote: Any = ray.remote(num_cpus=1, max_concurrency=2, scheduling_strategy="SPREAD")(Replica)
    return remote.remote()
