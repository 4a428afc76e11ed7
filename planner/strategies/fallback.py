"""The paper's explorer: forward simulation while it finds something, and a frontier when it does not."""

import dataclasses

from planner.decision import Decision, Situation
from planner.lookahead.plan import LocalPlanner, Plan
from planner.recovery.setbacks import Setbacks
from planner.scene import Scene
from planner.settings import Settings
from planner.slam.warp import Warp
from planner.strategies.frontier import NearestFrontier
from planner.tasks import Execute, Status, Visit
from planner.types import Floats

LEAST_TRIAL = 3.0  # seconds that even a myopic planner gets: a robot must speed up and turn first


class MapGrowth:
    """Predictions can promise what no scan delivers, such as the far side of a wall. The map's growth decides."""

    def __init__(self, square_metres: float, seconds: float) -> None:
        self._step, self._seconds = square_metres, seconds
        self._grew_at, self._area = 0.0, -self._step

    def goes_on(self, situation: Situation) -> bool:
        """Whether it has grown by so many square metres within so many seconds."""
        if situation.area >= self._area + self._step:
            self._grew_at, self._area = situation.time, situation.area
        return situation.time - self._grew_at <= self._seconds


def growth_for_plans(settings: Settings) -> MapGrowth:
    """Within its horizon, a plan must deliver the least that it promised."""
    return MapGrowth(settings.fallback.min_area, max(settings.horizon * settings.epoch, LEAST_TRIAL))


class WithFallback:
    def __init__(self, planner: LocalPlanner, settings: Settings, setbacks: Setbacks) -> None:
        self._planner, self._settings = planner, settings
        self._frontier = NearestFrontier(settings, setbacks)
        self._growth = growth_for_plans(settings)
        self._resume_at = -settings.epoch

    def decide(self, scene: Scene, situation: Situation) -> Decision:
        if recovery := self._frontier.recover(scene, situation):
            return recovery
        plan, objection = None, self._objection_to_planning(situation)
        if not objection:
            plan = self._planner.plan(
                scene,
                situation.state,
                situation.laser,
                last_controls(situation),
                situation.seconds,
                foreseen=situation.foreseen,
            )
            objection = self._objection_to(plan)
            if plan and not objection:
                return executing(plan, self._planner, scene)
            self._resume_at = situation.time + self._settings.epoch
        goal = self._frontier.next_goal(scene, situation)
        bits_offered = float(plan.bits.sum()) if plan else None
        return dataclasses.replace(goal, reason=f"{objection}: {goal.reason}", bits=bits_offered)

    def move(self, warp: Warp) -> None:
        self._frontier.move(warp)

    def _objection_to_planning(self, situation: Situation) -> str | None:
        if not self._growth.goes_on(situation):
            return "the map has stopped growing"
        if isinstance(situation.task, Visit) and situation.status is not Status.DONE:
            return "the frontier was not reached"
        if situation.time < self._resume_at:
            return "the last plan was too poor"
        return None

    def _objection_to(self, plan: Plan | None) -> str | None:
        fallback = self._settings.fallback
        if plan is None:
            return "no plan is feasible"
        if plan.bits.sum() < fallback.min_area * self._settings.bits_per_area:
            return "the best plan is too poor"
        if plan.length < fallback.min_length:
            return "the best plan is too short"
        return None


class WithoutFallback:
    """Forward simulation alone, as in the paper's first experiments. It never finds that it is done."""

    def __init__(self, planner: LocalPlanner) -> None:
        self._planner = planner

    def decide(self, scene: Scene, situation: Situation) -> Decision:
        plan = self._planner.plan(scene, situation.state, situation.laser, last_controls(situation), situation.seconds)
        return executing(plan, self._planner, scene) if plan else Decision("wait", "no plan is feasible")

    def move(self, warp: Warp) -> None:
        """It remembers no place."""


def executing(plan: Plan, planner: LocalPlanner, scene: Scene) -> Decision:
    task = Execute(plan, scene.settings.epoch)
    return Decision(planner.name, "the most informative plan", task, float(plan.bits.sum()), plan.length)


def last_controls(situation: Situation) -> Floats | None:
    """What is left of the last plan."""
    if isinstance(situation.task, Execute) and len(situation.task.plan.controls) > 1:
        return situation.task.plan.controls[1:]
    return None
