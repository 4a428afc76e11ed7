"""Decisions that are made beside the control loop, so that a slow one holds up no command."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass

from planner.decision import Decision, Situation, Strategy
from planner.mapping.grid import Grid, Patch
from planner.scene import Scene
from planner.settings import TICK
from planner.slam.warp import Warp
from planner.tasks import Drive
from planner.types import Clock

MAX_LATENCY = 5.0  # seconds: the robot's state is not predicted further ahead than this


@dataclass(frozen=True)
class TimedDecision:
    """A decision, with when it was asked for and how long it took."""

    situation: Situation
    decision: Decision
    seconds: float


Submit = Callable[[Callable[[], TimedDecision]], Future[TimedDecision]]


class Decider:
    """Asks the strategy for one decision at a time, whose searches may take so many `seconds`.

    `submit` may run it on another thread, so it reads a replica of the scene, never the scene. With no `submit`, a
    decision is made at once, on the scene itself.
    """

    def __init__(self, scene: Scene, strategy: Strategy, submit: Submit | None, clock: Clock, seconds: float) -> None:
        self.seconds = seconds
        self.asked = -math.inf  # when, for the latest decision
        self.latency = 0.0  # of the robot's seconds, from then until it was ready
        self._scene, self._strategy, self._submit, self._clock = scene, strategy, submit, clock
        self._changes = scene.grid.watch()
        self._own = Scene(Grid.from_patch(scene.grid.patch(self._changes)), scene.settings) if submit else scene
        self._own.prepare()
        self._pending: Future[TimedDecision] | None = None
        self._is_wanted = False

    @property
    def is_busy(self) -> bool:
        return self._pending is not None

    def ask(self, situation: Situation, now: float) -> None:
        self.asked, self.latency, self._is_wanted = now, math.inf, True
        if self._submit is None:
            self._pending = Future()
            self._pending.set_result(self._decide(None, situation))
        else:
            patch = self._scene.grid.patch(self._changes)
            self._pending = self._submit(lambda: self._decide(patch, situation))

    def move(self, warp: Warp) -> None:
        assert not self.is_busy
        self._strategy.move(warp)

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

    def _decide(self, patch: Patch | None, situation: Situation) -> TimedDecision:
        began = self._clock()
        if patch:
            self._own.grid.apply(patch)
        decision = self._strategy.decide(self._own, situation)
        return TimedDecision(situation, decision, self._clock() - began)
