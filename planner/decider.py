"""Decisions are made beside the control loop, so that a slow one holds up no command.

All the robots that have asked meanwhile are decided for in one batch.
"""

import functools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from planner.decision import Decision, Situation, Teammate
from planner.executor import T
from planner.mapping.grid import Grid, Patch
from planner.scene import Scene, Scenes
from planner.settings import TICK, Settings
from planner.strategies.agenda import Agenda, Question, TeamStrategy
from planner.tasks import Drive
from planner.types import Clock

MAX_LATENCY = 5.0  # seconds: the robot's state is not predicted further ahead than this

Decide = Callable[[Scene, Situation], Decision]
Vet = Callable[[Scene, Situation, Decision], Decision]


@dataclass(frozen=True)
class TimedDecision:
    """A decision, with when it was asked for and how long it took."""

    situation: Situation
    decision: Decision
    seconds: float


class Submit(Protocol):
    def __call__(self, work: Callable[[], T], /) -> Future[T]: ...


class Request(NamedTuple):
    settings: Settings
    situation: Situation
    homewards: Decide | None
    vet: Vet | None
    answer: Future[TimedDecision]


class Asking:
    """One robot's decisions, one at a time, whose searches may take so many `seconds`. `vet` has the last word."""

    def __init__(self, settings: Settings, seconds: float, vet: Vet | None) -> None:
        self.seconds = seconds
        self.homewards: Decide | None = None  # takes the strategy's place, for a robot that no longer explores
        self.asked = -math.inf  # when, for the latest decision
        self.latency = 0.0  # of the robot's seconds, from then until it was ready
        self._settings, self._vet = settings, vet
        self._waiting: Situation | None = None  # for the next batch
        self._pending: Future[TimedDecision] | None = None
        self._is_wanted = False

    @property
    def is_busy(self) -> bool:
        return self._pending is not None

    def ask(self, situation: Situation, now: float) -> None:
        self.asked, self.latency, self._is_wanted = now, math.inf, True
        self._waiting, self._pending = situation, Future()

    def take_request(self) -> Request | None:
        situation, self._waiting = self._waiting, None
        if situation is None or self._pending is None:
            return None
        return Request(self._settings, situation, self.homewards, self._vet, self._pending)

    def cancel(self) -> None:
        """The decision that is being made, if one is, will be thrown away."""
        self._is_wanted = False

    def answer(self, now: float) -> TimedDecision | None:
        """The decision, once it is ready and its time has come."""
        if self._pending is None or not self._pending.done():
            return None
        made = self._pending.result()
        self.latency = min(self.latency, now - self.asked, MAX_LATENCY)
        if not self._is_wanted:
            self._pending, self.latency = None, min(self.latency, self.seconds) if self.seconds < math.inf else 0.0
            return None
        if isinstance(made.decision.task, Drive) and now < made.situation.time - TICK / 2:
            return None  # a plan holds only from the state that it was made for
        self._pending = None
        return made


class Decider:
    """`submit` may run a batch on another thread, on a copy of the map that changes only between batches.

    With no `submit`, a batch runs at once. Its searches may take so many `seconds`.
    """

    def __init__(
        self, scenes: Scenes, strategy: TeamStrategy, submit: Submit | None, clock: Clock, seconds: float
    ) -> None:
        self.strategy = strategy
        self._submit, self._clock, self._seconds = submit or at_once, clock, seconds
        self._grid, self._changes = scenes.grid, scenes.grid.watch() if submit else None
        self._scenes = Scenes(Grid.from_patch(self._grid.patch(self._changes))) if self._changes else scenes
        self._robots: dict[int, Asking] = {}
        self._batch: Future[None] | None = None

    @property
    def is_deciding(self) -> bool:
        """Raises whatever the last batch raised."""
        if self._batch and self._batch.done():
            batch, self._batch = self._batch, None
            batch.result()
        return self._batch is not None

    def serve(self, index: int, settings: Settings, vet: Vet | None) -> Asking:
        """For the robot with this index, in place of any that it had."""
        self._robots[index] = Asking(settings, self._seconds, vet)
        return self._robots[index]

    def begin_batch(self, explorers: Callable[[], Sequence[Teammate]]) -> None:
        """If the last is done, and any robot has asked that explores or is on its way home."""
        if self.is_deciding or not any(asking.is_busy for asking in self._robots.values()):
            return
        team = explorers()
        able = [i for i, asking in self._robots.items() if asking.homewards or any(each.index == i for each in team)]
        if requests := {index: request for index in able if (request := self._robots[index].take_request())}:
            news = self._grid.patch(self._changes) if self._changes else None
            self._batch = self._submit(functools.partial(self._decide, news, requests, team))

    def _decide(self, news: Patch | None, requests: dict[int, Request], explorers: Sequence[Teammate]) -> None:
        began = self._clock()
        if news:
            self._scenes.grid.apply(news)
        questions = {i: Question(self._scenes.of(each.settings), each.situation) for i, each in requests.items()}
        agenda = Agenda({i: questions[i] for i, each in requests.items() if not each.homewards}, explorers)
        self.strategy.decide(agenda)
        for index, (_, situation, homewards, vet, answer) in requests.items():
            decision = homewards(*questions[index]) if homewards else agenda.decisions[index]
            decision = vet(*questions[index], decision) if vet else decision
            answer.set_result(TimedDecision(situation, decision, self._clock() - began))


def at_once(work: Callable[[], T]) -> Future[T]:
    done: Future[T] = Future()
    done.set_result(work())
    return done
