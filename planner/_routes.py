"""Routes that keep clear of walls."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner._grid import Grid
from planner._layers import COMFORT
from planner._motion import Motion
from planner._scene import Scene
from planner._search import nearest_view
from planner._straighten import corners
from planner._types import Floats, Point, State

SPACING = 0.05  # between a route's points, at most
VIEW = 0.45  # from the robot's edge to the frontier that it has come to see


class Route(NamedTuple):
    points: Floats  # (n, 2), evenly spaced, from the robot to the viewpoint
    target: Point  # what to look at from there

    @property
    def length(self) -> float:
        return float(np.hypot(*np.diff(self.points, axis=0).T).sum())


class Disc(NamedTuple):
    centre: Point
    radius: float

    def holds(self, points: Floats) -> NDArray[np.bool_]:
        return np.asarray(np.hypot(*(points - self.centre).T) <= self.radius)


def route_to_nearest(
    scene: Scene, rooms: NDArray[np.float32], state: State, targets: NDArray[np.intp], closed: Sequence[Disc]
) -> tuple[Route | None, float]:
    """A route to a view of the nearest target (rows, columns), and the square metres searched for it.

    Nearness is path length, where a turn at the start counts as the metres that it would cost.
    """
    grid, robot = scene.grid, scene.settings.robot
    start = grid.index(state.point)
    targets = targets[np.argsort(np.square(targets - start).sum(axis=1), kind="stable")]
    costs = {
        "passable": robot.radius + robot.margin - 1e-4,
        "comfortable": robot.radius + robot.margin + COMFORT,
        "resolution": grid.resolution,
        "turn": robot.max_speed / robot.max_turn_rate,
        "view": max((robot.radius + VIEW) / grid.resolution, 3),
    }
    found, reached = nearest_view(rooms, grid.cells, start, state.theta, targets, _cells_in(grid, closed), costs)
    searched = reached * grid.resolution**2
    if found is None:
        return None, searched
    points = np.vstack([state.point, grid.centres(found[0][1:])])
    motion = Motion(robot, rooms, rooms, grid.origin, grid.resolution)
    x, y = grid.centres(targets[found[1]])
    return Route(evenly_spaced(points[corners(motion, points, robot.radius + COMFORT)]), (x, y)), searched


def evenly_spaced(points: Floats) -> Floats:
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    at = np.linspace(0, along[-1], math.ceil(along[-1] / SPACING) + 1)
    return np.column_stack([np.interp(at, along, points[:, 0]), np.interp(at, along, points[:, 1])])


def _cells_in(grid: Grid, discs: Sequence[Disc]) -> NDArray[np.intp]:
    """Flat indices."""
    found = [np.empty(0, np.intp)]
    for disc in discs:
        box = grid.box_at(disc.centre).padded(math.ceil(disc.radius / grid.resolution)) & grid.extent
        indices = np.mgrid[box.within(grid.extent)].reshape(2, -1).T
        found.append(indices[disc.holds(grid.centres(indices))] @ (grid.cells.shape[1], 1))
    return np.concatenate(found)
