"""One robot's local search: its problem, and the decision to drive the first steps of what was found."""

import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from planner.covering.local_problem import local_problem
from planner.covering.tour import Tour
from planner.decision import Situation, to_the_beat
from planner.kernel.laser import Laser
from planner.outlook.outlook import Outlook
from planner.scene import Scene
from planner.search.parallel import Search
from planner.search.pomcp import tree
from planner.search.problem import Trajectory, first_particles, ticks_in_a_step
from planner.search.smc import island
from planner.settings import OPEN_LOOP, TICK
from planner.tasks import Drive, DriveToSee
from planner.types import Floats, Indices

SEARCHES = {"smc": island, "pomcp": tree}
STEPS, QUIET_STEPS = 5, 7  # that are driven until the next decision, at most
SOME_GROWTH = 0.15  # square metres. A plan that should show less in its next two epochs is quiet
SAMPLES = 64  # maps, for the bits that a plan is expected to give
LONGEST, LONGEST_IN_A_TEAM = 0.5, 0.3  # seconds of a decision in real time, so that its latency fits in `OPEN_LOOP`
SCAN_PERIOD = 0.1  # seconds, of a usual scanner


class Posed(NamedTuple):
    search: Search[Trajectory]
    witnesses: Indices  # each target's index among the outlook's
    frontier: Floats  # the targets on the frontier that should show by the first goal


class LocalSearch:
    """Each search begins from the last plan, so that they add up."""

    def __init__(self) -> None:
        self._last: Trajectory | None = None
        self._began = 0.0

    def posed(self, scene: Scene, situation: Situation, outlook: Outlook, tour: Tour, map_seed: int) -> Posed:
        problem, witnesses = local_problem(scene, situation, outlook, tour, map_seed)
        last = self._last if isinstance(situation.task, Drive) else None
        particles = first_particles(last, round((situation.time - self._began) / (problem.ticks * TICK)))
        search = functools.partial(SEARCHES[scene.settings.auto.search], problem, particles)
        with_goals = witnesses[: len(problem.value.goal_of)]
        first = with_goals[problem.value.goal_of == 0]
        return Posed(search, witnesses, outlook.witnesses[first[outlook.is_on_frontier[first]]])

    def driving(
        self, scene: Scene, situation: Situation, posed: Posed, found: Trajectory, reach: float
    ) -> tuple[Drive, float]:
        """And the plan's bits. In real time the next search runs while the last of the steps are driven."""
        self._last, self._began, ticks = found, situation.time, ticks_in_a_step(scene.settings.robot)
        bits = _expected_bits(scene, dataclasses.replace(situation.laser, range=reach), found)
        is_quiet = bits[:2].sum() < SOME_GROWTH * scene.settings.bits_per_area
        points = np.vstack([situation.state.point, found.poses[:, :2]])
        controls = np.repeat(found.controls, ticks, axis=0)
        longest, latency = OPEN_LOOP if scene.settings.uncertainty.any else math.inf, _latency(situation)
        if situation.teammates:
            seconds = min(to_the_beat(situation.time), longest - latency)
            return Drive(controls, seconds, points, found.rivals), float(bits.sum())
        seconds = min((QUIET_STEPS if is_quiet else STEPS) * ticks * TICK, longest) - latency
        return DriveToSee(controls, seconds, points, found.rivals, posed.frontier), float(bits.sum())


def search_seconds(situation: Situation) -> float:
    """Infinite in lockstep. In real time the last plan goes on meanwhile, so a long deadline is cut short."""
    if math.isinf(situation.seconds):
        return math.inf
    return min(situation.seconds, LONGEST_IN_A_TEAM if situation.teammates else LONGEST)


def _latency(situation: Situation) -> float:
    """The most seconds from asking for a plan to the scan at which it begins. A teammate may have asked just before."""
    if math.isinf(situation.seconds):
        return 0.0
    return (2 if situation.teammates else 1) * search_seconds(situation) + SCAN_PERIOD


def _expected_bits(scene: Scene, laser: Laser, found: Trajectory) -> Floats:
    """Unweighted, and as the paper's planners count them: from the scan after each epoch, up to the horizon."""
    settings = scene.settings
    every = max(1, round(settings.ticks / ticks_in_a_step(settings.robot)))
    poses = np.vstack([found.poses[every - 1 : -1 : every], found.poses[-1]])[: settings.horizon]
    return scene.tracer(laser, SAMPLES).information(poses[None], SAMPLES, 0)[0]
