"""What a team asks of its strategy, and the plainest way to answer."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from planner.decision import Decision, Situation, Strategy, Teammate
from planner.recovery.setbacks import Setbacks
from planner.scene import Scene
from planner.settings import Settings
from planner.slam.warp import Warp


class Question(NamedTuple):
    scene: Scene
    situation: Situation


class Agenda:
    """The decisions of one batch. The `robots` are all that can be given work, and each is known by its index."""

    def __init__(self, questions: Mapping[int, Question], robots: Iterable[Teammate]) -> None:
        self.robots = {robot.index: robot for robot in robots}
        self.decisions: dict[int, Decision] = {}
        self._questions = questions
        for index, (_, situation) in questions.items():
            self.robots[index] = dataclasses.replace(self.robots[index], state=situation.state)

    @property
    def open(self) -> list[int]:
        """Those that are still to be decided for."""
        return [index for index in self._questions if index not in self.decisions]

    def question(self, index: int) -> Question:
        """With the teammates as they have been decided for so far."""
        scene, situation = self._questions[index]
        teammates = [robot for robot in self.robots.values() if robot.index != index]
        return Question(scene, dataclasses.replace(situation, robot=index, teammates=teammates))

    def settle(self, index: int, decision: Decision | None) -> None:
        if decision:
            self.decisions[index] = decision
            self.robots[index] = dataclasses.replace(self.robots[index], decision=decision)

    def settle_in_turn(self, decide: Callable[[int, Scene, Situation], Decision]) -> None:
        """All that is open, beginning with the robot that is nearest to a frontier."""

        def metres(index: int) -> float:
            scene, here = self._questions[index].scene, self.robots[index].state.point
            return float(np.hypot(*(scene.grid.centres(scene.frontier_cells()) - here).T).min(initial=math.inf))

        for index in sorted(self.open, key=metres) if len(self.open) > 1 else self.open:
            self.settle(index, decide(index, *self.question(index)))


class TeamStrategy(Protocol):
    def decide(self, agenda: Agenda) -> None:
        """Settles all that is open."""

    def move(self, warp: Warp) -> None: ...


class Alone:
    """A team's strategy for a robot that has no teammates."""

    def __init__(self, strategy: TeamStrategy) -> None:
        self._strategy, self._last = strategy, Decision("start", "nothing is decided yet")
        self.move = strategy.move

    def decide(self, scene: Scene, situation: Situation) -> Decision:
        robot = Teammate(0, scene.settings, situation.state, self._last, situation.trail)
        self._strategy.decide(agenda := Agenda({0: Question(scene, situation)}, [robot]))
        self._last = agenda.decisions[0]
        return self._last


class SharedSetbacks:
    def __init__(self) -> None:
        self._by_kind: dict[object, Setbacks] = {}

    def of(self, settings: Settings) -> Setbacks:
        return self._by_kind.setdefault(settings.kind, Setbacks(settings.patience))

    def move(self, warp: Warp) -> None:
        for setbacks in self._by_kind.values():
            setbacks.move(warp)


class OneByOne:
    """Each robot has a strategy of its own, which is told where the others are going."""

    def __init__(self, make: Callable[[int, Settings, Setbacks], Strategy]) -> None:
        self._make, self._setbacks = make, SharedSetbacks()
        self._strategies: dict[int, Strategy] = {}

    def decide(self, agenda: Agenda) -> None:
        agenda.settle_in_turn(self._decide_for)

    def move(self, warp: Warp) -> None:
        self._setbacks.move(warp)
        for strategy in self._strategies.values():
            strategy.move(warp)

    def _decide_for(self, index: int, scene: Scene, situation: Situation) -> Decision:
        if index not in self._strategies:
            self._strategies[index] = self._make(index, scene.settings, self._setbacks.of(scene.settings))
        return self._strategies[index].decide(scene, situation)
