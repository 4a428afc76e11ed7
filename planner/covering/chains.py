"""Several chains of annealing on one problem, of which the cheapest result is kept."""

import functools
from collections.abc import Callable

import numpy as np

from planner.executor import Executor, Jobs, Sealed, T
from planner.scene import Scene

BRIEF = 4000  # moves, of all chains together, that take about as long as a round of messages to the actors


class Chains:
    def __init__(self, executor: Executor, rng: np.random.Generator) -> None:
        self._executor, self._rng = executor, rng

    def best(self, scene: Scene, chain: Callable[..., tuple[T, float]], moves: int, seconds: float) -> T:
        """`chain` takes its moves, number and seed, and then a job's arguments. It returns a result and its cost."""
        seeds = self._rng.integers(2**63, size=scene.settings.auto.chains).tolist()
        jobs = Jobs[tuple[T, float]](
            Sealed(functools.partial(chain, moves)), list(enumerate(seeds)), are_brief=len(seeds) * moves <= BRIEF
        )
        results = self._executor.run(scene, jobs, seconds, _cheapest)  # of each batch, if it is sifted at all
        ((found, _),) = _cheapest(results)
        return found


def _cheapest(found: list[tuple[T, float]]) -> list[tuple[T, float]]:
    return [min(found, key=lambda chain: chain[1])]
