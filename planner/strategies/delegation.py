"""Exploring with a robot that has a navigation of its own, and takes goals in place of velocities."""

import dataclasses
import math
from typing import Literal

import numpy as np

from planner.decision import Decision, Situation, stuck
from planner.motion.model import Motion
from planner.routing.routes import Route
from planner.scene import Scene
from planner.tasks import STOP, Journey, Status, Visit
from planner.types import Floats, Pose, State

ARRIVED = 0.35  # metres: navigations stop short
LEAST = 1.0  # seconds that a goal stands, so that a navigation is not sent one with every scan
TO_SETTLE = 2.0  # seconds that a navigation gets at its goal, beyond those to turn round
DETOUR = 10  # times the seconds of our route, after which a navigation is taken to be lost
STEP_BACK = 0.8  # metres: well beyond where a navigation counts as having arrived
BROKEN = stuck("the robot's navigation fails every goal")


class Delegated(Visit):
    """A visit that the robot makes by a route of its own choosing."""

    def __init__(self, visit: Visit) -> None:
        vars(self).update(vars(visit))
        self._ends_on_arrival = isinstance(visit, Journey)
        self.verdict: Literal["reached", "failed"] | None = None  # the navigation's own, if it gives one
        self._anchor, self._since = (math.inf, math.inf), 0.0

    @property
    def goal(self) -> Pose:
        (x, y), (target_x, target_y) = self.route.points[-1].tolist(), self.route.target
        return x, y, math.atan2(target_y - y, target_x - x)

    def review(self, scene: Scene, motion: Motion, state: State, elapsed: float) -> Status:
        if self.verdict == "failed":
            return Status.IN_VAIN
        there = self.verdict == "reached" or math.dist(state.point, self.goal[:2]) < ARRIVED
        if elapsed >= LEAST and (there if self._ends_on_arrival else self.achieved(scene, motion)):
            return Status.DONE
        if math.dist(state.point, self._anchor) > ARRIVED:
            self._anchor, self._since = state.point, elapsed
        robot = scene.settings.robot
        looking = (
            LEAST if self.verdict else math.pi / robot.max_turn_rate + TO_SETTLE
        )  # a goal that is reached is faced too
        patience = looking if there else scene.settings.patience
        wandering = elapsed > scene.settings.patience + DETOUR * self.route.length / robot.max_speed
        return Status.IN_VAIN if elapsed - self._since > patience or wandering else Status.RUNNING

    def controls(self, motion: Motion, state: State, elapsed: float) -> Floats:
        return STOP


class GoalsOnly:
    """Hands a robot's visits to its navigation. No squeeze is asked of that."""

    def __init__(self) -> None:
        self._ending: Decision | None = None  # held back while the navigation is tested

    def __call__(self, scene: Scene, situation: Situation, decision: Decision) -> Decision:
        has_failed = isinstance(situation.task, Delegated) and situation.task.verdict == "failed"
        if self._ending:
            ending, self._ending = self._ending, None
            return BROKEN if has_failed else ending
        if decision.squeezing and decision.mode not in ("home", "back"):
            decision = Decision("done", "what is left lies behind tight or blocked gaps", ending="complete")
        if decision.ending == "complete" and has_failed:
            self._ending, decision = decision, _step_back(scene, situation)
        if isinstance(decision.task, Visit):
            return dataclasses.replace(decision, task=Delegated(decision.task))
        return decision


def _step_back(scene: Scene, situation: Situation) -> Decision:
    """Goals fail where they cannot be reached, and when the navigation is broken. A goal where the robot was tells."""
    here = situation.state.point
    for point in reversed(situation.trail):
        if math.dist(point, here) > STEP_BACK:
            task = Journey(Route(np.array([here, point]), point), scene.motion(), situation.laser)
            return Decision("back", "to tell whether the robot's navigation still works", task)
    return BROKEN
