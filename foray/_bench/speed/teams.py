"""What planning for a team costs, in this process and on actors. In lockstep, both make the very same decisions."""

import math
import threading
import time
from collections.abc import Sequence

from actors.in_process import InProcess
from actors.pool.executor import pool
from foray._bench.records import Record
from foray._files.config import load_settings
from foray._mission.loop import Loop, Mission
from foray._mission.team import TeamMission
from foray._runs.run import Run, Track
from foray._simulation.drivers import simulated_team
from foray._simulation.line_up import starts_of_team
from foray._simulation.process import limits_of
from foray._simulation.wired import WiredTeam
from foray._simulation.worlds import open_world
from foray._strategies.making import for_a_team, make_strategy
from planner.executor import Executor, Job, Sift, T
from planner.scene import Scene

WORLD = "office"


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


def measure_teams(workers: int, cluster: str | None, sizes: Sequence[int], seconds: float) -> list[Record]:
    """Over the first so many simulated seconds. The growth is over that of the first size, for each robot."""
    rows: list[Record] = []
    with pool(workers, cluster) as actors:
        for robots in sizes:
            (alone, searching), (on_ray, _) = (_planning(robots, each, seconds) for each in (InProcess(), actors))
            first = rows[0]["ms a second alone"] / sizes[0] if rows else 1000 * alone / robots
            row: Record = {"robots": robots, "workers": workers, "ms a second alone": 1000 * alone}
            row["growth / robots"] = 1000 * alone / robots / first
            rows.append(row | {"of that, in jobs": searching / alone, "Ray speed-up": alone / on_ray})
    return rows


def _planning(robots: int, executor: Executor, seconds: float) -> tuple[float, float]:
    """For each simulated second: all of the planner's seconds, and those in jobs. The robots' own are left out."""
    world, settings, timed = open_world(WORLD), load_settings(), _Timed(executor)
    run = Run(settings)
    run.robots += [Track(settings) for _ in range(robots - 1)]
    simulators = simulated_team(world, starts_of_team(world, [], [settings.robot.radius] * robots), run.team, 0)
    team = WiredTeam(simulators, [limits_of(settings.robot)] * robots)
    if run.is_a_team:
        mission: Loop = TeamMission(team, run, for_a_team("auto", settings, timed, 0), seconds)
    else:
        mission = Mission(team.links[0], run, make_strategy("auto", settings, timed, 0), seconds)
    mission.explore(threading.Event())
    return mission.busy_seconds / run.seconds, timed.seconds / run.seconds
