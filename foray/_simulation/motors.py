"""Motors that answer late and slowly. They share no code with the onboard process, which has to find this out."""

import collections
import math

from planner.settings import FaultSettings

Velocity = tuple[float, float]


class SimulatedMotors:
    def __init__(self, faults: FaultSettings) -> None:
        self._delay, self._lag = faults.delay, faults.lag
        self._on_the_way: collections.deque[tuple[float, Velocity]] = collections.deque()
        self._target = self._velocity = (0.0, 0.0)

    @property
    def are_ideal(self) -> bool:
        return not (self._delay or self._lag)

    def command(self, now: float, velocity: Velocity) -> None:
        self._on_the_way.append((now + self._delay, velocity))

    def run(self, now: float, seconds: float) -> Velocity:
        """The mean velocity from `now` on, for a step that is short enough to take one command."""
        while self._on_the_way and self._on_the_way[0][0] <= now + seconds / 2:
            _, self._target = self._on_the_way.popleft()
        if not self._lag:
            return self._target
        before, left = self._velocity, math.exp(-seconds / self._lag)
        self._velocity = _between(self._target, before, left)
        return _between(self._target, before, (1 - left) * self._lag / seconds)


def _between(start: Velocity, end: Velocity, share: float) -> Velocity:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
