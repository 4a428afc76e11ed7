"""`auto`, for one robot or more: an outlook, a tour for each robot, and a local search along the start of each."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from planner.covering.division import Division
from planner.covering.tour import Tour
from planner.decision import Situation, Teammate, parked
from planner.executor import Executor
from planner.outlook.outlook import NoFloorError, Outlook
from planner.scene import Scene
from planner.search.parallel import Budget, best_results
from planner.settings import AutoSettings
from planner.slam.warp import Warp
from planner.strategies.agenda import Agenda, SharedSetbacks
from planner.strategies.follower import TourFollower
from planner.strategies.forecast import Forecast
from planner.strategies.local_search import search_seconds
from planner.types import Clock, Mask

TOUR_SHARE = 0.3  # of the time to the deadline, at most
TRIES = 3  # tours in one decision, while no route leads where the last one would go
LOCAL_MOVES = 0.05  # of an island or a tree, as a share of `auto.moves`
UNTIL_THE_DEADLINE = 10**9  # moves


class Auto:
    """Robots of one kind are decided for together, on an outlook that is made for their size and scanner.

    With `goals_only` they cannot be steered, so there is no local search, and they follow routes along their tours.
    """

    def __init__(
        self,
        executor: Executor,
        rng: np.random.Generator,
        clock: Clock,
        warn: Callable[[str], None],
        *,
        goals_only: bool,
    ) -> None:
        self._executor, self._rng, self._clock, self._warn = executor, rng, clock, warn
        self._division, self._setbacks, self._goals_only = Division(executor, rng), SharedSetbacks(), goals_only
        self._followers: dict[int, TourFollower] = {}
        self._forecasts: dict[object, Forecast] = {}

    def decide(self, agenda: Agenda) -> None:
        began, kinds = self._clock(), dict[object, list[int]]()
        for index in agenda.open:
            scene, situation = agenda.question(index)
            if index not in self._followers:
                self._followers[index] = TourFollower(scene.settings, self._setbacks.of(scene.settings))
            if decision := self._followers[index].follow_up(scene, situation):
                agenda.settle(index, dataclasses.replace(decision, order=self._division.order_of(index)))
            kinds.setdefault(scene.settings.kind, []).append(index)
        for turn, alike in enumerate(kinds.values(), 1):
            due = began + search_seconds(agenda.question(alike[0]).situation) * turn / len(kinds)
            for _ in range(TRIES):
                asking = [index for index in alike if index in agenda.open]
                if not (asking and self._along_tours(agenda, asking, due)):
                    break
        agenda.settle_in_turn(
            lambda index, scene, situation: self._followers[index].nearest.next_goal(scene, situation)
        )

    def move(self, warp: Warp) -> None:
        self._division.move(warp)
        self._setbacks.move(warp)
        for follower in self._followers.values():
            follower.move(warp)

    def _along_tours(self, agenda: Agenda, asking: list[int], due: float) -> bool:
        """Settles what it can. Returns whether any of them had a tour."""
        scene, situation = agenda.question(asking[0])
        outlook, robots = self._outlook(scene, situation, self._followers[asking[0]], list(agenda.robots.values()))
        asking = [robot.index for robot in robots if robot.index in asking]
        if outlook is None or not asking:
            return False
        may_go = self._places_for(robots, scene, outlook)
        outlook.seen[~may_go.any(axis=0)] = False
        seconds = TOUR_SHARE * (due - self._clock())
        found = self._division.plan(scene, outlook, robots, may_go, len(asking), seconds)
        tours = {robot.index: tour for robot, tour in zip(robots, found, strict=True) if robot.index in asking}
        idle = [index for index, tour in tours.items() if (tour.first_seen == len(tour.path)).all()]
        self._follow(agenda, scene, outlook, {index: tour for index, tour in tours.items() if index not in idle}, due)
        if any(robot.is_at_work for robot in agenda.robots.values() if robot.index not in idle):
            for index in idle:
                agenda.settle(index, parked("its teammates will see all that is left sooner", situation.time))
        return len(idle) < len(tours)

    def _outlook(
        self, scene: Scene, situation: Situation, follower: TourFollower, robots: list[Teammate]
    ) -> tuple[Outlook | None, list[Teammate]]:
        """The outlook for robots of the follower's kind, and the robots that have any floor in it."""
        forecast = self._forecasts.setdefault(scene.settings.kind, Forecast(self._warn))
        targets, closed = follower.targets(scene, situation.time), follower.nearest.closed.in_force(situation.time)
        while robots:
            try:
                points = [robot.state.point for robot in robots]
                return forecast.outlook(scene, situation, points, targets, closed), robots
            except NoFloorError as error:
                robots = robots[: error.robot] + robots[error.robot + 1 :]
        return None, []

    def _places_for(self, robots: Sequence[Teammate], scene: Scene, outlook: Outlook) -> Mask:
        """Where each may go. A wider one keeps to the floor of its own kind's latest outlook."""
        may_go = outlook.reachable.copy()
        for row, robot in zip(may_go, robots, strict=True):
            theirs = self._forecasts.get(robot.settings.kind)
            if theirs and robot.settings.robot.passable > scene.settings.robot.passable:
                row &= theirs.latest.places_at(outlook.places) >= 0 if theirs.latest else False
        return may_go

    def _follow(self, agenda: Agenda, scene: Scene, outlook: Outlook, tours: dict[int, Tour], due: float) -> None:
        """The local searches of all the robots make one round of jobs."""
        followers, map_seed = self._followers, int(self._rng.integers(2**62))
        posed = {
            index: each
            for index, tour in tours.items()
            if not self._goals_only
            and (each := followers[index].posed(*agenda.question(index), outlook, tour, map_seed))
        }
        budget = self._budget(scene.settings.auto, len(posed), due - self._clock())
        results = best_results(self._executor, self._rng, scene, [each.search for each in posed.values()], budget)
        found = dict(zip(posed, results, strict=True))
        for index, tour in tours.items():
            if index in found:
                decision = followers[index].drive(*agenda.question(index), outlook, tour, posed[index], found[index])
            else:
                decision = followers[index].route(*agenda.question(index), outlook, tour)
            if decision:
                share = outlook.witnesses[tour.share].tolist() if len(agenda.robots) > 1 else []
                agenda.settle(index, dataclasses.replace(decision, order=self._division.order_of(index), share=share))

    def _budget(self, auto: AutoSettings, robots: int, seconds: float) -> Budget:
        """In lockstep it is the same for any number of cores. In real time it fills them all."""
        if math.isinf(seconds):
            return Budget(auto.chains, round(LOCAL_MOVES * auto.moves), seconds)
        return Budget(math.ceil(self._executor.cores / max(1, robots)), UNTIL_THE_DEADLINE, seconds)
