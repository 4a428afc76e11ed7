"""Decisions that are made beside the control loop, so that a slow one holds up no command."""

import abc
import functools
import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Protocol

from planner.decision import Decision, Situation, Strategy
from planner.executor import T
from planner.mapping.grid import Grid, Patch
from planner.scene import Scene
from planner.settings import TICK
from planner.tasks import Drive
from planner.types import Clock

MAX_LATENCY = 5.0  # seconds: the robot's state is not predicted further ahead than this


@dataclass(frozen=True)
class TimedDecision:
    """A decision, with when it was asked for and how long it took."""

    situation: Situation
    decision: Decision
    seconds: float


class Submit(Protocol):
    def __call__(self, work: Callable[[], T], /) -> Future[T]: ...


class Asking(abc.ABC):
    """One robot's decisions, one at a time, whose searches may take so many `seconds`."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.asked = -math.inf  # when, for the latest decision
        self.latency = 0.0  # of the robot's seconds, from then until it was ready
        self._pending: Future[TimedDecision] | None = None
        self._is_wanted = False

    @property
    def is_busy(self) -> bool:
        return self._pending is not None

    def ask(self, situation: Situation, now: float) -> None:
        self.asked, self.latency, self._is_wanted = now, math.inf, True
        self._pending = self._begin(situation)

    def cancel(self) -> None:
        """The decision that is being made, if one is, will be thrown away."""
        self._is_wanted = False

    def answer(self, now: float) -> TimedDecision | None:
        """The decision, once it is ready and its time has come. Raises whatever the strategy raised."""
        if self._pending is None or not self._pending.done():
            return None
        made = self._pending.result()
        self.latency = min(self.latency, now - self.asked, MAX_LATENCY)
        if not self._is_wanted:
            self._pending, self.latency = None, 0.0
            return None
        if isinstance(made.decision.task, Drive) and now < made.situation.time - TICK / 2:
            return None  # a plan holds only from the state that it was made for
        self._pending = None
        return made

    @abc.abstractmethod
    def _begin(self, situation: Situation) -> Future[TimedDecision]: ...


class Replica:
    """The map that decisions read. On another thread that is a copy, which changes only between them."""

    def __init__(self, grid: Grid, *, is_a_copy: bool) -> None:
        self._grid, self._changes = grid, grid.watch() if is_a_copy else None
        self.grid = Grid.from_patch(grid.patch(self._changes)) if self._changes else grid

    def news(self) -> Patch | None:
        """For `apply`, on the other thread."""
        return self._grid.patch(self._changes) if self._changes else None

    def apply(self, news: Patch | None) -> None:
        if news:
            self.grid.apply(news)


class Decider(Asking):
    """Asks the strategy of a robot that is alone. `submit` may run it on another thread; with none, it runs at once."""

    def __init__(self, scene: Scene, strategy: Strategy, submit: Submit | None, clock: Clock, seconds: float) -> None:
        super().__init__(seconds)
        self._strategy, self._submit, self._clock = strategy, submit or at_once, clock
        self._replica = Replica(scene.grid, is_a_copy=submit is not None)
        self._own = Scene(self._replica.grid, scene.settings) if submit else scene
        self._own.prepare()

    def _begin(self, situation: Situation) -> Future[TimedDecision]:
        return self._submit(functools.partial(self._decide, self._replica.news(), situation))

    def _decide(self, news: Patch | None, situation: Situation) -> TimedDecision:
        began = self._clock()
        self._replica.apply(news)
        decision = self._strategy.decide(self._own, situation)
        return TimedDecision(situation, decision, self._clock() - began)


def at_once(work: Callable[[], T]) -> Future[T]:
    done: Future[T] = Future()
    done.set_result(work())
    return done
