"""Routes that keep clear of walls."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from planner.mapping.distance import Distances
from planner.mapping.grid import Box
from planner.mapping.layers import COMFORT
from planner.motion.model import Motion
from planner.routing.route_search import RouteSearch
from planner.routing.straighten import corners
from planner.scene import Scene
from planner.types import Floats, Indices, Point, State, length_of

SPACING = 0.05  # between a route's points, at most
VIEW = 0.45  # from the robot's edge to the frontier that it has come to see
SQUEEZED_VIEW = 0.1  # the same in a squeeze, which is for frontiers that the robot can drive right up to
LEAST_VIEW = 3  # cells, so that on a coarse map some free cell is in reach of a target
TIGHT = 0.1  # metres from the robot's edge to a wall, under which a squeeze keeps to the middle of the gap
SOFTNESS = 0.01  # metres: places across a gap whose room differs by less count as equally good
# These three change how long a search takes, and not what it finds.
FIRST_REACH = 2.5  # metres around the robot
FIRST_SLACK = 1.5  # metres by which a route may cost more than the least that is possible...
DETOURS = 1.1  # ...times this


class Costs(TypedDict):
    """The struct of this name in `route_search.pyx`, which says what each is."""

    passable: float
    snug: float
    pinch: float
    comfortable: float
    resolution: float
    turn: float
    view: int


class Route(NamedTuple):
    points: Floats  # (n, 2), evenly spaced, from the robot to the viewpoint
    target: Point  # what to look at from there

    @property
    def length(self) -> float:
        return length_of(self.points)


class Disc(NamedTuple):
    centre: Point
    radius: float
    is_solid: bool = False  # as a wall is; otherwise it is only the robot's centre that keeps out

    def holds(self, points: Floats) -> NDArray[np.bool_]:
        return np.asarray(np.hypot(*(points - self.centre).T) <= self.radius)


def find_route(
    scene: Scene,
    rooms: Distances,
    state: State,
    targets: Indices,
    closed: Sequence[Disc],
    *,
    squeezing: bool = False,
    view: float | None = None,
    longest: float = math.inf,
) -> Route | None:
    """A route to a view of the nearest target (rows, columns).

    Nearness is path length, where a turn at the start counts as the metres that it would cost. Squeezing is
    only for frontiers that the robot can drive right up to: a glimpse into a nook is not worth the risk.
    The search gives up on routes that are sure to be longer than the `longest`.
    """
    grid, robot = scene.grid, scene.settings.robot.squeezing if squeezing else scene.settings.robot
    costs = route_costs(scene, squeezing, view)
    found = _nearest_view(scene, closing(scene, rooms, closed), state, targets, costs, longest)
    if found is None:
        return None
    cells, target = found
    points = np.vstack([state.point, grid.centres(cells[1:])])
    real = closing(scene, scene.walls(), closed)
    motion = Motion(robot, real, real)
    x, y = grid.centres(target)
    points = evenly_spaced(points[corners(motion, points, robot.radius + COMFORT)])
    return Route(_centred(points, motion, robot.radius + TIGHT) if squeezing else points, (x, y))


def _nearest_view(
    scene: Scene, rooms: Distances, state: State, targets: Indices, costs: Costs, longest: float
) -> tuple[Indices, Indices] | None:
    """The cells of the route, and its target. The window and the cost that is allowed grow until they hold the best."""
    grid, (row, column) = scene.grid, scene.grid.index(state.point)
    whole, reach, slack = Box(0, 0, *grid.cells.shape), FIRST_REACH, FIRST_SLACK
    if not (len(targets) and 0 < row < whole.top - 1 and 0 < column < whole.right - 1):
        return None
    away = np.square(targets[:, 0] - row) + np.square(targets[:, 1] - column)
    reach = max(reach, DETOURS * math.sqrt(away.min()) * grid.resolution + slack)
    while True:
        cells_around = math.ceil(reach / grid.resolution + costs["view"]) + 1
        window = Box(row, column, row + 1, column + 1).padded(cells_around) & whole
        near = np.flatnonzero(away <= cells_around**2)
        near, corner = targets[near[np.argsort(away[near], kind="stable")]], np.array(window[:2])
        arrays = rooms.within(window), grid.cells[window.slices]
        start = row - window.bottom, column - window.left
        search = RouteSearch(*arrays, start, state.theta, near - corner, costs, scene.stride)
        is_last = window == whole and len(near) == len(targets)
        while (most := DETOURS * search.least + slack) <= reach or (is_last and most < math.inf):
            found = search.within(most)
            if found and found[2] <= most:
                return found[0] + corner, near[found[1]]
            if not (found or search.was_cut):
                break
            slack = slack + found[2] - most + grid.resolution if found else 4 * slack
        if is_last or reach > 2 * longest + math.pi * costs["turn"]:
            return None
        reach = max(2 * reach, DETOURS * most if most < math.inf else 0)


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


def route_costs(scene: Scene, squeezing: bool = False, view: float | None = None) -> Costs:
    grid, robot = scene.grid, scene.settings.robot.squeezing if squeezing else scene.settings.robot
    view = view or robot.radius + (SQUEEZED_VIEW if squeezing else VIEW)
    return {
        "passable": robot.passable,
        "snug": scene.settings.robot.passable * squeezing,
        "pinch": robot.pinch,
        "comfortable": robot.radius + robot.margin + COMFORT,
        "resolution": grid.resolution,
        "turn": robot.max_speed / robot.max_turn_rate,
        "view": max(math.floor(view / grid.resolution + 1e-6), LEAST_VIEW),
    }


def evenly_spaced(points: Floats) -> Floats:
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    at = np.linspace(0, along[-1], math.ceil(along[-1] / SPACING) + 1)
    return np.column_stack([np.interp(at, along, points[:, 0]), np.interp(at, along, points[:, 1])])


def closing(scene: Scene, rooms: Distances, discs: Sequence[Disc]) -> Distances:
    """Clearances in which the discs are too tight to enter. They slope outwards, so a robot inside one can leave."""
    grid, robot, rooms = scene.grid, scene.settings.robot, rooms.afresh() if discs else rooms
    for disc in discs:
        reach = disc.radius + (robot.passable + COMFORT if disc.is_solid else 0)
        around = grid.box_at(disc.centre).padded(math.ceil(reach / grid.resolution))
        if around.overlaps(grid.extent):
            window = (around & grid.extent).relative_to(grid.extent)
            centres = grid.centres(np.moveaxis(np.mgrid[window.slices], 0, -1))
            away = np.linalg.norm(centres - disc.centre, axis=-1)
            if disc.is_solid:
                rooms.lower(window, np.maximum(away - disc.radius, 0))
            else:
                rooms.lower(window, np.where(away <= disc.radius, robot.radius * (away / disc.radius), np.inf))
    return rooms
