"""Algorithm 2: sequential Monte Carlo optimisation, apart from any model."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.types import Floats

SPREAD = 0.3  # the kernel's deviation at iteration l is SPREAD / l of each control's range
OFFSET = 1e-3  # rewards must be above zero


class Population(NamedTuple):
    controls: Floats  # (M, H, 2)
    poses: Floats  # (M, H, 3)
    bits: Floats  # (M, H)
    values: Floats  # (M,): the discounted reward, or −inf for an infeasible particle


# Draws each particle from its parent's controls, with its spread and its seed, and scores it.
Move = Callable[[Floats, Floats, NDArray[np.uint64]], Population]


def iterate(move: Move, parents: Floats, spreads: Floats, rng: np.random.Generator) -> Iterator[Population]:
    """Yield each iteration's population, before it is resampled, for as long as the caller asks.

    The ν replicas of the paper estimate J ** ν by a product. Here one estimate of J, from far more samples, is
    raised to that power.
    """
    count = len(parents)
    log_weights = np.zeros(count)
    for iteration in itertools.count(1):
        population = move(parents, spreads, rng.integers(2**64, size=count, dtype=np.uint64))
        yield population
        feasible = np.isfinite(population.values)
        if not (feasible & np.isfinite(log_weights)).any():
            log_weights, spreads = np.zeros(count), np.full(count, np.inf)
            continue
        replicas = 2 * iteration + 5
        log_weights += np.where(feasible, replicas * np.log(np.maximum(population.values, 0) + OFFSET), -np.inf)
        log_weights -= np.logaddexp.reduce(log_weights)
        parents, weights = population.controls, np.exp(log_weights)
        if 1 / np.square(weights).sum() < count / 4:
            parents, log_weights = parents[resample(weights, rng, count)], np.zeros(count)
        spreads = np.full(count, SPREAD / (iteration + 1))


def resample(weights: Floats, rng: np.random.Generator, count: int) -> NDArray[np.intp]:
    """Systematic resampling: each index appears its expected number of times, to within one."""
    edges = np.cumsum(weights)
    return np.searchsorted(edges, (rng.random() + np.arange(count)) / count * edges[-1], side="right")
