"""`auto`: a tour orders the frontiers of the whole map, and SMC drives where there is much to see on the way."""

import dataclasses

import numpy as np

from planner.decision import Decision, Situation
from planner.executor import Executor
from planner.lookahead.plan import Plan
from planner.lookahead.smc_planner import SmcPlanner
from planner.routing.routes import find_route
from planner.scene import Scene
from planner.settings import Settings
from planner.strategies.fallback import MapGrowth, executing, last_controls
from planner.strategies.frontier import NearestFrontier
from planner.tasks import Status, Visit
from planner.tour.order import Order, Tour
from planner.tour.survey import Frontiers, Survey
from planner.tour.viewpoints import progress_along
from planner.types import Clock

NEAR, MUCH = 6.0, 10.0  # SMC is asked when frontiers within so many seconds hide so many square metres...
SOON, ENOUGH = 3, 2.0  # ...and drives if its plan's first epochs reveal so many


class Auto:
    def __init__(self, settings: Settings, executor: Executor, rng: np.random.Generator, clock: Clock) -> None:
        self._settings, self._clock = settings, clock
        self._frontier, self._growth = NearestFrontier(settings), MapGrowth(settings)
        self._survey, self._tour = Survey(int(rng.integers(2**62))), Tour(executor, rng)
        self._smc, self._drive_from = SmcPlanner(executor, rng), 0.0

    def decide(self, scene: Scene, situation: Situation) -> Decision:
        if recovery := self._frontier.recover(situation):
            return recovery
        due, growing = self._clock() + situation.seconds, self._growth.goes_on(situation)
        targets, closed = self._frontier.targets(scene, situation.time), self._frontier.closed.in_force(situation.time)
        if not (frontiers := self._survey.frontiers(scene, situation.state, targets, closed)):
            return self._frontier.next_goal(scene, situation)
        order = self._tour.order(scene, frontiers, situation.area, (due - self._clock()) / 2)
        if growing and (plan := self._drive(scene, situation, frontiers, order, due)):
            decision = executing(plan, self._smc, scene)
        elif route := find_route(scene, scene.walls(), situation.state, frontiers.targets[order[0]], closed):
            reason = f"the first of {len(order)} frontiers, with {frontiers.areas[order[0]]:.1f} m² expected behind it"
            decision = Decision("tour", reason, Visit(route, scene.motion(), situation.laser), metres=route.length)
        else:
            return self._frontier.next_goal(scene, situation)
        return dataclasses.replace(decision, order=frontiers.points[order].tolist())

    def _drive(self, scene: Scene, situation: Situation, frontiers: Frontiers, order: Order, due: float) -> Plan | None:
        settings, at_hand = self._settings, frontiers.areas[frontiers.seconds[-1] < NEAR].sum()
        ready = situation.status is Status.DONE and situation.time >= self._drive_from
        if not (settings.auto.drive and ready and at_hand >= MUCH):
            return None
        progress, guess = progress_along(scene, situation, frontiers, order), last_controls(situation)
        plan = self._smc.plan(scene, situation.state, situation.laser, guess, due - self._clock(), progress)
        if (
            plan
            and plan.length > settings.fallback.min_length
            and plan.bits[:SOON].sum() > ENOUGH * settings.bits_per_area
        ):
            return plan
        self._drive_from = situation.time + settings.epoch
        return None
