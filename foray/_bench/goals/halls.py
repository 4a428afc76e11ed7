"""Worlds of halls and wide corridors, 100 m a side. Each gives its free cells, and the cell in which to start."""

import itertools
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from foray._simulation.generated import maze_links
from planner.types import Indices, Mask

CELL = 0.4  # metres
BLOCKS, BLOCK = 4, 62  # along a world's side, and cells along a block's
SIDE = BLOCKS * BLOCK
HALL, CORRIDOR = (30, 56), (12, 22)  # cells across, at least and at most


def in_a_maze(rng: Generator) -> tuple[Mask, Indices]:
    """Corridors join the middles of neighbouring blocks, with a few loops. Three blocks in five hold a hall."""
    free = np.zeros((SIDE, SIDE), bool)
    for block in itertools.product(range(BLOCKS), range(BLOCKS)):
        if rng.random() < 0.6:
            _open_up(free, _middle_of(block), _middle_of(block), rng.integers(*HALL, size=2))
    for one, other in maze_links(BLOCKS, BLOCKS, 0.2, rng):
        _open_up(free, _middle_of(one), _middle_of(other), rng.integers(*CORRIDOR))
    return free, _middle_of(rng.integers(BLOCKS, size=2))


def scattered(rng: Generator) -> tuple[Mask, Indices]:
    """Seven to ten halls, which may overlap. A corridor with one bend leads from each to an earlier one."""
    free = np.zeros((SIDE, SIDE), bool)
    middles = rng.integers(BLOCK // 2, SIDE - BLOCK // 2, size=(rng.integers(7, 11), 2))
    for middle in middles:
        _open_up(free, middle, middle, rng.integers(*HALL, size=2))
    for count, middle in enumerate(middles[1:], 1):
        nearest = abs(middles[:count] - middle).sum(axis=1).argmin()
        other, width = middles[nearest if rng.random() < 0.7 else rng.integers(count)], rng.integers(*CORRIDOR)
        bend = np.array([other[0], middle[1]])
        _open_up(free, middle, bend, width)
        _open_up(free, bend, other, width)
    return free, middles[0]


KINDS: dict[str, Callable[[Generator], tuple[Mask, Indices]]] = {"in a maze": in_a_maze, "scattered": scattered}


def _open_up(free: Mask, one: Indices, other: Indices, widths: ArrayLike) -> None:
    half = np.floor_divide(widths, 2)
    (bottom, left), (top, right) = np.minimum(one, other) - half, np.maximum(one, other) + half
    free[bottom:top, left:right] = True


def _middle_of(block: ArrayLike) -> Indices:
    return np.asarray(block, np.intp) * BLOCK + BLOCK // 2
