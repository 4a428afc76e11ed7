"""Nearest-frontier exploration: the baseline, every strategy's fallback, and the judge of when a run is over."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from planner._bans import Bans
from planner._decision import Decision, Situation
from planner._detours import first_blockage, hopeful, regions_visited
from planner._routes import Disc, Route, route_to_nearest
from planner._scene import Scene
from planner._settings import Settings
from planner._tasks import GLANCE, LookAround, Status, Vigil, Visit
from planner._types import Point, State

CLOSE_UP = 0.4  # from this near, the map shows a gap's true width
RECENT = 30  # points of the trail: what lies near these may not have had its few scans yet
CRAMPED = 0.25  # square metres: a robot that can reach no more than this has not explored, it is stuck


class NearestFrontier:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._hidden = Bans(2 * settings.patience)  # frontiers that could not be seen from their viewpoint
        self.closed = Bans(settings.patience)  # places that the robot could not pass
        self._shut: list[Disc] = []  # blockages that have had their second look
        self._patience = (
            settings.patience + GLANCE
        )  # one wait in vain uses it up, for all that blocked the way meanwhile
        self._looked_at: list[Point] = []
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
            self.closed.add(Disc(task.point_ahead(2 * robot.radius), 1.5 * robot.radius), situation.time)
        elif situation.status is Status.IN_VAIN and isinstance(task, Vigil):
            self._looked_at.append(task.route.target)
            if task.linger > GLANCE:
                self._shut.append(Disc(task.route.target, 2 * robot.radius))
                self._patience = 2 * GLANCE
        elif situation.status is Status.IN_VAIN:
            self._hidden.add(Disc(task.route.target, 0.4), situation.time)
        return None

    def next_goal(self, scene: Scene, situation: Situation) -> Decision:
        """The nearest frontier, or else each last resort in turn."""
        now = situation.time

        def search(state: State, *, squeezing: bool = False) -> Route | None:
            targets, closed = self.targets(scene, now), self.closed.in_force(now)
            return route_to_nearest(scene, scene.walls(), state, targets, closed, squeezing=squeezing)

        if route := search(situation.state):
            return _visit(scene, situation, route, "the nearest frontier")
        if self._hidden.lift(now) | self.closed.lift(now) and (route := search(situation.state)):
            return _visit(scene, situation, route, "a second try at a frontier that was given up")
        if not scene.targets().any():
            return Decision("done", "no frontier is left", ending="complete")
        if route := search(situation.state, squeezing=True):
            return replace(_visit(scene, situation, route, "a frontier beyond a tight gap"), squeezing=True)
        if second_look := self._second_look(scene, situation):
            return second_look
        area, elsewhere = regions_visited(scene, situation.state.point, situation.trail, self.closed.in_force(now))
        if any(search(State(*point, 0)) for point in elsewhere):
            return Decision("done", "the robot cannot get back to the frontiers that are left", ending="stuck")
        if area < CRAMPED:
            return Decision("done", "the robot has no room to move", ending="stuck")
        return Decision("done", "no frontier that is left can be reached", ending="complete")

    def _second_look(self, scene: Scene, situation: Situation) -> Decision | None:
        """A door may be blocked for a while, and from afar one stray return can make a gap look too tight."""
        robot, now, rooms = self._settings.robot, situation.time, hopeful(scene)
        targets, closed = self.targets(scene, now), self.closed.in_force(now)
        while route := route_to_nearest(scene, rooms, situation.state, targets, closed + self._shut, squeezing=True):
            approach, squarely = first_blockage(scene, route)
            if squarely:
                wait = Vigil(approach, scene.motion(), situation.laser, linger=self._patience)
                return Decision(
                    "wait", "something blocks a way that was open", wait, metres=approach.length, squeezing=True
                )
            passed = np.reshape([*situation.trail[:-RECENT], *self._looked_at], (-1, 2))
            if not Disc(approach.target, robot.radius + CLOSE_UP).holds(passed).any():
                look = Vigil(approach, scene.motion(), situation.laser)
                return Decision(
                    "look",
                    "a gap looks too tight, but was seen only from afar",
                    look,
                    metres=approach.length,
                    squeezing=True,
                )
            if any(math.dist(approach.target, disc.centre) < disc.radius for disc in self._shut):  # the robot is in it
                targets = targets[~Disc(route.target, robot.radius).holds(scene.grid.centres(targets))]
            self._shut.append(Disc(approach.target, robot.radius))
        return None

    def targets(self, scene: Scene, now: float) -> NDArray[np.intp]:
        """Rows and columns of the frontier, less what has been given up."""
        targets = np.column_stack(np.divmod(np.flatnonzero(scene.targets()), scene.grid.cells.shape[1]))
        for disc in self._hidden.in_force(now):
            targets = targets[~disc.holds(scene.grid.centres(targets))]
        return targets


def _visit(scene: Scene, situation: Situation, route: Route, reason: str) -> Decision:
    return Decision("frontier", reason, Visit(route, scene.motion(), situation.laser), metres=route.length)
