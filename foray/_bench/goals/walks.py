"""The metres that a point robot needs to map a world by following `GoalPlanner`."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from rich.console import Console
from rich.progress import track

from actors.work_queue import as_completed
from foray._api.goals import GoalPlanner
from foray._bench.goals.halls import CELL, KINDS
from foray._bench.records import Record
from foray._bench.statistics import geometric_mean
from foray._files.map import Map
from foray._simulation.raycast import cast
from planner.mapping.grid import FREE, OCCUPIED
from planner.types import Floats, Mask

RANGE, BEARINGS = 20.0, np.linspace(0, math.tau, 720, endpoint=False)
CALL_EVERY, MOST_CALLS = 4.0, 3000  # metres, and calls in a run
STEPS_A_CALL = 8
SCANS_A_CALL = [STEPS_A_CALL, 1]  # one robot scans at each step, and the other only when it calls


class Case(NamedTuple):
    kind: str  # of world
    scans_a_call: int
    has_tour: bool  # or else the nearest frontier comes first
    seed: int


class Walk(NamedTuple):
    metres: float
    coverage: float
    has_ended: bool


def compare_goals(seeds: range, workers: int | None) -> list[Record]:
    """For each kind of world, a row for a robot that scans as it goes, and one for one that scans when it calls."""
    cases = list(itertools.starmap(Case, itertools.product(KINDS, SCANS_A_CALL, (False, True), seeds)))
    walks: dict[Case, Walk] = {}
    results = as_completed(_walk_for, cases, workers)
    for case, result in track(results, "Runs", total=len(cases), console=Console(stderr=True), transient=True):
        if isinstance(result, Exception):
            raise RuntimeError(f"{case} failed") from result
        walks[case] = result

    def row(kind: str, scans_a_call: int) -> Record:
        nearest = [walks[Case(kind, scans_a_call, has_tour=False, seed=seed)] for seed in seeds]
        toured = [walks[Case(kind, scans_a_call, has_tour=True, seed=seed)] for seed in seeds]
        shares = [ours.metres / theirs.metres for ours, theirs in zip(toured, nearest, strict=True)]
        return {
            "halls": kind,
            "a scan every": f"{CALL_EVERY / scans_a_call:g} m",
            "runs": 2 * len(seeds),
            "of them complete": sum(walk.has_ended for walk in nearest + toured),
            "least coverage": f"{min(walk.coverage for walk in nearest + toured):.4f}",
            "m with auto.moves=0": f"{geometric_mean([walk.metres for walk in nearest]):.0f}",
            "m by default": f"{geometric_mean([walk.metres for walk in toured]):.0f}",
            "default / auto.moves=0": f"{geometric_mean(shares):.3f}",
        }

    return [row(kind, scans_a_call) for kind in KINDS for scans_a_call in SCANS_A_CALL]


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
        steps = np.minimum(np.linspace(0, CALL_EVERY, STEPS_A_CALL + 1)[1:], along[-1])
        points = np.column_stack([np.interp(steps, along, coordinates) for coordinates in route.T])
        columns, rows = (points / CELL).astype(int).clip(0, np.subtract(self.known.shape[::-1], 1)).T
        is_open = np.logical_and.accumulate(self._solid[rows, columns] == 0)
        for stretch, are_open in zip(np.split(points, scans), np.split(is_open, scans), strict=True):
            before = self.metres
            for point in stretch[are_open]:
                self._step_to(point)
            if self.metres > before:
                self._scan()

    def _step_to(self, point: Floats) -> None:
        dx, dy = point - self.point
        if dx or dy:
            self.point, self.heading, self.metres = point, math.atan2(dy, dx), self.metres + math.hypot(dx, dy)

    def _scan(self) -> None:
        (x, y), crossed = self.point / CELL, np.ones(self.known.shape, np.intc)
        lengths = cast(self._solid, x, y, BEARINGS, RANGE / CELL, crossed, 0)
        bearings, into_wall = BEARINGS[np.isfinite(lengths)], lengths[np.isfinite(lengths)] + 1e-3
        self.known[crossed == 0] = FREE
        hits = (y + into_wall * np.sin(bearings)).astype(int), (x + into_wall * np.cos(bearings)).astype(int)
        self.known[hits] = np.where(self._solid[hits], OCCUPIED, FREE)


def _walk_for(case: Case) -> Walk:
    free, start = KINDS[case.kind](np.random.default_rng(case.seed))
    robot = PointRobot(free, (start[::-1] + 0.5) * CELL)
    planner = GoalPlanner(
        settings={"laser.range": RANGE} | ({} if case.has_tour else {"auto.moves": 0}), seed=case.seed
    )
    for _ in range(MOST_CALLS):
        if not (goals := planner.next_goals(Map(robot.known, CELL), (*robot.point, robot.heading))):
            break
        robot.follow(goals.route, case.scans_a_call)
    return Walk(robot.metres, float((robot.known[free] == FREE).mean()), has_ended=goals is None)
