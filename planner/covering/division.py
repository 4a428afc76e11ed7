"""The division of the work: a tour for each robot, from which together every witness is seen."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.covering.dividing import divide
from planner.covering.tour import Tour, through
from planner.decision import Teammate
from planner.executor import Executor
from planner.outlook.network import Network
from planner.outlook.outlook import Outlook
from planner.scene import Scene
from planner.search.parallel import Budget, best_results
from planner.slam.warp import Warp
from planner.types import Floats, Mask, Point, rows_and_columns, wrap_all

MOVES = 0.04  # of a chain, as a share of `auto.moves`
IN_A_TEAM = 3  # times as many, for each robot that asks
FROM_NOTHING = 15_000  # moves at least, for tours that have none before them
BRIEF = 4000  # moves, of all chains together, that take about as long as a round of messages to the actors
HEAT = 0.5  # metres by which a move may make a tour worse, at first
TURNS = 1.5  # times what a turn takes on the spot: the robot must also brake, and speed up again
TURNING_ON = 0.8  # seconds for which a robot goes on turning as it does
AT_SPEED = 1.3  # by how much its first turn is dearer at the top speed
# Seconds of the price, for each second until an open witness is seen...
HURRY_FOR_HASTE = 0.015  # ...and each unit of `auto.haste`
HURRY_FOR_A_TEAMMATE = 0.02  # ...and each robot that could help
EARLY = 250.0  # square metres seen, around which haste fades: until then the robot will most likely come back anyway
SHORT = 4.0  # metres of range. A longer scanner needs less haste, as it sees much in passing
STAND_BY = 3.0  # metres from where the last work is expected
NOWHERE = np.zeros((0, 2))


class Problem(NamedTuple):
    """Sets of witnesses are rows of 64-bit words."""

    network: Network
    seen: NDArray[np.uint64]  # from each place
    first_viewers: NDArray[np.intc]  # where each witness's `viewers` begin, and the last one's end
    viewers: NDArray[np.intc]  # the places from which it shows
    urgent: NDArray[np.uint64]  # the witnesses...
    hurry: float  # ...for which each second of waiting costs so much
    turn_rate: float
    heat: float  # in seconds
    # For each robot:
    paces: Floats  # the seconds that it takes, for each of the network's
    headings: Floats
    first_turns: Floats  # times what another costs
    may_go: Mask  # (robots, places)


class Division:
    """Each search begins from the last division, so that they add up."""

    def __init__(self, executor: Executor, rng: np.random.Generator) -> None:
        self._executor, self._rng = executor, rng
        self.stops: dict[int, Floats] = {}  # by the robot's index in the team

    def plan(
        self, scene: Scene, outlook: Outlook, robots: Sequence[Teammate], may_go: Mask, asking: int, seconds: float
    ) -> list[Tour]:
        """For the outlook's robots, of which so many are `asking`. Robot i is at place i."""
        before = [outlook.places_at(self.stops.get(robot.index, NOWHERE)) for robot in robots]
        starts = [[start, *places[places >= len(robots)].tolist()] for start, places in enumerate(before)]
        auto, is_first = scene.settings.auto, all(len(stops) == 1 for stops in starts)
        moves = max(round(auto.moves * MOVES * (IN_A_TEAM * asking if len(robots) > 1 else 1)), FROM_NOTHING * is_first)
        search = functools.partial(divide, _problem(scene, outlook, robots, may_go), starts)
        budget = Budget(auto.chains, moves, seconds, is_brief=auto.chains * moves <= BRIEF)
        (found,) = best_results(self._executor, self._rng, scene, [search], budget)
        self.stops = {robot.index: outlook.places[stops[1:]] for robot, stops in zip(robots, found, strict=True)}
        tours = _with_shares([through(stops, outlook) for stops in found])
        return [each if len(each.path) > 1 else _standing_by(outlook, each, tours, may_go) for each in tours]

    def order_of(self, robot: int) -> list[Point]:
        """The stops of its latest tour."""
        return [(x, y) for x, y in self.stops.get(robot, NOWHERE).tolist()]

    def move(self, warp: Warp) -> None:
        self.stops = {robot: warp.points(stops) for robot, stops in self.stops.items()}


def _problem(scene: Scene, outlook: Outlook, robots: Sequence[Teammate], may_go: Mask) -> Problem:
    settings, (witnesses, viewers) = scene.settings, rows_and_columns(outlook.seen.T)
    _, _, headings, speeds, turn_rates = np.array([robot.state for robot in robots]).T
    top_speeds = np.array([robot.settings.robot.max_speed for robot in robots])
    haste = settings.auto.haste * min(1, (SHORT / outlook.range) ** 2) / (1 + (outlook.layout.area / EARLY) ** 4)
    return Problem(
        network=outlook.network,
        seen=packed(outlook.seen),
        first_viewers=np.searchsorted(witnesses, np.arange(len(outlook.witnesses) + 1)).astype(np.intc),
        viewers=viewers.astype(np.intc),
        urgent=packed(outlook.is_open[None])[0],
        hurry=HURRY_FOR_HASTE * haste + HURRY_FOR_A_TEAMMATE * (len(robots) - 1),
        turn_rate=settings.robot.max_turn_rate / TURNS,
        heat=HEAT / settings.robot.max_speed,
        paces=settings.robot.max_speed / top_speeds,
        headings=wrap_all(headings + TURNING_ON * turn_rates),
        first_turns=1 + AT_SPEED * abs(speeds) / top_speeds,
        may_go=may_go,
    )


def packed(masks: Mask) -> NDArray[np.uint64]:
    """Each row as words, whose lowest bit comes first."""
    words = np.zeros((len(masks), -(-masks.shape[1] // 64) * 8), np.uint8)
    words[:, : -(-masks.shape[1] // 8)] = np.packbits(masks, axis=1, bitorder="little")
    return words.view("<u8")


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
            there = through([start, place], outlook)
            return there._replace(share=idle.share) if there.metres[-1] > STAND_BY else idle
    return idle
