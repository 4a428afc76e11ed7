"""SMC over velocity sequences, with particles drawn and scored wherever the executor runs them."""

import functools
import itertools
import math

import numpy as np
from numpy.typing import NDArray

from planner._executor import Executor
from planner._kernel.laser import Laser
from planner._plan import Plan
from planner._proposal import propose
from planner._reward import discounted, rewards, within_risk
from planner._scene import Scene
from planner._smc import SPREAD, Population, iterate
from planner._types import Clock, Floats, State


class SmcPlanner:
    name = "smc"

    def __init__(self, executor: Executor, rng: np.random.Generator, clock: Clock) -> None:
        self._executor, self._rng, self._clock = executor, rng, clock

    def plan(self, scene: Scene, state: State, laser: Laser, guess: Floats | None = None) -> Plan | None:
        """The best particle of any iteration: all are scored on the same sampled maps, so their values compare."""
        best, best_value = None, -math.inf
        for population in self.populations(scene, state, laser, guess):
            i = population.values.argmax()
            if population.values[i] > best_value:
                best_value = population.values[i]
                best = Plan(state, population.controls[i], population.poses[i], population.bits[i])
        return best and within_risk(scene, laser, best, scene.settings.smc.samples, int(self._rng.integers(2**62)))

    def populations(self, scene: Scene, state: State, laser: Laser, guess: Floats | None = None) -> list[Population]:
        """Every iteration that the budget allows, and at least one."""
        smc, began = scene.settings.smc, self._clock()
        map_seed = int(self._rng.integers(2**62))

        def move(parents: Floats, spreads: Floats, seeds: NDArray[np.uint64]) -> Population:
            shares = np.array_split(np.arange(len(seeds)), min(self._executor.width, len(seeds)))
            jobs = [functools.partial(_move, state, laser, map_seed, parents[i], spreads[i], seeds[i]) for i in shares]
            return Population(*map(np.concatenate, zip(*self._executor.run(scene, jobs), strict=True)))

        iterations = iterate(move, *_first_parents(smc.particles, scene.settings.horizon, guess), self._rng)
        if smc.deadline is None:
            return list(itertools.islice(iterations, smc.iterations))
        done = [next(iterations)]
        while (self._clock() - began) * (1 + 1 / len(done)) < smc.deadline:  # another would end in time
            done.append(next(iterations))
        return done


def _first_parents(count: int, horizon: int, guess: Floats | None) -> tuple[Floats, Floats]:
    """A quarter of the particles start near the guess, one of them on it. The rest come from the prior."""
    parents, spreads = np.zeros((count, horizon, 2)), np.full(count, np.inf)
    if guess is not None and count >= 4:
        parents[:] = guess[np.minimum(np.arange(horizon), len(guess) - 1)]
        spreads[: count // 4] = SPREAD / 2
        spreads[0] = 0
    return parents, spreads


def _move(
    state: State,
    laser: Laser,
    map_seed: int,
    parents: Floats,
    spreads: Floats,
    seeds: NDArray[np.uint64],
    scene: Scene,
) -> Population:
    settings = scene.settings
    controls, poses, feasible = propose(scene.motion_for_plans(), state, settings.ticks, parents, spreads, seeds)
    bits, risks = rewards(scene, state, laser, controls, poses, settings.smc.samples, map_seed)
    # A plan that is too risky will be cut short, so it must lose to every one that is not.
    values = discounted(scene, bits) * np.where(risks <= settings.uncertainty.max_risk, 1, 0.01 * (1 - risks))
    return Population(controls, poses, bits, np.where(feasible, values, -np.inf))
