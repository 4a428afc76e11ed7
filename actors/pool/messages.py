"""What a pool and its broker say to each other."""

from typing import NamedTuple

from planner.mapping.grid import Patch
from planner.settings import Settings


class Round(NamedTuple):
    number: int
    settings: Settings | None  # if given, the patch is a whole new map
    patch: Patch
    batches: list[bytes]
    seconds: float


class Errands(NamedTuple):
    number: int
    batches: list[bytes]


class Answer(NamedTuple):
    round: int
    batch: int
    results: bytes | None  # None if no actor could do it
    is_errand: bool = False


class Health(NamedTuple):
    """Sent on every change, and as a heartbeat."""

    usable: tuple[tuple[str, int], ...] = ()  # the node and the process id of each actor that could take a batch
    answering: int = 0  # those, and the ones that are still at work on a batch that is overdue
    wanted: int = 0


class Fault(NamedTuple):
    text: str
    fatal: bool = False  # the broker is about to exit
