"""The way that the robot came stays open to it, even where stray returns have since closed a tight gap on its map."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planner.decision import Decision, Situation
from planner.mapping.parts import NO_PART, Parts
from planner.routing.routes import Disc, Route, closing, evenly_spaced
from planner.scene import Scene
from planner.slam.warp import Warp
from planner.tasks import Retrace
from planner.types import Floats, Point, State

SHORTCUT = 0.08  # metres: where the trail passes this near to itself, the loop between is left out
WELL_INSIDE = 6  # points of the trail, from where it left a region
ATTEMPTS = 4  # to get back to one place
SAME_PLACE = 1.0  # metres


class Regions(NamedTuple):
    """The parts of the floor that the robot has been in, and that the map now shows no wide way between."""

    area: float  # square metres of them all
    others: list[int]  # for each but the present one, a point of the trail from its last time there; the latest first

    def with_a_route(self, trail: Sequence[Point], search: Callable[[State], Route | None]) -> list[int]:
        """Those of the `others` from which the search finds one."""
        return [index for index in self.others if search(State(*trail[index], 0))]


def regions_visited(scene: Scene, situation: Situation, closed: Sequence[Disc]) -> Regions:
    grid, robot = scene.grid, scene.settings.robot
    regions = Parts(closing(scene, scene.walls(), closed).everywhere() >= robot.passable)
    around = grid.box_at(situation.state.point).padded(round(robot.passable / grid.resolution)) & grid.extent
    ours = regions.within(around.within(grid.extent))
    labels = regions.at(*grid.indices(situation.trail[:]))  # a copy, as the trail grows meanwhile
    visited = np.setdiff1d(labels, [NO_PART, *ours])
    others = [int(np.flatnonzero(labels == label)[-WELL_INSIDE:][0]) for label in visited]
    area = float(regions.sizes[np.union1d(ours, visited)].sum() * grid.resolution**2)
    return Regions(area, sorted(others, reverse=True))


class WayBack:
    def __init__(self) -> None:
        self._tried: list[Point] = []

    def to_any(self, scene: Scene, situation: Situation, indices: Sequence[int]) -> Decision | None:
        """Back along the trail, to the first of these points of it that the robot can get to."""
        return next(filter(None, (self._to(scene, situation, index) for index in indices)), None)

    def move(self, warp: Warp) -> None:
        self._tried = [warp.point(place) for place in self._tried]

    def _to(self, scene: Scene, situation: Situation, index: int) -> Decision | None:
        """None if something now stands on the trail, or this has failed too often."""
        goal, motion = situation.trail[index], scene.motion()
        if sum(math.dist(goal, tried) < SAME_PLACE for tried in self._tried) >= ATTEMPTS:
            return None
        trail = np.vstack([situation.trail[index:], situation.state.point])
        route = Route(evenly_spaced(np.array(list(_backwards(trail)))), goal)
        task = Retrace(route, motion, situation.laser)
        if task.is_blocked(scene, motion):
            return None
        self._tried.append(goal)
        return Decision("back", "the way that it came has closed on the map", task, metres=route.length, squeezing=True)


def _backwards(trail: Floats) -> Iterator[Floats]:
    index = len(trail) - 1
    while index > 0:
        yield trail[index]
        index = min(index - 1, int(np.argmax(np.hypot(*(trail - trail[index]).T) < SHORTCUT)))
    yield trail[0]
