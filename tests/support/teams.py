"""Simulated teams in lockstep, whose links a test may cut."""

import itertools
import math
import threading
from typing import NamedTuple

import numpy as np
from floors import settings_with

from actors.in_process import InProcess
from foray._bench.runs.coverage import coverage_along
from foray._mission.loop import Mission
from foray._mission.threads import in_background
from foray._runs.run import Run, Track
from foray._simulation.drivers import simulated_team
from foray._simulation.line_up import starts_of_team
from foray._simulation.wired import WiredTeam
from foray._simulation.worlds import World
from foray._strategies.making import make_strategy
from planner.slam.system import Slam


class Watched(WiredTeam):
    """`is_cut(index, time, pose)` says whether that robot's reports are lost. It keeps the true poses."""

    def __init__(self, simulators, team, is_cut=None):
        super().__init__(simulators, team)
        self.simulators, self.is_cut, self.truth = simulators, is_cut or (lambda *_: False), []

    def _tick(self):
        reports = super()._tick()
        self.truth.append([(self.now(), *simulator.pose) for simulator in self.simulators])
        return [[] if self.is_cut(i, self.now(), self.simulators[i].pose) else each for i, each in enumerate(reports)]


class Together(NamedTuple):
    run: Run
    world: object
    paths: np.ndarray  # (robots, ticks, 4): the true t, x, y and heading
    collisions: int

    @property
    def coverage(self):
        return coverage_along(self.world, list(self.paths), self.run.settings).share[-1]

    @property
    def least_gap(self):
        robots = zip(self.paths[..., 1:3], [settings.robot.radius for settings in self.run.team], strict=True)
        return min(np.hypot(*(a - b).T).min() - r - s for (a, r), (b, s) in itertools.combinations(robots, 2))

    def went_well(self):
        assert (self.run.outcome, self.collisions) == ("complete", 0), self.run.reason
        assert self.least_gap > 0.02
        return True

    def reasons(self, mode):
        return [choice.reason for choice in self.run.decisions if choice.mode == mode]


def robots_in(world, starts, team, seed=0, is_cut=None):
    named = World("a floor", world)
    starts = starts_of_team(named, starts, [settings.robot.radius for settings in team])
    return Watched(simulated_team(named, starts, team, seed), team, is_cut)


def explore_together(
    world, starts, strategy="auto", *, team=None, seed=0, is_cut=None, homes=(), slam=False, each_turn=None, **options
):
    """`team` has each robot's settings; by default there is a usual one for each start."""
    team = team or [settings_with()] * len(starts)
    robots, run = robots_in(world, starts, team, seed, is_cut), Run(team[0], earlier=options.pop("earlier", None))
    run.robots += map(Track, team[1:])
    for track, home in zip(run.robots, homes, strict=False):
        track.home = home
    if slam:
        run.slam = Slam(team, InProcess(), in_background, real_time=False)
    strategy = make_strategy(strategy, team[0], InProcess(), seed)
    mission = Mission(robots, run, strategy, options.pop("max_time", 400), **options)
    mission.explore(threading.Event(), (lambda: each_turn(mission, run)) if each_turn else lambda: None)
    collisions = sum(simulator.collisions for simulator in robots.simulators)
    return Together(run, world, np.swapaxes(robots.truth, 0, 1), collisions)


def are_home(together):
    ends = together.paths[:, -1, 1:3]
    return all(math.dist(end, track.home) < 0.7 for end, track in zip(ends, together.run.robots, strict=True))
