"""Routes that keep clear of walls."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.mapping.layers import COMFORT
from planner.motion.model import Motion
from planner.routing.route_search import nearest_view, viewpoints
from planner.routing.straighten import corners
from planner.scene import Scene
from planner.types import Floats, Point, State

SPACING = 0.05  # between a route's points, at most
BEYOND_FREE = 0.4  # how far into unseen space a way is followed, to tell whether a frontier can be reached
VIEW = 0.45  # from the robot's edge to the frontier that it has come to see
SQUEEZED_VIEW = 0.1  # the same in a squeeze, which is for frontiers that the robot can drive right up to
LEAST_VIEW = 3  # cells, so that on a coarse map some free cell is in reach of a target
TIGHT = 0.1  # metres from the robot's edge to a wall, under which a squeeze keeps to the middle of the gap
SOFTNESS = 0.01  # metres: places across a gap whose room differs by less count as equally good
PINCH = 0.7  # of the margin, that must be left between two corners that a diagonal step passes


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


def find_route(
    scene: Scene,
    rooms: NDArray[np.float32],
    state: State,
    targets: NDArray[np.intp],
    closed: Sequence[Disc],
    *,
    squeezing: bool = False,
    view: float | None = None,
) -> Route | None:
    """A route to a view of the nearest target (rows, columns).

    Nearness is path length, where a turn at the start counts as the metres that it would cost. Squeezing is
    only for frontiers that the robot can drive right up to: a glimpse into a nook is not worth the risk.
    """
    grid, robot = scene.grid, scene.settings.robot.squeezing if squeezing else scene.settings.robot
    start, rooms = grid.index(state.point), closing(scene, rooms, closed)
    targets = targets[np.argsort(np.square(targets - start).sum(axis=1), kind="stable")]
    found = nearest_view(rooms, grid.cells, start, state.theta, targets, _costs(scene, squeezing, view))
    if found is None:
        return None
    points = np.vstack([state.point, grid.centres(found[0][1:])])
    real = closing(scene, scene.walls(), closed)
    motion = Motion(robot, real, real, grid.origin, grid.resolution)
    x, y = grid.centres(targets[found[1]])
    points = evenly_spaced(points[corners(motion, points, robot.radius + COMFORT)])
    return Route(_centred(points, motion, robot.radius + TIGHT) if squeezing else points, (x, y))


def _centred(points: Floats, motion: Motion, tight: float) -> Floats:
    """Moves points sideways to the middle of tight gaps, which may lie between two cells' centres."""
    if len(points) < 3:
        return points
    along = np.gradient(points, axis=0)
    across = along[:, ::-1] * (1, -1) / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
    offsets = np.linspace(-SPACING, SPACING, 11) * 1.5
    rooms = np.array([motion.clearances(points + offset * across) for offset in offsets])
    weights = np.exp((np.minimum(rooms, tight) - tight) / SOFTNESS) + 1e-12
    shifts = offsets @ weights / weights.sum(axis=0) * (motion.clearances(points) < tight)
    shifts[0] = 0
    return evenly_spaced(points + shifts[:, None] * across)


def places_to_view(scene: Scene, state: State, targets: NDArray[np.intp], closed: Sequence[Disc]) -> NDArray[np.intp]:
    """For each target, the row and column at which a route to it could end. The row is −1 if there is no route."""
    grid, rooms = scene.grid, closing(scene, scene.walls(), closed)
    steps = math.ceil(BEYOND_FREE / grid.resolution)
    found = viewpoints(rooms, grid.cells, grid.index(state.point), targets, _costs(scene, False), steps)
    return np.column_stack(np.divmod(found, grid.cells.shape[1]))


def _costs(scene: Scene, squeezing: bool, view: float | None = None) -> dict[str, float]:
    grid, robot = scene.grid, scene.settings.robot.squeezing if squeezing else scene.settings.robot
    view = view or robot.radius + (SQUEEZED_VIEW if squeezing else VIEW)
    return {
        "passable": robot.passable,
        "snug": scene.settings.robot.passable * squeezing,
        "pinch": robot.radius + PINCH * robot.margin,
        "comfortable": robot.radius + robot.margin + COMFORT,
        "resolution": grid.resolution,
        "turn": robot.max_speed / robot.max_turn_rate,
        "view": max(view / grid.resolution, LEAST_VIEW),
    }


def evenly_spaced(points: Floats) -> Floats:
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    at = np.linspace(0, along[-1], math.ceil(along[-1] / SPACING) + 1)
    return np.column_stack([np.interp(at, along, points[:, 0]), np.interp(at, along, points[:, 1])])


def closing(scene: Scene, rooms: NDArray[np.float32], discs: Sequence[Disc]) -> NDArray[np.float32]:
    """Clearances in which the discs are too tight to enter. They slope outwards, so a robot inside one can leave."""
    grid, rooms = scene.grid, rooms.copy() if discs else rooms
    for disc in discs:
        around = grid.box_at(disc.centre).padded(math.ceil(disc.radius / grid.resolution))
        window = (around & grid.extent).within(grid.extent)
        away = np.linalg.norm(grid.centres(np.moveaxis(np.mgrid[window], 0, -1)) - disc.centre, axis=-1) / disc.radius
        rooms[window] = np.minimum(rooms[window], np.where(away <= 1, scene.settings.robot.radius * away, np.inf))
    return rooms
