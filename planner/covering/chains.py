"""Several chains of annealing on a problem, of which the cheapest result is kept."""

import itertools
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple

from numpy.random import Generator

from planner.executor import Executor, Expired, Jobs, Sealed, T
from planner.scene import Scene

BRIEF = 4000  # moves, of all chains together, that take about as long as a round of messages to the actors

Search = Callable[[int, int, Expired], tuple[T, float]]  # from its moves and a seed, a result and its cost


class Result(NamedTuple, Generic[T]):
    problem: int
    found: T
    cost: float


def best_of_chains(
    executor: Executor,
    rng: Generator,
    scene: Scene,
    problems: Sequence[Sequence[Search[T]]],
    moves: int,
    seconds: float,
) -> list[T]:
    """A result for each problem, in one round. Its chains take its searches in turn, and each makes so many moves."""
    chains: list[tuple[object, ...]] = []
    for index, searches in enumerate(map(Sealed, problems)):
        seeds = rng.integers(2**63, size=scene.settings.auto.chains).tolist()
        chains += [(index, searches, number, moves, seed) for number, seed in enumerate(seeds)]
    if not chains:
        return []
    jobs = Jobs[Result[T]](Sealed(_chain), chains, are_brief=len(chains) * moves <= BRIEF)
    in_time = {result.problem: result.found for result in _cheapest(executor.run(scene, jobs, seconds, _cheapest))}
    return [
        in_time[index] if index in in_time else searches[0](0, 0, bool)[0] for index, searches in enumerate(problems)
    ]


def _chain(
    problem: int, searches: Sealed[Sequence[Search[T]]], number: int, moves: int, seed: int, _: Scene, expired: Expired
) -> Result[T]:
    return Result(problem, *searches.value[number % len(searches.value)](moves, seed, expired))


def _cheapest(results: list[Result[T]]) -> list[Result[T]]:
    """For each problem. The results are in order."""
    by_problem = itertools.groupby(results, key=lambda result: result.problem)
    return [min(rivals, key=lambda result: result.cost) for _, rivals in by_problem]
