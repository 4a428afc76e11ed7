"""The order in which to visit the frontiers of the whole map."""

import functools

import numpy as np
from numpy.typing import NDArray

from planner.executor import Executor
from planner.scene import Scene
from planner.tour.anneal import anneal
from planner.tour.survey import Frontiers
from planner.types import Floats

Order = NDArray[np.intc]

SLACK = 0.035  # the share of the floor that is in no hurry
CLEARLY = 1.0  # seconds that another first goal must save


class Tour:
    def __init__(self, executor: Executor, rng: np.random.Generator) -> None:
        self._executor, self._rng = executor, rng
        self._points = np.zeros((0, 2))  # of the last order

    def order(self, scene: Scene, frontiers: Frontiers, seen: float, seconds: float) -> Order:
        """Half of the chains keep the first goal. The others must do clearly better to change it."""
        auto, total, before = scene.settings.auto, seen + frontiers.areas.sum() + 1e-9, self._as_before(frontiers)
        if not auto.moves or len(before) == 1:
            return np.argsort(frontiers.seconds[-1]).astype(np.intc)
        moves = round(auto.moves * min(len(before) ** 3 / 2000, max(1, len(before) / 10))) + 10
        prices = auto.haste, auto.haste / total, SLACK * total
        jobs = [
            functools.partial(_chain, frontiers.seconds, frontiers.areas, prices, before, i % 2, moves, int(seed))
            for i, seed in enumerate(self._rng.integers(2**63, size=auto.chains))
        ]
        margin = CLEARLY * (1 + auto.haste) * bool(len(self._points))
        found = self._executor.run(scene, jobs, seconds)
        order, _ = min(found, key=lambda each: each[1] + margin * (each[0][0] != before[0]))
        self._points = frontiers.points[order]
        return order

    def _as_before(self, frontiers: Frontiers) -> Order:
        """Each frontier takes the place of the one that was nearest to it, since frontiers recede and split."""
        if not len(self._points):
            return np.argsort(frontiers.seconds[-1]).astype(np.intc)
        apart = np.linalg.norm(frontiers.points[:, None] - self._points, axis=2)
        return np.lexsort([apart.min(axis=1), apart.argmin(axis=1)]).astype(np.intc)


def _chain(
    seconds: Floats,
    areas: Floats,
    prices: tuple[float, ...],
    order: Order,
    fixed: int,
    moves: int,
    seed: int,
    *_: object,
) -> tuple[Order, float]:
    return anneal(seconds, areas, prices, order, fixed, moves, seed)
