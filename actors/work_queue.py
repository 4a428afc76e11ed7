"""Independent pieces of work, such as whole benchmark runs, as Ray tasks."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from actors.cluster.embedded import cannot_start
from actors.cluster.joining import ray_at

Item = TypeVar("Item")
Result = TypeVar("Result")


def as_completed(
    work: Callable[[Item], Result], items: Sequence[Item], workers: int | None, cluster: str | None = None
) -> Iterator[tuple[Item, Result | Exception]]:
    """Each item with its result, or with what went wrong, even the death of its process.

    `workers` items run at once: with 0 one in this process, and with None one on each core.
    """
    if workers == 0 or not items or (not cluster and cannot_start()):
        for item in items:
            try:
                yield item, work(item)
            except Exception as error:
                yield item, error
        return
    with ray_at(cluster, workers):
        import ray

        remote: Any = ray.remote(num_cpus=1, max_retries=2)(_call)
        running: dict[Any, Item] = {}
        waiting = iter(items)
        while True:
            room = (workers or len(items)) - len(running)
            running |= {remote.remote(work, item): item for item in itertools.islice(waiting, room)}
            if not running:
                return
            for finished in ray.wait(list(running), timeout=1)[0]:
                try:
                    yield running[finished], ray.get(finished)
                except ray.exceptions.RayError as error:
                    yield running[finished], getattr(error, "cause", error)
                del running[finished]


def _call(work: Callable[[Item], Result], item: Item) -> Result:
    return work(item)
