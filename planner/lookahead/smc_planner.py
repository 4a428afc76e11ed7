"""SMC over velocity sequences. Each island of particles is a whole run of it, so a decision takes one round."""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.executor import Executor, Expired, Jobs, Sealed, shares
from planner.kernel.laser import Laser
from planner.lookahead.plan import NO_POSES, RIVALS, Plan, Rivals
from planner.lookahead.reward import discounted, rewards, within_risk
from planner.lookahead.smc import SPREAD, Population, iterate
from planner.lookahead.smc_proposal import propose
from planner.scene import Scene
from planner.types import Floats, State

RISKY_SHARE = 0.01  # of its value, that a plan keeps if it passes `max_risk`: enough to rank it among its like

Found = tuple[float, Sealed[Plan | None]]  # an island's best, with its value. Of all islands', one is opened


class Problem(NamedTuple):
    """What all islands share. They score on the same sampled maps, so their values compare."""

    state: State
    laser: Laser
    map_seed: int
    guess: Floats | None = None
    foreseen: Floats = NO_POSES


class SmcPlanner:
    name = "smc"

    def __init__(self, executor: Executor, rng: np.random.Generator) -> None:
        self._executor, self._rng = executor, rng

    def plan(
        self,
        scene: Scene,
        state: State,
        laser: Laser,
        guess: Floats | None = None,
        seconds: float = math.inf,
        *,
        foreseen: Floats = NO_POSES,
    ) -> Plan | None:
        """The best particle of any island and iteration."""
        smc = scene.settings.smc
        problem = Problem(state, laser, int(self._rng.integers(2**62)), guess, foreseen)
        islands = shares(smc.particles, math.ceil(smc.particles / smc.island))
        seeds = self._rng.integers(2**63, size=len(islands)).tolist()
        jobs = Jobs(Sealed(functools.partial(_best_of_island, problem)), list(zip(islands, seeds, strict=True)))
        found = self._executor.run(scene, jobs, min(seconds, smc.seconds or math.inf), _only_the_best)
        ((_, sealed),) = _only_the_best(found)
        best = sealed.value
        return best and within_risk(scene, laser, best, smc.samples, int(self._rng.integers(2**62)))


def populations(problem: Problem, particles: int, seed: int, scene: Scene) -> Iterator[Population]:
    smc, first = scene.settings.smc, _first_parents(particles, scene.settings.horizon, problem.guess)
    iterations = iterate(functools.partial(_move, problem, scene), *first, np.random.default_rng(seed))
    return itertools.islice(iterations, None if smc.seconds else smc.iterations)


def _only_the_best(found: list[Found]) -> list[Found]:
    return [max(found, key=lambda island: island[0])]


def _best_of_island(problem: Problem, particles: int, seed: int, scene: Scene, expired: Expired) -> Found:
    value, best = -math.inf, None
    for population in populations(problem, particles, seed, scene):
        i = population.values.argmax()
        if population.values[i] > value:
            value = population.values[i]
            best = Plan(problem.state, population.controls[i], population.poses[i], population.bits[i])
        if expired():
            break
    shown = np.flatnonzero(np.isfinite(population.values))[:RIVALS]
    rivals = Rivals(list(population.poses[shown, :, :2]), population.values[shown].tolist())
    return value, Sealed(best and best._replace(rivals=rivals))


def _first_parents(count: int, horizon: int, guess: Floats | None) -> tuple[Floats, Floats]:
    """A quarter of the particles start near the guess, one of them on it. The rest come from the prior."""
    parents, spreads = np.zeros((count, horizon, 2)), np.full(count, np.inf)
    if guess is not None and count >= 4:
        parents[:] = guess[np.minimum(np.arange(horizon), len(guess) - 1)]
        spreads[: count // 4] = SPREAD / 2
        spreads[0] = 0
    return parents, spreads


def _move(problem: Problem, scene: Scene, parents: Floats, spreads: Floats, seeds: NDArray[np.uint64]) -> Population:
    settings, state = scene.settings, problem.state
    controls, poses, feasible = propose(scene.motion_for_plans(), state, settings.ticks, parents, spreads, seeds)
    bits, risks = rewards(
        scene, state, problem.laser, controls, poses, settings.smc.samples, problem.map_seed, problem.foreseen
    )
    values = discounted(scene, bits)
    # A plan that is too risky will be cut short, so it must lose to every one that is not.
    values = np.where(
        risks <= settings.uncertainty.max_risk, values, np.minimum(values, RISKY_SHARE * (1 - risks) * values)
    )
    return Population(controls, poses, bits, np.where(feasible, values, -np.inf))
