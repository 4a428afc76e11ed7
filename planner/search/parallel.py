"""Independent searches on the executor, of which the best result is kept."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple

from numpy.random import Generator

from planner.executor import Executor, Expired, Jobs, Sealed, T
from planner.scene import Scene

Search = Callable[[int, int, Expired], tuple[T, float]]  # from its moves and a seed, a result and its cost

FEWEST_MOVES = 20  # of any search. With none, a tour would never drop a stop that it no longer needs


class Budget(NamedTuple):
    """For each problem."""

    searches: int
    moves: int  # of each search
    seconds: float  # for the whole round
    is_brief: bool = False  # so that it would take longer to send


class Result(NamedTuple, Generic[T]):
    problem: int
    found: Sealed[T]
    cost: float


def best_results(
    executor: Executor, rng: Generator, scene: Scene, problems: Sequence[Search[T]], budget: Budget
) -> list[T]:
    """One for each problem, in one round of jobs. A problem that gets none in time is searched here, briefly."""
    seeds, moves = rng.integers(2**63, size=(len(problems), budget.searches)).tolist(), max(budget.moves, FEWEST_MOVES)
    function = Sealed[Callable[..., Result[T]]](functools.partial(_search, list(map(Sealed, problems)), moves))
    jobs = Jobs(function, [(i, seed) for i, own in enumerate(seeds) for seed in own], budget.is_brief)
    results = _cheapest(executor.run(scene, jobs, budget.seconds, _cheapest)) if problems else []
    in_time = {result.problem: result.found for result in results}
    return [
        in_time[i].value if i in in_time else search(FEWEST_MOVES, seeds[i][0], lambda: False)[0]
        for i, search in enumerate(problems)
    ]


def _search(
    problems: Sequence[Sealed[Search[T]]], moves: int, problem: int, seed: int, _: Scene, expired: Expired
) -> Result[T]:
    found, cost = problems[problem].value(moves, seed, expired)
    return Result(problem, Sealed(found), cost)


def _cheapest(results: list[Result[T]]) -> list[Result[T]]:
    """For each problem. The results are in order."""
    by_problem = itertools.groupby(results, key=lambda result: result.problem)
    return [min(rivals, key=lambda result: result.cost) for _, rivals in by_problem]
