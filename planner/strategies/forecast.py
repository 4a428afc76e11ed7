"""From the map to an outlook, for each of `auto`'s decisions."""

from collections.abc import Callable, Sequence

import numpy as np

from planner.decision import Situation
from planner.outlook.layout import Layout
from planner.outlook.outlook import Outlook
from planner.routing.routes import Disc
from planner.scene import Scene
from planner.types import Indices, Point, keys_of


class Forecast:
    """Robots of one kind share one."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn, self._has_warned = warn, False  # of the floor plan
        self.latest: Outlook | None = None
        self._layout: Layout | None = None
        self._frontier = np.zeros(0, np.intp)  # the keys of its cells in the world, at the last decision

    def outlook(
        self, scene: Scene, situation: Situation, robots: Sequence[Point], targets: Indices, closed: Sequence[Disc]
    ) -> Outlook | None:
        """None if it holds no frontier that a robot can get to see. Raises as `Outlook` does."""
        self.latest = None
        if not len(targets):
            return None
        if self._layout is None or self._layout.source is not scene.grid:
            self._layout = Layout(scene, situation.prior)
        left_alone = _others(scene.targets.cells(), targets)
        shut = np.column_stack(scene.grid.indices([disc.centre for disc in closed]))
        self._layout.update(situation.area, np.vstack([left_alone, shut]))
        if self._layout.has_set_its_plan_aside and not self._has_warned:
            self._has_warned = True
            self._warn("the floor plan does not fit the walls that were seen; it is set aside until it does")
        before, self._frontier = self._frontier, keys_of(targets + scene.grid.extent[:2])
        outlook = Outlook(scene, self._layout, robots, situation.laser.range, targets, ~np.isin(self._frontier, before))
        self.latest = outlook if outlook.seen[:, outlook.is_on_frontier].any() else None
        return self.latest


def _others(cells: Indices, some: Indices) -> Indices:
    return cells[:0] if len(some) == len(cells) else cells[~np.isin(keys_of(cells), keys_of(some))]
