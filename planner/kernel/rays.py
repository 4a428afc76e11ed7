"""The cells that a beam crosses, for every direction."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.kernel.tracer import SHARING_RAYS
from planner.types import Floats


class Rays(NamedTuple):
    ray_of: NDArray[np.int32]  # by direction: equal steps of a turn, a power of two in number
    steps: NDArray[np.int16]  # (ray, reach, 2): columns and rows from the scanner's cell
    lengths: NDArray[np.int16]
    common: NDArray[np.int16]  # (ray, SHARING_RAYS): first cells in common with the ray so many before; the last is 0


def _rounded(values: Floats) -> NDArray[np.int16]:
    """Halves go away from zero, so that the rays have the grid's symmetries."""
    return np.asarray(np.trunc(values + np.copysign(0.5, values)), np.int16)


@functools.lru_cache(maxsize=16)
def rays_within(reach: int) -> Rays:
    """Digital lines from a cell to each cell on the circle of `reach` cells, in counter-clockwise order."""
    directions = 1 << max(12, math.ceil(math.log2(64 * reach)))
    angles = np.arange(directions) * (math.tau / directions)
    ends = _rounded(reach * np.column_stack([np.cos(angles), np.sin(angles)]))
    is_new = np.r_[True, (ends[1:] != ends[:-1]).any(axis=1)]
    ends = ends[is_new]
    lengths = np.abs(ends).max(axis=1)
    along = np.minimum(np.arange(1, reach + 1), lengths[:, None])
    steps = _rounded(ends[:, None, :] * along[..., None] / lengths[:, None, None])
    common = np.zeros((len(ends), SHARING_RAYS), np.int16)
    cells = steps.view(np.int32)[..., 0]  # one number for each
    for apart in range(SHARING_RAYS - 1):
        same_at_first = np.logical_and.accumulate(cells == np.roll(cells, apart, axis=0), axis=1).sum(axis=1)
        common[:, apart] = np.minimum(same_at_first, np.minimum(lengths, np.roll(lengths, apart)))
    return Rays(np.cumsum(is_new, dtype=np.int32) - 1, steps, lengths, common)
