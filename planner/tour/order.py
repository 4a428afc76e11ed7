"""The order in which to visit the frontiers of the whole map."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from planner.executor import Executor, Expired
from planner.scene import Scene
from planner.slam.warp import Warp
from planner.tour.anneal import anneal
from planner.tour.survey import Frontiers
from planner.types import Floats

Order = NDArray[np.intc]

SLACK = 0.035  # the share of the floor that is in no hurry
CLEARLY = 1.0  # seconds that another first goal must save
LEAST_MOVES = 10  # enough to try each order of two or three


class Tour:
    def __init__(self, executor: Executor, rng: np.random.Generator) -> None:
        self._executor, self._rng = executor, rng
        self._points = np.zeros((0, 2))  # of the last order

    def order(self, scene: Scene, frontiers: Frontiers, seen: float, time_left: Callable[[], float]) -> Order:
        """Half of the chains keep the first goal. The others must do clearly better to change it."""
        auto, before = scene.settings.auto, self._as_before(frontiers)
        if not auto.moves or len(before) == 1:
            return _nearest_first(frontiers)
        floor = seen + frontiers.areas.sum() + 1e-9
        prices = auto.haste, auto.haste / floor, SLACK * floor
        legs = np.vstack([frontiers.travel.seconds_between(frontiers.squares), frontiers.seconds_from_robot])
        chain = functools.partial(_chain, legs, frontiers.areas, prices, before)
        moves, seeds = _moves_for(len(before), auto.moves), self._rng.integers(2**63, size=auto.chains).tolist()
        jobs = [functools.partial(chain, i % 2, moves, seed) for i, seed in enumerate(seeds)]
        price_of_change = CLEARLY * (1 + auto.haste) if len(self._points) else 0.0

        def cost(found: tuple[Order, float]) -> float:
            order, own_cost = found
            return own_cost + (price_of_change if order[0] != before[0] else 0.0)

        order, _ = min(self._executor.run(scene, jobs, time_left()), key=cost)
        self._points = frontiers.points[order]
        return order

    def move(self, warp: Warp) -> None:
        self._points = warp.points(self._points)

    def _as_before(self, frontiers: Frontiers) -> Order:
        """Each frontier takes the place of the one that was nearest to it, since frontiers recede and split."""
        if not len(self._points):
            return _nearest_first(frontiers)
        apart = np.linalg.norm(frontiers.points[:, None] - self._points, axis=2)
        return np.lexsort([apart.min(axis=1), apart.argmin(axis=1)]).astype(np.intc)


def _nearest_first(frontiers: Frontiers) -> Order:
    return np.argsort(frontiers.seconds_from_robot).astype(np.intc)


def _moves_for(count: int, for_a_dozen: int) -> int:
    """Few frontiers have few orders, so the moves grow with the cube of their count up to a dozen, and then evenly."""
    few, many = count**3 / 2000, max(1, count / 10)  # both are near 1 for a dozen
    return round(for_a_dozen * min(few, many)) + LEAST_MOVES


def _chain(
    seconds: Floats,
    areas: Floats,
    prices: tuple[float, ...],
    order: Order,
    fixed: int,
    moves: int,
    seed: int,
    _: Scene,
    expired: Expired,
) -> tuple[Order, float]:
    return anneal(seconds, areas, prices, order, fixed, moves, seed, expired)
