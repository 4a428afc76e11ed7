"""Second looks, before a run ends, at whatever stands between the robot and a frontier.

A door may be blocked for a while, and from afar one stray return can make a gap look too tight.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from planner.decision import Decision, Situation
from planner.mapping import layers
from planner.mapping.dilation import dilate
from planner.mapping.distance import Distances
from planner.mapping.grid import OBSTRUCTED, OCCUPIED, Grid, is_unseen
from planner.mapping.parts import split_into_parts
from planner.recovery.bans import outside
from planner.routing.routes import SPACING, Disc, Route, find_route
from planner.scene import Scene
from planner.slam.warp import Warp
from planner.tasks import GLANCE, WaitAtBlockage
from planner.types import Point

CLOSE_UP = 0.5  # from the robot's edge: this near, the map shows a gap's true width
STAND_OFF = 0.3  # metres from the robot's edge to what it has come to look at, which leaves that room to go
RECENT = 30  # points of the trail: what lies near these may not have had its few scans yet
SLIMMEST = 0.12  # metres across, of a leg
WAITS = 3  # at one place, where something keeps coming back


class Blockages:
    """Each place gets a bounded number of visits, so that a run ends."""

    def __init__(self, patience: float) -> None:
        self._patience = patience + GLANCE
        self._visited: list[Point] = []
        self._shut: list[Disc] = []

    def waited_in_vain(self, wait: WaitAtBlockage, radius: float) -> None:
        """One such wait uses up the patience: all else that blocks the way has had as long."""
        if wait.linger > GLANCE:
            self._shut.append(Disc(wait.route.target, 2 * radius))
            self._patience = 2 * GLANCE

    def move(self, warp: Warp) -> None:
        """What looked shut may have been a doubled wall. If it was not, it will be found shut again."""
        self._visited, self._shut = [warp.point(place) for place in self._visited], []

    def next_look(
        self, scene: Scene, situation: Situation, targets: NDArray[np.intp], closed: Sequence[Disc]
    ) -> Decision | None:
        if not len(targets):
            return None
        radius, rooms = scene.settings.robot.radius, _hopeful(scene)
        trails = situation.trail, *(teammate.trail for teammate in situation.teammates)
        trodden = np.reshape([point for trail in trails for point in trail[:-RECENT]], (-1, 2))
        while route := find_route(scene, rooms, situation.state, targets, [*closed, *self._shut], squeezing=True):
            real = scene.motion().clearances(route.points)
            squarely = real < radius / 2
            worst = int(squarely.argmax() if squarely.any() else real.argmin())
            place = Disc(tuple(route.points[worst]), radius + CLOSE_UP)
            approach = Route(route.points[: max(1, worst - round((radius + STAND_OFF) / SPACING))], place.centre)
            visits = place.holds(np.reshape(self._visited, (-1, 2))).sum()
            if not visits and not place.holds(trodden).any():
                return self._go(scene, situation, approach, "look", "a gap looks too tight, but only from afar")
            if squarely.any() and visits <= WAITS and _has_moved_in(scene, place.centre):
                return self._go(scene, situation, approach, "wait", "something blocks a way that was open")
            if any(math.dist(place.centre, disc.centre) < disc.radius for disc in self._shut):  # the robot is in it
                targets = outside([Disc(route.target, radius)], scene.grid, targets)
            self._shut.append(Disc(place.centre, radius))
        return None

    def _go(self, scene: Scene, situation: Situation, approach: Route, mode: str, reason: str) -> Decision:
        self._visited.append(approach.target)
        wait = WaitAtBlockage(approach, scene.motion(), situation.laser, self._patience if mode == "wait" else GLANCE)
        return Decision(mode, reason, wait, metres=approach.length, squeezing=True)


def _has_moved_in(scene: Scene, point: Point) -> bool:
    """Whether something stands here in space that was free. Beams may miss a thin post at first, but not a leg."""
    grid = scene.grid
    around = grid.view(grid.box_at(point).padded(round((scene.settings.robot.radius + SLIMMEST) / grid.resolution)))
    things = split_into_parts(np.argwhere(around == OBSTRUCTED))
    return any((np.ptp(thing, axis=0).max() + 1) * grid.resolution >= SLIMMEST for thing in things)


def _hopeful(scene: Scene) -> Distances:
    """Clearances as if whatever stands in once free space had left, and every doubtful wall were none."""
    grid = scene.grid
    solid = (grid.cells == OCCUPIED) | ((grid.cells == OBSTRUCTED) & dilate(is_unseen(grid.cells), 1, 1))
    return layers.Clearances(
        Grid(solid.view(np.uint8), grid.resolution, *grid.extent[:2]), scene.settings.robot, (1, 1)
    )()
