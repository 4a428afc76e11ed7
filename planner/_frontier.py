"""Nearest-frontier exploration: the baseline, every strategy's fallback, and the judge of when a run is over."""

import math

import numpy as np
from numpy.typing import NDArray

from planner import _layers
from planner._bans import Bans
from planner._decision import Decision, Situation
from planner._grid import OBSTRUCTED, OCCUPIED, Grid
from planner._routes import SPACING, Disc, Route, route_to_nearest
from planner._scene import Scene
from planner._settings import Settings
from planner._tasks import LookAround, Status, Vigil, Visit
from planner._types import Point

CRAMPED = 0.25  # square metres: a robot that can reach no more than this has not explored, it is stuck


class NearestFrontier:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._hidden = Bans(2 * settings.patience)  # frontiers that could not be seen from their viewpoint
        self._closed = Bans(settings.patience)  # places that the robot could not pass
        self._looked_from: Point = (math.inf, math.inf)

    def decide(self, scene: Scene, situation: Situation) -> Decision:
        return self.recover(situation) or self.next_goal(scene, situation)

    def recover(self, situation: Situation) -> Decision | None:
        """Learn from a visit that failed. Returns a decision if there is something to try on the spot."""
        task, state, robot = situation.task, situation.state, self._settings.robot
        if not isinstance(task, Visit):
            return None
        if situation.status is Status.STALLED:
            if situation.laser.fov < 0.99 * math.tau and math.dist(state.point, self._looked_from) > robot.radius:
                self._looked_from = state.point
                turn = LookAround(state, situation.laser, robot.max_turn_rate)
                return Decision("look", "no progress, and the scanner does not see all round", turn)
            self._closed.add(Disc(task.point_ahead(2 * robot.radius), 1.5 * robot.radius), situation.time)
        elif situation.status is Status.IN_VAIN and isinstance(task, Vigil):
            self._closed.add(Disc(task.route.target, 2 * robot.radius + 0.5), situation.time, final=True)
        elif situation.status is Status.IN_VAIN:
            self._hidden.add(Disc(task.route.target, 0.4), situation.time)
        return None

    def next_goal(self, scene: Scene, situation: Situation) -> Decision:
        now = situation.time
        route, searched = self._route(scene, scene.walls(), situation)
        reason = "the nearest frontier"
        if route is None and self._hidden.lift(now) | self._closed.lift(now):
            route, searched = self._route(scene, scene.walls(), situation)
            reason = "a second try at a frontier that was given up"
        if route:
            return Decision("frontier", reason, Visit(route, scene.motion(), situation.laser), metres=route.length)
        if not scene.targets().any():
            return Decision("done", "no frontier is left", ending="complete")
        if route := self._route_to_blockage(scene, situation):
            wait = Vigil(route, scene.motion(), situation.laser, linger=self._settings.patience)
            return Decision("wait", "something blocks a way that was open", wait, metres=route.length)
        if searched < CRAMPED:
            return Decision("done", "the robot has no room to move", ending="stuck")
        return Decision("done", "no frontier that is left can be reached", ending="complete")

    def _route(self, scene: Scene, rooms: NDArray[np.float32], situation: Situation) -> tuple[Route | None, float]:
        targets = np.column_stack(np.divmod(np.flatnonzero(scene.targets()), rooms.shape[1]))
        for disc in self._hidden.in_force(situation.time):
            targets = targets[~disc.holds(scene.grid.centres(targets))]
        return route_to_nearest(scene, rooms, situation.state, targets, self._closed.in_force(situation.time))

    def _route_to_blockage(self, scene: Scene, situation: Situation) -> Route | None:
        """A route up to something that stands, where there was once free space, between the robot and a frontier."""
        grid, robot = scene.grid, self._settings.robot
        if not (grid.cells == OBSTRUCTED).any():
            return None
        rooms = _layers.clearance(Grid(grid.cells, grid.resolution), robot, lambda cells: cells == OCCUPIED)()
        while route := self._route(scene, rooms, situation)[0]:
            gaps = scene.motion().clearances(route.points)
            tightest = int(gaps.argmin()) if gaps.min() >= robot.radius / 2 else int((gaps < robot.radius / 2).argmax())
            x, y = route.points[tightest]
            if gaps[tightest] < robot.radius / 2:
                stand_back = round((2 * robot.radius + 0.3) / SPACING)
                return Route(route.points[: max(1, tightest - stand_back)], (x, y))
            # Only a wall that has grown a little: there is nothing to wait for, and no way on.
            self._closed.add(Disc((x, y), 2 * robot.radius), situation.time, final=True)
            self._hidden.add(Disc(route.target, 0.4), situation.time, final=True)
        return None
