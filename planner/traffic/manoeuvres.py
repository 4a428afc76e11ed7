"""Getting past a teammate: by a detour round it, or by making way for it."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from planner.kernel.laser import Laser
from planner.mapping.grid import FREE
from planner.motion.model import Motion
from planner.routing.routes import Disc, Route, closing, evenly_spaced, find_route
from planner.scene import Scene
from planner.tasks import STOP, GoTo, Status
from planner.traffic.whereabouts import metres_along, thinned
from planner.types import Floats, State

AIM = 0.1  # metres from a place, where the search for a route to it ends
REJOIN = 1.0  # metres past what is in the way
LONGER = 2.5  # metres that a detour may add
BAND = 0.2  # metres: lay-bys are looked for within so much of the least distance from a way
ROOMY = 0.03  # metres that a lay-by has to spare
NEAREST = 15.0  # metres from the robot, within which a lay-by is looked for


class Manoeuvre(GoTo):
    """A route between teammates. However it ends, that says nothing of the building."""

    def __init__(self, route: Route, scene: Scene, laser: Laser, bodies: Sequence[Disc], *, stops: bool) -> None:
        super().__init__(route, None, scene, laser, stops=stops)
        self._bodies, self._among_them = bodies, scene.motion()
        self.is_released = False  # as there is no more need for it

    def review(self, scene: Scene, motion: Motion, state: State, elapsed: float) -> Status:
        if self.is_released:
            return Status.DONE
        self._among_them = scene.motion(walls=closing(scene, scene.walls(), self._bodies))
        return Status.RUNNING if super().review(scene, motion, state, elapsed) is Status.RUNNING else Status.DONE

    def controls(self, motion: Motion, state: State, elapsed: float) -> Floats:
        return super().controls(self._among_them, state, elapsed)


class GiveWay(Manoeuvre):
    """To a lay-by, where the robot waits until it `is_released`."""

    def __init__(self, route: Route, scene: Scene, laser: Laser, bodies: Sequence[Disc]) -> None:
        super().__init__(route, scene, laser, bodies, stops=True)
        self.is_waiting = False

    def review(self, scene: Scene, motion: Motion, state: State, elapsed: float) -> Status:
        if self.is_released:
            return Status.DONE
        self.is_waiting = self.is_waiting or super().review(scene, motion, state, elapsed) is Status.DONE
        return Status.RUNNING

    def controls(self, motion: Motion, state: State, elapsed: float) -> Floats:
        return STOP if self.is_waiting else super().controls(motion, state, elapsed)


def detour(scene: Scene, state: State, way: Floats, obstacles: Sequence[Disc]) -> Route | None:
    """Back onto the way, past the first of its stretches that these are on. None if that is much longer."""
    along, passable = metres_along(way), scene.settings.robot.passable
    is_blocked = np.any([Disc(centre, radius + passable).holds(way) for centre, radius, _ in obstacles], axis=0)
    since_blocked = along - np.maximum.accumulate(np.where(is_blocked, along, -math.inf))
    (beyond,) = (np.isfinite(since_blocked) & (since_blocked > 0)).nonzero()
    if not len(beyond):
        return None
    end = next((index for index in beyond if since_blocked[index] >= REJOIN), beyond[-1])
    goal, longest = (way[end, 0], way[end, 1]), along[end] + LONGER
    return _route_to(scene, state, np.array([goal]), obstacles, longest)


def lay_by(scene: Scene, state: State, ways: Floats, metres: float, obstacles: Sequence[Disc]) -> Route | None:
    """To the nearest place on seen floor that is so many metres from all these points."""
    grid, passable = scene.grid, scene.settings.robot.passable
    ways = thinned(ways, AIM)
    near = ways[np.hypot(*(ways - state.point).T) < NEAREST]
    angles = np.linspace(0, math.tau, 32, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    places = np.vstack([(near[:, None] + (metres + more) * ring).reshape(-1, 2) for more in (BAND / 4, BAND)])
    places = places[scene.motion(walls=closing(scene, scene.walls(), obstacles)).clearances(places) >= passable + ROOMY]
    too_near, _ = shapely.STRtree(shapely.points(ways)).query(shapely.points(places), "dwithin", metres)
    places = np.delete(places, too_near, axis=0)
    places = places[grid.cells[grid.indices(places)] == FREE]
    return _route_to(scene, state, places, obstacles, 2 * NEAREST)


def _route_to(scene: Scene, state: State, places: Floats, obstacles: Sequence[Disc], longest: float) -> Route | None:
    """Right up to the nearest of them."""
    targets = np.unique(np.column_stack(scene.grid.indices(places)), axis=0)
    route = find_route(scene, scene.walls(), state, targets, obstacles, view=AIM, longest=longest)
    if route is None or route.length > longest:
        return None
    return Route(evenly_spaced(np.vstack([route.points, route.target])), route.target)
