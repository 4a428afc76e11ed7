"""Several chains of annealing on one problem, of which the cheapest result is kept."""

import functools
from collections.abc import Callable, Sequence

from numpy.random import Generator

from planner.executor import Executor, Expired, Jobs, Sealed, T
from planner.scene import Scene

BRIEF = 4000  # moves, of all chains together, that take about as long as a round of messages to the actors

Search = Callable[[int, int, Expired], tuple[T, float]]  # from its moves and a seed, a result and its cost


def best_of_chains(
    executor: Executor, rng: Generator, scene: Scene, searches: Sequence[Search[T]], moves: int, seconds: float
) -> T:
    """The chains take the searches in turn, and each makes so many moves."""
    seeds = rng.integers(2**63, size=scene.settings.auto.chains).tolist()
    chain = functools.partial(_chain, searches, moves)
    jobs = Jobs[tuple[T, float]](Sealed(chain), list(enumerate(seeds)), are_brief=len(seeds) * moves <= BRIEF)
    results = executor.run(scene, jobs, seconds, _cheapest)  # of each batch, if it is sifted at all
    ((found, _),) = _cheapest(results)
    return found


def _chain(
    searches: Sequence[Search[T]], moves: int, number: int, seed: int, _: Scene, expired: Expired
) -> tuple[T, float]:
    return searches[number % len(searches)](moves, seed, expired)


def _cheapest(found: list[tuple[T, float]]) -> list[tuple[T, float]]:
    return [min(found, key=lambda chain: chain[1])]
