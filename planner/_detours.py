"""Ways to a frontier when no ordinary route is left: through a tight gap, or past what may not last."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner import _layers
from planner._grid import OBSTRUCTED, OCCUPIED, Grid, is_unseen
from planner._routes import SPACING, Disc, Route, closing
from planner._scene import Scene
from planner._types import Cells, Mask, Point


def regions_visited(
    scene: Scene, here: Point, trail: Sequence[Point], closed: Sequence[Disc]
) -> tuple[float, list[Point]]:
    """The square metres in which the robot can now move, and a point in each other region that it has been in."""
    from scipy import ndimage  # takes a third of a second to import

    grid, robot = scene.grid, scene.settings.robot
    regions, _ = ndimage.label(closing(scene, scene.walls(), closed) >= robot.passable, np.ones((3, 3)))
    around = grid.box_at(here).padded(round(robot.passable / grid.resolution)) & grid.extent
    ours = np.setdiff1d(regions[around.within(grid.extent)], [0])
    labels, firsts = np.unique(regions[grid.indices(trail)], return_index=True)
    elsewhere = [trail[first] for label, first in zip(labels, firsts, strict=True) if label and label not in ours]
    return float(np.isin(regions, ours).sum() * grid.resolution**2), elsewhere


def hopeful(scene: Scene) -> NDArray[np.float32]:
    """Clearances as if whatever stands in once free space had left, and every wall were a little thinner."""

    def solid(cells: Cells) -> Mask:
        return (cells == OCCUPIED) | ((cells == OBSTRUCTED) & _layers.dilate(is_unseen(cells), 1, 1))

    copy = Grid(scene.grid.cells, scene.grid.resolution)
    return _layers.clearance(copy, scene.settings.robot, solid)() + np.float32(0.7 * scene.grid.resolution)


class Blockage(NamedTuple):
    approach: Route  # to a place just short of it; the blockage is the target
    squarely: bool  # something stands on the route, as against a gap that is a little too tight


def first_blockage(scene: Scene, route: Route) -> Blockage:
    """Where a hopeful route is blocked on the map as it is, or else where it is tightest."""
    robot, rooms = scene.settings.robot, scene.motion().clearances(route.points)
    blocked = rooms < robot.radius / 2
    worst = int(blocked.argmax() if blocked.any() else rooms.argmin())
    x, y = route.points[worst]
    approach = Route(route.points[: max(1, worst - round((robot.radius + 0.3) / SPACING))], (x, y))
    return Blockage(approach, bool(blocked.any()))
