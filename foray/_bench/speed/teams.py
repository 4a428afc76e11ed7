"""What planning for a team costs, in this process and on actors. In lockstep, both make the very same decisions."""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from actors.in_process import InProcess
from actors.pool.executor import pool
from foray._bench.records import Record
from foray._files.config import load_settings
from foray._mission.loop import Mission
from foray._runs.run import Run, Track
from foray._simulation.drivers import simulated_team
from foray._simulation.line_up import starts_of_team
from foray._simulation.wired import WiredTeam
from foray._simulation.worlds import open_world
from foray._strategies.making import make_strategy
from planner.executor import Executor, Job, Sift, T
from planner.scene import Scene
from planner.settings import Settings


class Budget(NamedTuple):
    factor: int  # on the default moves
    sizes: Sequence[int]  # of the teams. The first is 1, which the growth is over
    seconds: float  # that are simulated


WORLD = "office"
BUDGETS = Budget(1, (1, 2, 4, 8, 16), 30), Budget(16, (1, 2, 4, 8), 10)


class _Timed(InProcess):
    """Counts the seconds that are spent waiting for another executor."""

    def __init__(self, executor: Executor) -> None:
        super().__init__()
        self._executor, self.seconds = executor, 0.0

    def run(self, scene: Scene, jobs: Sequence[Job[T]], seconds: float = math.inf, sift: Sift[T] = list) -> list[T]:
        began = time.perf_counter()
        results = self._executor.run(scene, jobs, seconds, sift)
        self.seconds += time.perf_counter() - began
        return results


def measure_teams(workers: int, cluster: str | None, *, quick: bool) -> list[Record]:
    budgets, repeat = ([Budget(1, (1, 2), 1)], 1) if quick else (BUDGETS, 3)
    with pool(workers, cluster) as actors:
        return [{"workers": workers} | row for budget in budgets for row in _rows(actors, budget, repeat)]


def _rows(actors: Executor, budget: Budget, repeat: int) -> Iterator[Record]:
    """Medians, of teams and executors that are timed in turns."""
    settings = load_settings(changes={"auto.moves": budget.factor * load_settings().auto.moves})

    def timings(robots: int) -> tuple[float, float, float]:
        alone, in_jobs = _planning(robots, settings, InProcess(), budget.seconds)
        on_ray, _ = _planning(robots, settings, actors, budget.seconds)
        return alone, in_jobs, on_ray

    medians = np.median([[timings(robots) for robots in budget.sizes] for _ in range(repeat)], axis=0).tolist()
    of_one = medians[0][0]
    for robots, (alone, in_jobs, on_ray) in zip(budget.sizes, medians, strict=True):
        row: Record = {"robots": robots, "auto.moves": settings.auto.moves, "ms a second alone": 1000 * alone}
        row |= {"growth / robots": alone / of_one / robots, "share in jobs": in_jobs / alone}
        yield row | {"Ray speed-up": alone / on_ray}


def _planning(robots: int, settings: Settings, executor: Executor, seconds: float) -> tuple[float, float]:
    """For each simulated second: all of the planner's seconds, and those in jobs. The robots' own are left out."""
    world, timed = open_world(WORLD), _Timed(executor)
    run = Run(settings)
    run.robots += [Track(settings) for _ in range(robots - 1)]
    simulators = simulated_team(world, starts_of_team(world, [], [settings.robot.radius] * robots), run.team, 0)
    mission = Mission(WiredTeam(simulators, run.team), run, make_strategy("auto", settings, timed, 0), seconds)
    mission.explore(threading.Event())
    return mission.busy_seconds / run.seconds, timed.seconds / run.seconds
