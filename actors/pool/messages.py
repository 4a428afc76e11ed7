"""What a pool, its broker, the relays and the actors say to each other."""

from collections.abc import Mapping
from typing import NamedTuple

from actors.pool.doors import Door
from actors.pool.pickling import Batch
from planner.mapping.grid import Patch
from planner.settings import Settings

HEARTBEAT = 0.5  # seconds between the signs of life of an actor, a relay or a broker


class MapUpdate(NamedTuple):
    settings: Settings | None  # if given, the patch is a whole new map
    patch: Patch


# Between a pool and its broker.


class Wish(NamedTuple):
    workers: int | None  # None for one on each core
    cluster: str | None  # None for an embedded Ray
    as_if_on_nodes_of: int | None = None  # so many actors share a relay, which is never in the broker's process


class Round(NamedTuple):
    number: int
    update: MapUpdate
    batches: list[Batch]
    seconds: float


class Errands(NamedTuple):
    number: int
    batches: list[bytes]


class Answers(NamedTuple):
    round: int
    is_errand: bool
    results: dict[int, bytes | None]  # by batch; None if no actor could do it


class Health(NamedTuple):
    """Sent on every change, and as a heartbeat."""

    usable: tuple[tuple[str, int], ...] = ()  # the node and the process id of each actor that could take a batch
    answering: int = 0  # those, and the ones that are still at work on a batch that is overdue
    wanted: int = 0


class Fault(NamedTuple):
    text: str
    fatal: bool = False  # the broker is about to exit


# Between the broker and a relay. An actor is known by a number.


class Connect(NamedTuple):
    actor: int
    door: Door


class Work(NamedTuple):
    batches: Mapping[int, Batch | bytes]  # by actor; bytes are errands
    seconds: float | None  # None for errands


class Drop(NamedTuple):
    actor: int


class Failure(NamedTuple):
    text: str


Order = MapUpdate | Connect | Work | Drop
Sign = bytes | Failure | None  # of an actor: a batch's results, its end, or only that it lives
News = list[tuple[int, Sign]]

# From a relay to an actor, besides a `MapUpdate`.
Share = tuple[Batch | bytes, float | None]  # its batch of a `Work`, with the seconds
