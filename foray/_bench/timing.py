"""Timings that compare: whatever is compared is timed in turns, in the same run."""

import statistics
import time
from collections.abc import Callable, Mapping

Timer = Callable[[], float]


def timer(call: Callable[..., object], *arguments: object, units: int = 1) -> Timer:
    """Seconds for each of the units of work that the call does."""

    def timed() -> float:
        began = time.perf_counter()
        call(*arguments)
        return (time.perf_counter() - began) / units

    return timed


def medians(timers: Mapping[str, Timer], repeat: int) -> dict[str, float]:
    """The first round warms up."""
    rounds = [{name: each() for name, each in timers.items()} for _ in range(repeat + 1)][1:]
    return {name: statistics.median(one[name] for one in rounds) for name in timers}
