"""Keeps actors alive, gives them batches, and notices when one fails. No call here waits for Ray."""

import collections
import itertools
import math
import queue
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from actors.cluster.joining import mismatch
from actors.pool.messages import Answers, Connect, Drop, Errands, Failure, Fault, Health, News, Round, Sign, Work
from actors.pool.mirror import Mirror
from actors.pool.pickling import Batch
from actors.pool.replica import Greeting, Replica
from actors.pool.trunk import Trunk

# Seconds of silence, after which an actor...
SILENT_AFTER = 3.0  # ...gets no more work, and its batch is done elsewhere
REPLACE_AFTER = 10.0
START_WITHIN = 60.0
REACH_WITHIN = 25.0  # for a relay that is starting
WORKING_SHARE = 0.75  # of a round's time; the rest is for the last iteration and the way back

Events = queue.SimpleQueue[Callable[[], None]]
Origin = tuple[int, bool]  # a round's number, and whether it is of errands
Ticket = tuple[Origin, int]  # with a batch's place in that round


@dataclass(eq=False)
class Actor:
    """One life of an actor. Ray never restarts it, so its map is always what its relay has sent it."""

    number: int
    handle: Any
    heard: float
    greeting: Greeting | None = None
    trunk: Trunk | None = None  # once it has passed the check
    place: tuple[str, int] | None = None  # once its relay has reached it
    unfit: bool = False
    ticket: Ticket | None = None  # of the batch that it is at work on
    due: float = math.inf
    silent: bool = False

    @property
    def name(self) -> str:
        return "the actor {1} on {0}".format(*self.place) if self.place else "an actor that was starting"


class Dispatcher:
    """Use from the one thread that runs `events`. The relay of `own_node` runs in this process."""

    def __init__(
        self, events: Events, tell: Callable[[Answers | Fault], None], own_node: str | None, most_on_a_relay: int
    ) -> None:
        self.actors: dict[int, Actor] = {}
        self.dismissed: queue.SimpleQueue[Any] = queue.SimpleQueue()  # handles, for whoever may wait for Ray
        self._events, self._tell, self._own_node = events, tell, own_node
        self._most_on_a_relay = most_on_a_relay
        self._numbers, self._map = itertools.count(), Mirror()
        self._trunks: dict[Trunk, str] = {}  # with the node of each
        self._waiting: collections.deque[tuple[Ticket, Batch]] = collections.deque()
        self._errands: collections.deque[tuple[Ticket, bytes]] = collections.deque()
        self._results: dict[Origin, dict[int, bytes | None]] = collections.defaultdict(dict)  # for the next `dispatch`
        self._due = math.inf

    def health(self, wanted: int) -> Health:
        now, answering = time.monotonic(), self._answering()
        return Health(
            tuple(actor.place for actor in answering if actor.place and now < actor.due), len(answering), wanted
        )

    def add(self, handle: Any) -> None:
        actor = Actor(next(self._numbers), handle, time.monotonic())
        self.actors[actor.number] = actor
        hello = handle.hello.remote().future()
        hello.add_done_callback(lambda _: self._events.put(lambda: self._greet(actor, hello)))

    def begin(self, round_: Round | Errands) -> None:
        """What still waits from the last round of its kind is dropped."""
        origin = round_.number, isinstance(round_, Errands)
        if isinstance(round_, Errands):
            self._errands = collections.deque(((origin, i), batch) for i, batch in enumerate(round_.batches))
        else:
            self._map.apply(round_.update)
            self._waiting = collections.deque(((origin, i), batch) for i, batch in enumerate(round_.batches))
            self._due = time.monotonic() + round_.seconds

    def dispatch(self) -> None:
        """Sends all that there is to send: one message to each node at most, and one to the pool for each round."""
        if self._waiting or self._errands:
            self._hand_out()
        for trunk in self._trunks:
            trunk.flush()
        for origin, results in self._results.items():
            self._tell(Answers(*origin, results))
        self._results.clear()

    def watch(self) -> None:
        now = time.monotonic()
        for actor in [actor for actor in self.actors.values() if not actor.unfit]:
            if now - actor.heard > (REPLACE_AFTER if actor.place else START_WITHIN):
                self._dismiss(actor, None)
            elif now - actor.heard > SILENT_AFTER and actor.place and not actor.silent:
                actor.silent = True
                self._give_up_on(actor, "does not answer")
        for trunk in list(self._trunks):
            if trunk.has_started and now - trunk.heard > REPLACE_AFTER:
                self._close(trunk, None)
            elif now - trunk.heard > REACH_WITHIN:
                self._close(trunk, trunk.unreachable("it does not answer").text)

    def _answering(self) -> list[Actor]:
        return [actor for actor in self.actors.values() if actor.place and not actor.silent]

    def _served_by(self, trunk: Trunk) -> list[Actor]:
        return [actor for actor in self.actors.values() if actor.trunk is trunk]

    def _hand_out(self) -> None:
        """A batch goes only to an idle actor, so none queues behind a straggler."""
        able, seconds = self._answering(), WORKING_SHARE * (self._due - time.monotonic())
        handed: dict[Trunk, dict[int, Batch]] = collections.defaultdict(dict)
        for actor in (actor for actor in able if actor.ticket is None):
            assert actor.trunk is not None
            if self._waiting and seconds > 0:
                (actor.ticket, batch), actor.due = self._waiting.popleft(), self._due
                handed[actor.trunk][actor.number] = batch
            elif self._errands:  # one counts as overdue, so that no decision waits for it
                (actor.ticket, errands), actor.due = self._errands.popleft(), -math.inf
                actor.trunk.orders.append(Work({actor.number: errands}, None))
        for trunk, batches in handed.items():
            trunk.orders.extend([self._map.update_for(trunk), Work(batches, seconds)])
        for waiting in (self._waiting, self._errands):
            while waiting and not able:
                self._answer(waiting.popleft()[0], None)

    def _greet(self, actor: Actor, hello: Any) -> None:
        if actor.number not in self.actors:
            return
        if error := hello.exception():
            self._dismiss(actor, f"failed: {error.cause!r}" if getattr(error, "cause", None) else "died")
            return
        actor.greeting = greeting = hello.result()
        if fault := mismatch(greeting.versions):
            actor.unfit = True  # it keeps its core, or Ray would put the next one there too
            self._tell(Fault(f"the node {greeting.address} {fault}, so it is not used"))
        else:
            actor.trunk, actor.heard = self._trunk_to(greeting.node_id, greeting.address), time.monotonic()
            actor.trunk.orders.append(Connect(actor.number, greeting.door))

    def _trunk_to(self, node_id: str, address: str) -> Trunk:
        for trunk, node in self._trunks.items():
            if node == node_id and len(self._served_by(trunk)) < self._most_on_a_relay:
                return trunk
        trunk = Trunk(
            None if node_id == self._own_node else node_id,
            address,
            lambda trunk, news: self._events.put(lambda: self._take_news(trunk, news)),
        )
        self._trunks[trunk] = node_id
        return trunk

    def _take_news(self, trunk: Trunk, news: News | Failure) -> None:
        if trunk not in self._trunks:
            return
        if isinstance(news, Failure):
            self._close(trunk, news.text)
            return
        trunk.heard, trunk.has_started = time.monotonic(), True
        for number, sign in news:
            if actor := self.actors.get(number):
                actor.heard, actor.silent = trunk.heard, False
                self._take_sign(actor, sign)

    def _take_sign(self, actor: Actor, sign: Sign) -> None:
        assert actor.greeting is not None
        if isinstance(sign, Failure):
            self._dismiss(actor, sign.text)
        elif sign is None:
            actor.place = actor.greeting.address, actor.greeting.pid
        else:
            assert actor.ticket is not None
            self._answer(actor.ticket, sign)
            actor.ticket, actor.due = None, math.inf

    def _answer(self, ticket: Ticket, results: bytes | None) -> None:
        origin, place = ticket
        self._results[origin][place] = results

    def _give_up_on(self, actor: Actor, why: str | None) -> None:
        if why:
            self._tell(Fault(f"{actor.name} {why}"))
        if actor.ticket:
            self._answer(actor.ticket, None)

    def _dismiss(self, actor: Actor, why: str | None) -> None:
        self._give_up_on(actor, why)
        del self.actors[actor.number]
        self.dismissed.put(actor.handle)
        if actor.trunk:
            actor.trunk.orders.append(Drop(actor.number))

    def _close(self, trunk: Trunk, why: str | None) -> None:
        for actor in self._served_by(trunk):
            self._dismiss(actor, why)
        del self._trunks[trunk]
        trunk.close()
        if trunk.handle:
            self.dismissed.put(trunk.handle)


def new_actor() -> Any:
    """Waits for the head."""
    import ray

    remote: Any = ray.remote(num_cpus=1, scheduling_strategy="SPREAD")(Replica)
    return remote.remote()
