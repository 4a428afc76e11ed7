"""Keeps actors alive, gives them batches, and notices when one fails. No call here waits for Ray."""

import collections
import math
import queue
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from actors.cluster.joining import mismatch
from actors.pool.messages import Answer, Errands, Fault, Health, Round
from actors.pool.replica import Replica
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
class Actor:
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


class Dispatcher:
    """Use from the one thread that runs `events`."""

    def __init__(self, events: Events, tell: Callable[[Answer | Fault], None]) -> None:
        self.actors: list[Actor] = []
        self.dismissed: queue.SimpleQueue[Any] = queue.SimpleQueue()  # handles, for whoever may wait for Ray
        self._events, self._tell = events, tell
        self._map: tuple[Settings, Grid] | None = None
        self._waiting: collections.deque[tuple[Answer, bytes]] = collections.deque()
        self._errands: collections.deque[tuple[Answer, bytes]] = collections.deque()
        self._due = math.inf

    def health(self, wanted: int) -> Health:
        now, answering = time.monotonic(), [actor for actor in self.actors if actor.place and not actor.silent]
        return Health(
            tuple(actor.place for actor in answering if actor.place and now < actor.due), len(answering), wanted
        )

    def add(self, handle: Any) -> None:
        actor = Actor(handle, time.monotonic())
        self.actors.append(actor)
        self._when_answered(actor, handle.hello.remote(), self._greeted)

    def begin(self, round_: Round | Errands) -> None:
        """What still waits from the last round of its kind is dropped."""
        if isinstance(round_, Errands):
            self._errands = collections.deque(
                (Answer(round_.number, i, None, is_errand=True), batch) for i, batch in enumerate(round_.batches)
            )
            return
        if round_.settings is not None:
            self._map = round_.settings, Grid.from_patch(round_.patch)
            for actor in self.actors:
                actor.changes = None
        assert self._map is not None
        self._map[1].apply(round_.patch)
        self._due = time.monotonic() + round_.seconds
        self._waiting = collections.deque((Answer(round_.number, i, None), b) for i, b in enumerate(round_.batches))

    def dispatch(self) -> None:
        """A batch goes only to an idle actor, so none queues behind a straggler."""
        able = [actor for actor in self.actors if actor.place and not actor.silent]
        for actor in able:
            if self._waiting and actor.batch is None and time.monotonic() < self._due:
                self._assign(actor, *self._waiting.popleft())
            elif self._errands and actor.batch is None:
                self._send_on_errand(actor, *self._errands.popleft())
        for waiting in (self._waiting, self._errands):
            while waiting and not able:
                self._tell(waiting.popleft()[0])

    def watch(self) -> None:
        for actor in [actor for actor in self.actors if not actor.unfit]:
            silence = time.monotonic() - actor.heard
            if silence > (REPLACE_AFTER if actor.place else START_WITHIN):
                self._dismiss(actor, None)
            elif silence > SILENT_AFTER and actor.place and not actor.silent:
                actor.silent = True
                self._give_up_on(actor, "does not answer")
            elif silence > PING_AFTER and not actor.pinged:
                actor.pinged = True
                self._when_answered(actor, actor.handle.ping.remote(), self._ponged)

    def _assign(self, actor: Actor, batch: Answer, jobs: bytes) -> None:
        assert self._map is not None
        settings, grid = self._map
        is_new, actor.changes = actor.changes is None, actor.changes or grid.watch()
        actor.batch, actor.due = batch, self._due
        seconds = WORKING_SHARE * (self._due - time.monotonic())
        call = actor.handle.run.remote(settings if is_new else None, grid.patch(actor.changes), jobs, seconds)
        self._when_answered(actor, call, self._finished)

    def _send_on_errand(self, actor: Actor, batch: Answer, errands: bytes) -> None:
        """It counts as overdue, so that no decision waits for it."""
        actor.batch, actor.due = batch, -math.inf
        self._when_answered(actor, actor.handle.run_errands.remote(errands), self._finished)

    def _when_answered(self, actor: Actor, call: Any, then: Callable[[Actor, Any], None]) -> None:
        def take(future: Any) -> None:
            if actor not in self.actors:
                return
            if error := future.exception():
                self._dismiss(actor, f"failed: {error.cause!r}" if getattr(error, "cause", None) else "died")
            else:
                actor.heard, actor.silent = time.monotonic(), False
                then(actor, future.result())

        call.future().add_done_callback(lambda future: self._events.put(lambda: take(future)))

    def _greeted(self, actor: Actor, greeting: Any) -> None:
        node, pid, versions = greeting
        if fault := mismatch(versions):
            actor.unfit = True  # it keeps its core, or Ray would put the next one there too
            self._tell(Fault(f"the node {node} {fault}, so it is not used"))
        else:
            actor.place, actor.pinged = (node, pid), False

    def _ponged(self, actor: Actor, _: None) -> None:
        actor.pinged = False

    def _finished(self, actor: Actor, results: bytes) -> None:
        assert actor.batch is not None
        self._tell(actor.batch._replace(results=results))
        actor.batch, actor.due = None, math.inf

    def _give_up_on(self, actor: Actor, why: str | None) -> None:
        if why:
            self._tell(Fault(f"{actor.name} {why}"))
        if actor.batch:
            self._tell(actor.batch)

    def _dismiss(self, actor: Actor, why: str | None) -> None:
        self._give_up_on(actor, why)
        self.actors.remove(actor)
        self.dismissed.put(actor.handle)


def new_actor() -> Any:
    """Waits for the head."""
    import ray

    remote: Any = ray.remote(num_cpus=1, max_concurrency=2, scheduling_strategy="SPREAD")(Replica)
    return remote.remote()
