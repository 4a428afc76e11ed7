"""`GoalPlanner` at another scale: a point robot with a long scanner, in halls and wide corridors of coarse cells."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from actors.work_queue import as_completed
from foray._api.goals import GoalPlanner
from foray._bench.records import Record
from foray._bench.statistics import geometric_mean
from foray._files.map import Map
from foray._simulation.generated import Block, maze_links
from foray._simulation.raycast import cast
from planner.mapping.grid import FREE, OCCUPIED
from planner.types import Floats, Indices, Mask

CELL = 0.4  # metres
BLOCKS, BLOCK = 4, 62  # to a world's side, and cells to a block's. Each holds a hall or a junction
HALL, CORRIDOR = (30, 56), (12, 22)  # cells across
HALLS, LOOPS = 0.6, 0.2  # shares: of the blocks, and of the corridors that the world could do without
RANGE, BEARINGS = 20.0, np.linspace(0, math.tau, 720, endpoint=False)
CALL_EVERY, MOST_CALLS = 4.0, 3000  # metres, and calls in a run
STEPS_A_CALL = 8
SCANS_A_CALL = STEPS_A_CALL, 1  # of the two robots that are tried


class Case(NamedTuple):
    scans_a_call: int
    has_tour: bool  # or else the nearest frontier comes first
    seed: int


class Walk(NamedTuple):
    metres: float
    coverage: float
    has_ended: bool


def compare_goals(seeds: range, workers: int | None) -> list[Record]:
    """A row for a robot that scans as it goes, and one for a robot that scans only when it calls."""
    cases = list(itertools.starmap(Case, itertools.product(SCANS_A_CALL, (False, True), seeds)))
    walks: dict[Case, Walk] = {}
    for case, result in as_completed(_walk_for, cases, workers):
        if isinstance(result, Exception):
            raise result
        walks[case] = result

    def row(scans_a_call: int) -> Record:
        nearest = [walks[Case(scans_a_call, has_tour=False, seed=seed)] for seed in seeds]
        toured = [walks[Case(scans_a_call, has_tour=True, seed=seed)] for seed in seeds]
        shares = [ours.metres / theirs.metres for ours, theirs in zip(toured, nearest, strict=True)]
        return {
            "a scan every": f"{CALL_EVERY / scans_a_call:g} m",
            "runs": 2 * len(seeds),
            "ended": sum(walk.has_ended for walk in nearest + toured),
            "least coverage": f"{min(walk.coverage for walk in nearest + toured):.4f}",
            "m with auto.moves=0": f"{geometric_mean([walk.metres for walk in nearest]):.0f}",
            "m by default": f"{geometric_mean([walk.metres for walk in toured]):.0f}",
            "share": f"{geometric_mean(shares):.3f}",
        }

    return [row(scans_a_call) for scans_a_call in SCANS_A_CALL]


def halls(rng: Generator) -> Mask:
    """The free cells. Corridors join the middles of neighbouring blocks, as in a maze with a few loops."""
    free = np.zeros((BLOCKS * BLOCK, BLOCKS * BLOCK), bool)

    def open_up(first: Block, last: Block, widths: np.typing.ArrayLike) -> None:
        half = np.floor_divide(widths, 2)
        (bottom, left), (top, right) = _middle_of(first) - half, _middle_of(last) + half
        free[bottom:top, left:right] = True

    for block in itertools.product(range(BLOCKS), range(BLOCKS)):
        if rng.random() < HALLS:
            open_up(block, block, rng.integers(*HALL, size=2))
    for one, other in maze_links(BLOCKS, BLOCKS, LOOPS, rng):
        open_up(one, other, rng.integers(*CORRIDOR))
    return free


def _middle_of(block: np.typing.ArrayLike) -> Indices:
    return np.asarray(block, np.intp) * BLOCK + BLOCK // 2


class PointRobot:
    """It maps without error, and loses no time in turning."""

    def __init__(self, free: Mask, start: Floats) -> None:
        self.point, self.heading, self.metres = start, 0.0, 0.0
        self.known = np.full(free.shape, -1, np.int8)
        self._solid = (~free).view(np.uint8)
        self._scan()

    def follow(self, route: Floats, scans: int) -> None:
        """Until the next call is due. A route may cross unknown cells, so it stops short of any wall that turns up."""
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(route, axis=0).T))]
        steps = np.unique(np.minimum(CALL_EVERY / STEPS_A_CALL * np.arange(1, STEPS_A_CALL + 1), along[-1]))
        for count, metres in enumerate(steps):
            point = np.array([np.interp(metres, along, coordinates) for coordinates in route.T])
            if self._solid[int(point[1] / CELL), int(point[0] / CELL)]:
                break
            if count and count % (STEPS_A_CALL // scans) == 0:
                self._scan()
            dx, dy = point - self.point
            self.point, self.heading, self.metres = point, math.atan2(dy, dx), self.metres + math.hypot(dx, dy)
        self._scan()

    def _scan(self) -> None:
        (x, y), crossed = self.point / CELL, np.ones(self.known.shape, np.intc)
        lengths = cast(self._solid, x, y, BEARINGS, RANGE / CELL, crossed, 0)
        bearings, into_wall = BEARINGS[np.isfinite(lengths)], lengths[np.isfinite(lengths)] + 1e-3
        self.known[crossed == 0] = FREE
        hits = (y + into_wall * np.sin(bearings)).astype(int), (x + into_wall * np.cos(bearings)).astype(int)
        self.known[hits] = np.where(self._solid[hits], OCCUPIED, FREE)


def _walk_for(case: Case) -> Walk:
    rng = np.random.default_rng(case.seed)
    free = halls(rng)
    robot = PointRobot(free, (_middle_of(rng.integers(BLOCKS, size=2)) + 0.5) * CELL)
    planner = GoalPlanner(
        settings={"laser.range": RANGE} | ({} if case.has_tour else {"auto.moves": 0}), seed=case.seed
    )
    for _ in range(MOST_CALLS):
        if not (goals := planner.next_goals(Map(robot.known, CELL), (*robot.point, robot.heading))):
            break
        robot.follow(goals.route, case.scans_a_call)
    return Walk(robot.metres, float((robot.known[free] == FREE).mean()), has_ended=goals is None)
