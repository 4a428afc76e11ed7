"""Independent pieces of work, such as whole benchmark runs, as Ray tasks."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from actors._embedded import embedded_ray

Item = TypeVar("Item")
Result = TypeVar("Result")


def as_completed(
    work: Callable[[Item], Result], items: Sequence[Item], workers: int
) -> Iterator[tuple[Item, Result | Exception]]:
    """Each item with its result, or with what went wrong, even the death of its process. 0 workers is this process."""
    if workers == 0 or not items:
        for item in items:
            try:
                yield item, work(item)
            except Exception as error:
                yield item, error
        return
    with embedded_ray(workers):
        import ray

        remote: Any = ray.remote(num_cpus=1, max_retries=1)(_call)
        running = {remote.remote(work, item): item for item in items}
        while running:
            for finished in ray.wait(list(running), timeout=1)[0]:
                try:
                    yield running[finished], ray.get(finished)
                except ray.exceptions.RayError as error:
                    yield running[finished], getattr(error, "cause", error)
                del running[finished]


def _call(work: Callable[[Item], Result], item: Item) -> Result:
    return work(item)
