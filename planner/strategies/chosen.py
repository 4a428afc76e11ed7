"""Exploration in which a function chooses each goal. The routes, the recovery and the ending are `frontier`'s."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from planner.decision import Decision, Situation
from planner.recovery.setbacks import Setbacks
from planner.routing.routes import Route, evenly_spaced, find_route
from planner.scene import Scene
from planner.settings import Settings
from planner.slam.warp import Warp
from planner.strategies.discounts import discounts_of
from planner.strategies.fallback import MapGrowth
from planner.strategies.frontier import NearestFrontier
from planner.survey.frontiers import Frontiers, Survey
from planner.tasks import GoTo
from planner.types import Point

MODE = "own"
OFFERED = 150  # frontiers, the nearest
SOME_GROWTH = 0.1  # square metres: more than a scanner's noise adds to a map
TAKEN = 0.5  # the discount for teammates, from which a frontier is left to them
AIM = 0.1  # metres from a place, where a route to it ends if it can


class Place(NamedTuple):
    point: Point
    heading: float | None


Choose = Callable[[Scene, Situation, Frontiers], int | Place]  # an int is the index of a frontier


class Chosen:
    """`choose` is asked whenever a task is over and a frontier can be reached.

    Choices of frontiers use them up, but places can be chosen for ever. So that a run ends, the nearest frontier
    takes the place of one that is of no use, and `warn` is told why.
    """

    def __init__(self, settings: Settings, choose: Choose, warn: Callable[[str], None], setbacks: Setbacks) -> None:
        self._choose, self._warn, self._patience = choose, warn, settings.patience
        self._nearest, self._survey = NearestFrontier(settings, setbacks), Survey(OFFERED)
        self._growth = MapGrowth(SOME_GROWTH, settings.patience)
        self._overruled_until = -math.inf

    def decide(self, scene: Scene, situation: Situation) -> Decision:
        if recovery := self._nearest.recover(scene, situation):
            return recovery
        map_grows = self._growth.goes_on(situation)
        frontiers = self._nearest.surveyed(self._survey, scene, situation)
        if frontiers is None:
            return self._nearest.next_goal(scene, situation)
        frontiers = _not_taken(frontiers, scene, situation)
        choice = self._choose(scene, situation, frontiers)
        if isinstance(choice, int):
            reason = f"a frontier with {frontiers.areas[choice]:.1f} m² expected behind it"
            decision = self._nearest.visit(scene, situation, frontiers.targets[choice], MODE, reason)
        else:
            decision = self._go_to(choice, scene, situation, map_grows)
        return decision or self._nearest.next_goal(scene, situation)

    def move(self, warp: Warp) -> None:
        self._nearest.move(warp)

    def _go_to(self, place: Place, scene: Scene, situation: Situation, map_grows: bool) -> Decision | None:
        if not map_grows:
            self._overruled_until = situation.time + self._patience  # one frontier alone may be a single step
        if situation.time < self._overruled_until:
            self._warn(f"its poses have shown nothing new for {self._patience:g} s")
            return None
        route = self._route_to(place.point, scene, situation)
        if route is None:
            self._warn("it chose a pose that the robot cannot get to")
            return None
        task = GoTo(route, place.heading, scene, situation.laser)
        return Decision(MODE, "the place ({:.2f}, {:.2f})".format(*place.point), task, metres=route.length)

    def _route_to(self, point: Point, scene: Scene, situation: Situation) -> Route | None:
        """Right to it, or else to a view of it: it may lie by a wall, or just inside unknown space."""
        grid, state = scene.grid, situation.state
        if not grid.holds(point):
            return None
        target, closed = np.array([grid.index(point)]), self._nearest.closed.in_force(situation.time)
        if route := find_route(scene, scene.walls(), state, target, closed, view=AIM):
            has_room = scene.motion().clearances(np.array([point]))[0] >= scene.settings.robot.passable
            is_new = math.dist(route.points[-1], point) > 0
            return Route(evenly_spaced(np.vstack([route.points, point])), point) if has_room and is_new else route
        return find_route(scene, scene.walls(), state, target, closed)


def _not_taken(frontiers: Frontiers, scene: Scene, situation: Situation) -> Frontiers:
    """Less those that a teammate is heading for, unless that is all of them."""
    if not situation.teammates:
        return frontiers
    discounts = [
        discounts_of(scene.grid, scene.grid.centres(cells), situation.teammates) for cells in frontiers.targets
    ]
    if not (free := [index for index, each in enumerate(discounts) if each.max() < TAKEN]):
        return frontiers
    return Frontiers([frontiers.targets[index] for index in free], *(column[free] for column in frontiers[1:]))
