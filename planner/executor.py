"""Where the planner's work runs."""

import functools
import math
import pickle
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from planner.scene import Scene

T = TypeVar("T")
Expired = Callable[[], bool]  # whether a job's share of the time is used up, so that it should answer now
Job = Callable[[Scene, Expired], T]
Errand = Callable[[], T]  # a job that needs no scene and has no deadline
Sift = Callable[[list[T]], list[T]]  # of some jobs' results, those that may be of use


class Executor(Protocol):
    @property
    def cores(self) -> int:
        """How many jobs it can run at once."""

    def run(self, scene: Scene, jobs: Sequence[Job[T]], seconds: float = math.inf, sift: Sift[T] = list) -> list[T]:
        """The jobs' results on `scene`, or on an up-to-date replica of it. Jobs must pickle, and have no effects.

        With no limit, that is every result, in order. Otherwise it is those that came in time, and at least one.
        What `sift` drops may be left out, so that it need not travel.
        """

    def run_errands(self, errands: Sequence[Errand[T]]) -> list[T]:
        """Every result, in order. One other thread may call this while `run` goes on, whose jobs come first."""


class Sealed(Generic[T]):
    """A value that is pickled and compressed once, however often it is sent, and unpickled only where it is asked for.

    It begins with the value, or once sent with the pickle, and makes the other on demand. Neither may change.
    """

    def __init__(self, value: T) -> None:
        self.value = value

    @functools.cached_property
    def value(self) -> T:
        value: T = pickle.loads(zlib.decompress(self._pickled))
        return value

    @functools.cached_property
    def _pickled(self) -> bytes:
        return zlib.compress(pickle.dumps(self.value), 1)

    def __getstate__(self) -> dict[str, bytes]:
        return {"_pickled": self._pickled}


@dataclass(frozen=True)
class Jobs(Sequence[Job[T]]):
    """One function, with other first arguments for each job. Thousands pickle faster so than as a list."""

    function: Sealed[Callable[..., T]]
    arguments: Sequence[tuple[object, ...]]
    are_brief: bool = False  # if all of them together take less time than a round of messages, they are not sent

    def __len__(self) -> int:
        return len(self.arguments)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return Jobs(self.function, self.arguments[index])
        return functools.partial(self.function.value, *self.arguments[index])


def batches(jobs: Sequence[T], count: int) -> list[Sequence[T]]:
    """So many runs of the jobs, in order, whose lengths differ by one at most. Fewer, if any would be empty."""
    count = min(count, len(jobs))
    return [jobs[len(jobs) * i // count : len(jobs) * (i + 1) // count] for i in range(count)]


def shares(total: int, count: int) -> list[int]:
    """So many whole numbers that differ by one at most and add up to the total, the larger ones last."""
    return [(total + i) // count for i in range(count)]
