"""Tables, by cell code, of how maps are sampled and of what a look is worth."""

import functools
import math
from typing import NamedTuple

import numpy as np

from planner.entropy import entropy
from planner.kernel.tracer import GAINS_PER_BIT, POOL_OFFSETS, WIDEST_LANES
from planner.mapping.grid import DOUBTFUL, OBSTRUCTED, OCCUPIED, UNKNOWN
from planner.types import Cells, Floats, Mask

NEGLIGIBLE = 1e-9  # of a cell's entropy
SHORT_BEAMS_FROM = 0.2  # the chance that an unknown cell is occupied


class Model(NamedTuple):
    is_uncertain: Mask
    pools: Cells  # of the lanes in which a cell is free
    false_hits: Cells
    false_misses: Cells
    gains: np.typing.NDArray[np.uint32]  # (look, code): what each further look adds, in `GAINS_PER_BIT`
    has_short_beams: bool  # in unknown space they end within a few cells


@functools.lru_cache(maxsize=8)
def model_for(unknown: float, false_hit: float, false_miss: float, horizon: int) -> Model:
    priors = priors_by_code(unknown)
    pools = np.stack([~_pool(prior) for prior in priors])
    gains = np.ascontiguousarray(GAINS_PER_BIT * look_gains(priors, false_hit, false_miss, horizon).T, np.uint32)
    is_uncertain = (priors > 0) & (priors < 1)
    return Model(is_uncertain, pools, _pool(false_hit), _pool(false_miss), gains, unknown >= SHORT_BEAMS_FROM)


def priors_by_code(unknown: float) -> Floats:
    priors = np.zeros(256)
    priors[: OCCUPIED + 1] = np.arange(OCCUPIED + 1) / 100
    priors[[OBSTRUCTED, DOUBTFUL, UNKNOWN]] = 1, 1, unknown
    return priors


def look_gains(priors: Floats, false_hit: float, false_miss: float, most: int) -> Floats:
    """Bits (code, look): G(p, n) − G(p, n − 1), for the mutual information G of a cell and n noisy looks at it."""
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
