"""The division of the work: a tour for each robot, from which together every witness is seen."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.covering import tour
from planner.tune import P
from planner.covering.chains import best_of_chains
from planner.covering.tour import Tour
from planner.decision import Situation, Teammate
from planner.executor import Executor, Expired
from planner.outlook.outlook import Outlook
from planner.scene import Scene
from planner.slam.warp import Warp
from planner.covering.dividing import divide
from planner.types import Floats, Mask

HURRY = 0.02  # seconds of the price, for each second until an open witness is seen and each teammate that could help
EFFORT = 2  # times the moves of a robot that is alone, for each robot that asks
STAND_BY = 3.0  # metres from where the last work is expected
NOWHERE = np.zeros((0, 2))


class Problem(NamedTuple):
    """Each array has a row for each robot."""

    covering: tour.Problem
    paces: Floats  # the seconds that it takes, for each of the network's
    headings: Floats
    first_turns: Floats
    may_go: Mask  # (robots, places)
    hurry: float


class Division:
    """Each search begins from the last division, so that they add up."""

    def __init__(self, executor: Executor, rng: np.random.Generator) -> None:
        self._executor, self._rng = executor, rng
        self.stops: dict[int, Floats] = {}  # by the robot's index in the team

    def plan(
        self,
        scene: Scene,
        outlook: Outlook,
        situation: Situation,
        robots: Sequence[Teammate],
        may_go: Mask,
        asking: int,
        seconds: float,
    ) -> list[Tour]:
        """For the outlook's robots, of which so many are `asking`."""
        before = [outlook.places_at(self.stops.get(robot.index, NOWHERE)) for robot in robots]
        starts = [[start, *places[places >= len(robots)].tolist()] for start, places in enumerate(before)]
        is_first = all(len(stops) == 1 for stops in starts)
        effort = tour.FROM_NOTHING if is_first else min(EFFORT, len(robots)) * asking
        moves = round(scene.settings.auto.moves * tour.TOUR_MOVES * effort)
        heat = tour.HEAT / scene.settings.robot.max_speed
        search = functools.partial(_search, _problem(scene, outlook, situation, robots, may_go), starts, heat)
        (found,) = best_of_chains(self._executor, self._rng, scene, [[search]], moves, seconds)
        self.stops = {robot.index: outlook.places[stops[1:]] for robot, stops in zip(robots, found, strict=True)}
        tours = _with_shares([tour.through(stops, outlook) for stops in found])
        return [each if len(each.path) > 1 else _standing_by(outlook, each, tours, may_go) for each in tours]

    def move(self, warp: Warp) -> None:
        self.stops = {robot: warp.points(stops) for robot, stops in self.stops.items()}


def _problem(scene: Scene, outlook: Outlook, situation: Situation, robots: Sequence[Teammate], may_go: Mask) -> Problem:
    headings, first_turns = np.array([tour.setting_out(robot.state, robot.settings.robot) for robot in robots]).T.copy()
    paces = np.array([scene.settings.robot.max_speed / robot.settings.robot.max_speed for robot in robots])
    open_witnesses = tour.packed(outlook.is_open[None])[0]
    covering = tour.problem_of(scene, outlook, situation)._replace(urgent=open_witnesses)
    return Problem(covering, paces, headings, first_turns, may_go, HURRY * (len(robots) - 1) + P("HURRY", 0.03))


def _search(
    problem: Problem, tours: list[list[int]], heat: float, moves: int, seed: int, expired: Expired
) -> tuple[list[list[int]], float]:
    return divide(problem, tours, moves, heat, seed, expired)


def _with_shares(tours: list[Tour]) -> list[Tour]:
    """A witness that several tours see counts once, for the last to get there: no other need go out of its way."""
    metres = np.array([np.r_[each.metres, -1][each.first_seen] for each in tours])
    is_last = (np.arange(len(tours))[:, None] == metres.argmax(axis=0)) & (metres >= 0)
    return [each._replace(share=share) for each, share in zip(tours, is_last, strict=True)]


def _standing_by(outlook: Outlook, idle: Tour, tours: list[Tour], may_go: Mask) -> Tour:
    """More work than is expected often turns up. So a robot with none goes to where the last of it will be done."""
    start = int(idle.path[0])
    for busy in sorted(tours, key=lambda each: -each.metres[-1]):
        views = busy.first_seen[outlook.is_on_frontier & busy.share]
        if len(views) and may_go[start, place := int(busy.path[views.max()])]:
            there = tour.through([start, place], outlook)
            return there._replace(share=idle.share) if there.metres[-1] > STAND_BY else idle
    return idle
