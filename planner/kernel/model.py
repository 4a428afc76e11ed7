"""Tables, by cell code, of how maps are sampled and of what a look is worth."""

import functools
import math
from typing import NamedTuple

import numpy as np

from planner.entropy import entropy
from planner.kernel.tracer import POOL_OFFSETS, WIDEST_LANES
from planner.mapping.grid import DOUBTFUL, OBSTRUCTED, OCCUPIED, UNKNOWN
from planner.types import Cells, Floats

NEGLIGIBLE = 1e-9  # of a cell's entropy


class Model(NamedTuple):
    kinds: Cells  # `Kind` in tracer.pxd
    pools: Cells
    false_hits: Cells
    false_misses: Cells
    gains: Floats  # (code, look): the bits that each further look adds


@functools.lru_cache(maxsize=8)
def model_for(unknown: float, false_hit: float, false_miss: float, horizon: int) -> Model:
    priors = priors_by_code(unknown)
    kinds = np.select([priors == 0, priors == 1], [0, 1], 2).astype(np.uint8)
    pools = np.stack([_pool(prior) for prior in priors])
    return Model(kinds, pools, _pool(false_hit), _pool(false_miss), look_gains(priors, false_hit, false_miss, horizon))


def priors_by_code(unknown: float) -> Floats:
    priors = np.zeros(256)
    priors[: OCCUPIED + 1] = np.arange(OCCUPIED + 1) / 100
    priors[[OBSTRUCTED, DOUBTFUL, UNKNOWN]] = 1, 1, unknown
    return priors


def look_gains(priors: Floats, false_hit: float, false_miss: float, most: int) -> Floats:
    """G(p, n) − G(p, n − 1), where G is the mutual information between a cell and n noisy looks at it."""
    left = [entropy(priors)]
    if_free, if_occupied = np.ones(1), np.ones(1)  # the chance of each count of hits
    while len(left) <= most and (len(left) == 1 or (left[-1] > NEGLIGIBLE * left[0]).any()):
        if_free = np.convolve(if_free, [1 - false_hit, false_hit])
        if_occupied = np.convolve(if_occupied, [false_miss, 1 - false_miss])
        joint = np.outer(priors, if_occupied)
        chance = joint + np.outer(1 - priors, if_free)
        left.append((chance * entropy(joint / np.where(chance > 0, chance, 1))).sum(axis=1))
    return np.ascontiguousarray(np.maximum(-np.diff(left, axis=0), 0).T)


@functools.cache
def _ranks() -> np.typing.NDArray[np.int64]:
    """A shuffle in which each of a byte's eight bits gets an even share of the low ranks."""
    shuffled = np.random.default_rng(0).permuted(np.tile(np.arange(POOL_OFFSETS)[:, None], 8), axis=0)
    return 8 * shuffled + np.arange(8)


@functools.lru_cache(maxsize=256)
def _pool(chance: float) -> Cells:
    """Shuffled bits, of which exactly this share is set. A read at a random offset is a draw for every lane."""
    bits = np.packbits(_ranks() < math.floor(chance * _ranks().size + 0.5))
    return np.concatenate([bits, bits[: WIDEST_LANES // 8]])
