"""A team's decisions. All that are asked for meanwhile are made in one batch, beside the control loop."""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import NamedTuple

from planner.decider import Asking, Replica, Submit, TimedDecision, at_once
from planner.decision import Decision, Situation, Teammate
from planner.mapping.grid import Patch
from planner.scene import Scene, Scenes
from planner.settings import Settings
from planner.team.strategy import Agenda, Question, TeamStrategy
from planner.types import Clock

Decide = Callable[[Scene, Situation], Decision]


class _Asked(NamedTuple):
    settings: Settings
    situation: Situation
    homewards: Decide | None
    answer: Future[TimedDecision]


class Seat(Asking):
    def __init__(self, settings: Settings, seconds: float) -> None:
        super().__init__(seconds)
        self.settings = settings
        self.homewards: Decide | None = None  # takes the strategy's place, for a robot that no longer explores
        self.waiting: tuple[Situation, Future[TimedDecision]] | None = None  # for the next batch

    def _begin(self, situation: Situation) -> Future[TimedDecision]:
        self.waiting = situation, Future()
        return self.waiting[1]


class Council:
    """`submit` and `seconds` are as a `Decider`'s, for a whole batch."""

    def __init__(
        self, scenes: Scenes, strategy: TeamStrategy, submit: Submit | None, clock: Clock, seconds: float
    ) -> None:
        self.strategy = strategy
        self._submit, self._clock, self._seconds = submit or at_once, clock, seconds
        self._replica = Replica(scenes.grid, is_a_copy=submit is not None)
        self._scenes = Scenes(self._replica.grid) if submit else scenes
        self._seats: dict[int, Seat] = {}
        self._batch: Future[None] | None = None

    @property
    def is_in_session(self) -> bool:
        return self._batch is not None and not self._batch.done()

    def seat(self, index: int, settings: Settings) -> Seat:
        """A new one, in place of any that the robot had."""
        self._seats[index] = Seat(settings, self._seconds)
        return self._seats[index]

    def convene(self, explorers: Sequence[Teammate]) -> None:
        """Begins a batch, if any robot waits and the last batch is done. Raises whatever that one raised."""
        if self.is_in_session:
            return
        if self._batch:
            self._batch.result()
        asked = {}
        for index, seat in self._seats.items():
            if seat.waiting and (seat.homewards or any(explorer.index == index for explorer in explorers)):
                (situation, answer), seat.waiting = seat.waiting, None
                asked[index] = _Asked(seat.settings, situation, seat.homewards, answer)
        if asked:
            self._batch = self._submit(functools.partial(self._decide, self._replica.news(), asked, explorers))

    def _decide(self, news: Patch | None, asked: dict[int, _Asked], explorers: Sequence[Teammate]) -> None:
        began, questions, decisions = self._clock(), {}, {}
        self._replica.apply(news)
        for index, each in asked.items():
            question = Question(self._scenes.of(each.settings), each.situation)
            if each.homewards:
                decisions[index] = each.homewards(*question)
            else:
                questions[index] = question
        self.strategy.decide(agenda := Agenda(questions, explorers))
        decisions, seconds = decisions | agenda.decisions, self._clock() - began
        for index, each in asked.items():
            each.answer.set_result(TimedDecision(each.situation, decisions[index], seconds))
