"""`auto`: a tour that covers all the floor that is expected, and a course that drives its first metres.

Both rest on guesses. Wherever those fail, the robot takes a close look by a route, as `frontier` would.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from planner.covering.course import plan_courses
from planner.covering.tour import TourPlanner
from planner.decision import Decision, Situation
from planner.executor import Executor
from planner.outlook.outlook import NoFloorError, Outlook
from planner.scene import Scene
from planner.settings import Settings
from planner.slam.warp import Warp
from planner.strategies.follower import MODE, TourFollower
from planner.strategies.forecast import Forecast
from planner.survey.frontiers import Survey
from planner.types import Clock

NEAREST = 24  # frontiers that are ordered, with no search
TRIES = 3  # tours in one decision, if no route leads to where the first would go
TOUR_SHARE = 0.3  # of the time that a decision has left for its searches; the rest is the course's


class Auto:
    def __init__(
        self,
        settings: Settings,
        executor: Executor,
        rng: np.random.Generator,
        clock: Clock,
        warn: Callable[[str], None],
    ) -> None:
        self._settings, self._executor, self._rng, self._clock = settings, executor, rng, clock
        self._forecast, self._tours, self._follower = Forecast(warn), TourPlanner(executor, rng), TourFollower(settings)
        self._nearest = self._follower.nearest

    def decide(self, scene: Scene, situation: Situation) -> Decision:
        due = self._clock() + situation.seconds
        if not self._settings.auto.moves:
            decision = self._nearest.recover(scene, situation) or self._nearest_first(scene, situation)
        elif decision := self._follower.follow_up(scene, situation) or self._along_a_tour(scene, situation, due):
            decision = dataclasses.replace(decision, order=[(x, y) for x, y in self._tours.stops.tolist()])
        return decision or self._nearest.next_goal(scene, situation)

    def move(self, warp: Warp) -> None:
        self._follower.move(warp)
        self._tours.move(warp)

    def _nearest_first(self, scene: Scene, situation: Situation) -> Decision | None:
        if (frontiers := self._nearest.surveyed(Survey(0, NEAREST), scene, situation)) is None:
            return None
        order = np.argsort(frontiers.seconds_from_robot)
        decision = self._nearest.visit(scene, situation, frontiers.targets[order[0]], MODE, "the nearest frontier")
        return decision and dataclasses.replace(decision, order=frontiers.points[order].tolist())

    def _along_a_tour(self, scene: Scene, situation: Situation, due: float) -> Decision | None:
        follower, share = self._follower, TOUR_SHARE if self._follower.steers else 1
        for _ in range(TRIES):
            if (outlook := self._outlook(scene, situation)) is None:
                return None
            tour, course = self._tours.plan(scene, outlook, situation, share * (due - self._clock())), None
            if draft := follower.draft(scene, situation, outlook, tour):
                (course,) = plan_courses(self._executor, self._rng, scene, [draft], due - self._clock())
            if decision := follower.follow(scene, situation, outlook, tour, course):
                return decision
        return None

    def _outlook(self, scene: Scene, situation: Situation) -> Outlook | None:
        targets, closed = self._follower.targets(scene, situation.time), self._nearest.closed.in_force(situation.time)
        try:
            return self._forecast.outlook(scene, situation, [situation.state.point], targets, closed)
        except NoFloorError:
            return None
