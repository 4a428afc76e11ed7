"""The tour: a route through the places, from which every witness is seen."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.covering.annealing import anneal
from planner.covering.chains import best_of_chains
from planner.decision import Situation
from planner.executor import Executor, Expired
from planner.outlook.network import Network
from planner.outlook.outlook import WITNESSES_APART, Outlook
from planner.scene import Scene
from planner.settings import RobotSettings
from planner.slam.warp import Warp
from planner.tune import P
from planner.types import Floats, Indices, Mask, State, rows_and_columns, wrap

TOUR_MOVES = P('TM', 0.06)  # as a share of `auto.moves`
FROM_NOTHING = 30  # times as many, for a tour that has none before it
HEAT = 0.5  # metres by which a move may make a tour worse, at first
TURNING_ON = 0.3  # seconds for which the robot goes on turning as it does
TURNS = P('TURNS', 1.5)  # times what a turn takes on the spot: the robot must also brake, and speed up again
AT_SPEED = 0.3  # by how much its first turn is dearer at the top speed
HASTE = 0.15  # by how much a second is dearer while much is unseen, for each unit of `auto.haste`
LAST_SHARE = 0.1  # of the floor: haste fades while this is seen

Found = tuple[list[int], float]  # stops, and their price


class Problem(NamedTuple):
    """Sets of witnesses are rows of 64-bit words."""

    network: Network
    seen: NDArray[np.uint64]  # from each place
    first_viewers: NDArray[np.intc]  # where each witness's `viewers` begin, and the last one's end
    viewers: NDArray[np.intc]  # the places from which it shows
    heading: float  # of the robot
    turn_rate: float
    first_turn: float  # times what another costs
    bulk: NDArray[np.uint64]  # the witnesses that each stand for an area
    haste: float  # by how much a second is dearer...
    slack: float  # ...while so many of those are unseen, or more
    urgent: object = None


class Tour(NamedTuple):
    path: Indices  # n neighbouring places, from the robot's on
    is_stop: Mask  # (n,): the robot takes the quickest way between these
    metres: Floats  # (n,): to each
    first_seen: Indices  # for each witness, the index in the path from which it first shows, or n
    share: Mask  # the witnesses that are not left to a teammate

    def first_of(self, witnesses: Indices, metres: float) -> int | None:
        """That it sees by its first stop, and within so many metres."""
        first_stop = np.flatnonzero(self.is_stop)[:2][-1]
        witnesses = witnesses[self.share[witnesses]]
        soon = witnesses[self.first_seen[witnesses] <= min(first_stop, np.count_nonzero(self.metres < metres) - 1)]
        return int(soon[self.first_seen[soon].argmin()]) if len(soon) else None


class TourPlanner:
    """Each search begins from the last tour, so that they add up."""

    def __init__(self, executor: Executor, rng: np.random.Generator) -> None:
        self._executor, self._rng = executor, rng
        self.stops = np.zeros((0, 2))

    def plan(self, scene: Scene, outlook: Outlook, situation: Situation, seconds: float) -> Tour:
        auto, before = scene.settings.auto, outlook.places_at(self.stops)
        moves = round(auto.moves * TOUR_MOVES * (1 if len(before) else FROM_NOTHING))
        problem, heat = problem_of(scene, outlook, situation), HEAT / scene.settings.robot.max_speed
        search = functools.partial(_search, problem, [0, *before[before > 0].tolist()], heat)
        (stops,) = best_of_chains(self._executor, self._rng, scene, [[search]], moves, seconds)
        self.stops = outlook.places[stops[1:]]
        return through(stops, outlook)

    def move(self, warp: Warp) -> None:
        self.stops = warp.points(self.stops)


def problem_of(scene: Scene, outlook: Outlook, situation: Situation) -> Problem:
    robot, state, is_bulk = scene.settings.robot, situation.state, ~outlook.is_on_frontier
    witnesses, viewers = rows_and_columns(outlook.seen.T)
    seen_already = situation.area / (WITNESSES_APART * situation.laser.range) ** 2  # in witnesses
    heading, first_turn = setting_out(state, robot)
    return Problem(
        network=outlook.network,
        seen=packed(outlook.seen),
        first_viewers=np.searchsorted(witnesses, np.arange(len(is_bulk) + 1)).astype(np.intc),
        viewers=viewers.astype(np.intc),
        heading=heading,
        turn_rate=robot.max_turn_rate / TURNS,
        first_turn=first_turn,
        bulk=packed(is_bulk[None])[0],
        haste=HASTE * scene.settings.auto.haste,
        slack=LAST_SHARE * (seen_already + is_bulk.sum()) + 1,
    )


def setting_out(state: State, robot: RobotSettings) -> tuple[float, float]:
    """A `Problem`'s heading and first turn."""
    return wrap(state.theta + TURNING_ON * state.omega), 1 + AT_SPEED * abs(state.v) / robot.max_speed


def packed(masks: Mask) -> NDArray[np.uint64]:
    """Each row as words, whose lowest bit comes first."""
    words = np.zeros((len(masks), -(-masks.shape[1] // 64) * 8), np.uint8)
    words[:, : -(-masks.shape[1] // 8)] = np.packbits(masks, axis=1, bitorder="little")
    return words.view("<u8")


def _search(problem: Problem, stops: list[int], heat: float, moves: int, seed: int, expired: Expired) -> Found:
    return anneal(problem, stops, moves, heat, seed, expired)


def through(stops: list[int], outlook: Outlook) -> Tour:
    legs = [stops[:1], *map(outlook.network.way, stops, stops[1:])]
    path, is_stop = np.concatenate(legs), np.concatenate([np.arange(len(leg)) == len(leg) - 1 for leg in legs])
    metres, seen = np.cumsum(np.hypot(*np.diff(outlook.places[path], axis=0).T)), outlook.seen[path]
    first_seen = np.where(seen.any(axis=0), seen.argmax(axis=0), len(path))
    return Tour(path, is_stop, np.r_[0, metres], first_seen, np.ones(len(first_seen), bool))
