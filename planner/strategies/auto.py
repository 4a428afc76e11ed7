"""`auto`: a tour orders the frontiers of the whole map, and SMC drives where there is much to see on the way."""

import dataclasses

import numpy as np

from planner.decision import Decision, Situation
from planner.executor import Executor
from planner.lookahead.plan import Plan
from planner.lookahead.smc_planner import SmcPlanner
from planner.scene import Scene
from planner.settings import Settings
from planner.slam.warp import Warp
from planner.strategies.fallback import executing, growth_for_plans, last_controls
from planner.strategies.frontier import NearestFrontier
from planner.tasks import Status
from planner.tour.order import Order, Tour
from planner.tour.survey import Frontiers, Survey
from planner.tour.viewpoints import progress_along
from planner.types import Clock

NEAREST, LONGEST = 24, 8  # frontiers in a tour
TOUR_SHARE = 0.5  # of the time that a decision has left after its survey; the rest is SMC's
# SMC pays only in open space. In a corridor, or for a scrap, a route is quicker.
AT_HAND = 6.0  # seconds of travel...
MUCH_TO_SEE = 10.0  # ...within which so many square metres must be expected, for SMC to be asked
FIRST_EPOCHS = 3  # of its plan...
WORTH_DRIVING = 2.0  # ...which must reveal so many square metres, for it to drive


class Auto:
    def __init__(self, settings: Settings, executor: Executor, rng: np.random.Generator, clock: Clock) -> None:
        self._settings, self._clock = settings, clock
        self._nearest, self._growth = NearestFrontier(settings), growth_for_plans(settings)
        self._survey = Survey(int(rng.integers(2**62)), NEAREST, LONGEST)
        self._tour = Tour(executor, rng)
        self._smc = SmcPlanner(executor, rng)
        self._smc_rests_until = 0.0  # after a plan that was too poor

    def decide(self, scene: Scene, situation: Situation) -> Decision:
        due = self._clock() + situation.seconds
        if recovery := self._nearest.recover(scene, situation):
            return recovery
        map_grows = self._growth.goes_on(situation)
        frontiers = self._nearest.surveyed(self._survey, scene, situation)
        if frontiers is None:
            return self._nearest.next_goal(scene, situation)
        order = self._tour.order(scene, frontiers, situation.area, lambda: TOUR_SHARE * (due - self._clock()))
        decision = None
        if map_grows and self._smc_may_pay(situation, frontiers):
            decision = self._drive_by_smc(scene, situation, frontiers, order, due)
        decision = decision or self._visit_the_first(scene, situation, frontiers, order)
        if decision is None:
            return self._nearest.next_goal(scene, situation)
        return dataclasses.replace(decision, order=frontiers.points[order].tolist())

    def move(self, warp: Warp) -> None:
        self._nearest.move(warp)
        self._tour.move(warp)

    def _smc_may_pay(self, situation: Situation, frontiers: Frontiers) -> bool:
        all_goes_well = situation.status is Status.DONE and situation.time >= self._smc_rests_until
        area_at_hand = frontiers.areas[frontiers.seconds_from_robot < AT_HAND].sum()
        return self._settings.auto.drive and all_goes_well and area_at_hand >= MUCH_TO_SEE

    def _drive_by_smc(
        self, scene: Scene, situation: Situation, frontiers: Frontiers, order: Order, due: float
    ) -> Decision | None:
        """The plan that earns most in information and in progress along the tour, if it is worth driving."""
        state, laser = situation.state, situation.laser
        progress = progress_along(scene, frontiers, order, state.point, laser.range, situation.trail)
        plan = self._smc.plan(scene, state, laser, last_controls(situation), due - self._clock(), progress)
        if plan and self._is_worth_driving(plan):
            return executing(plan, self._smc, scene)
        self._smc_rests_until = situation.time + self._settings.epoch
        return None

    def _is_worth_driving(self, plan: Plan) -> bool:
        goes_somewhere = plan.length > self._settings.fallback.min_length
        reveals_enough = plan.bits[:FIRST_EPOCHS].sum() > WORTH_DRIVING * self._settings.bits_per_area
        return goes_somewhere and reveals_enough

    def _visit_the_first(
        self, scene: Scene, situation: Situation, frontiers: Frontiers, order: Order
    ) -> Decision | None:
        reason = f"the first of {len(order)} frontiers, with {frontiers.areas[order[0]]:.1f} m² expected behind it"
        return self._nearest.visit(scene, situation, frontiers.targets[order[0]], "tour", reason)
