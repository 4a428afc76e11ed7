"""Nearest-frontier exploration: the baseline, every strategy's fallback, and the judge of when a run is over."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from planner.decision import Decision, Situation, stuck
from planner.mapping.scan import ALL_ROUND
from planner.recovery.bans import Bans
from planner.recovery.blockages import Blockages
from planner.recovery.way_back import WayBack, regions_visited
from planner.routing.routes import SPACING, Disc, Route, find_route
from planner.scene import Scene
from planner.settings import Settings
from planner.tasks import LookAround, Retrace, Status, Visit, WaitAtBlockage
from planner.types import Point, State

CRAMPED = 0.25  # square metres: a robot that can reach no more than this has not explored, it is stuck
LONG_TRIP = 5.0  # metres


class NearestFrontier:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._hidden = Bans(2 * settings.patience)  # frontiers that could not be seen from their viewpoint
        self.closed = Bans(settings.patience)  # places that the robot could not pass
        self._blockages, self._way_back = Blockages(settings.patience), WayBack()
        self._looked_from: Point = (math.inf, math.inf)
        self._tight: list[Disc] = []  # frontiers behind a gap that opens and shuts with the scanner's noise
        self._area = 0.0

    def decide(self, scene: Scene, situation: Situation) -> Decision:
        return self.recover(situation) or self.next_goal(scene, situation)

    def recover(self, situation: Situation) -> Decision | None:
        """Learn from a visit that failed. Returns a decision if there is something to try on the spot."""
        task, state, robot = situation.task, situation.state, self._settings.robot
        grown, self._area = situation.area - self._area, situation.area
        if not isinstance(task, Visit) or isinstance(task, Retrace):
            return None
        if situation.status is Status.BLOCKED and task.index * SPACING > LONG_TRIP and grown < CRAMPED:
            if any(math.dist(task.route.target, disc.centre) <= disc.radius for disc in self._tight):
                self._hidden.add(Disc(task.route.target, 0.4), situation.time)  # the squeeze failed too
            self._tight.append(Disc(task.route.target, 0.4))
        if situation.status is Status.STALLED:
            if situation.laser.fov < ALL_ROUND and math.dist(state.point, self._looked_from) > robot.radius:
                self._looked_from = state.point
                turn = LookAround(state, situation.laser, robot.max_turn_rate)
                return Decision("look", "no progress, and the scanner does not see all round", turn)
            self.closed.add(task.place_of_stall(robot), situation.time)
        elif situation.status is Status.IN_VAIN and isinstance(task, WaitAtBlockage):
            self._blockages.waited_in_vain(task, robot.radius)
        elif situation.status is Status.IN_VAIN:
            self._hidden.add(Disc(task.route.target, 0.4), situation.time)
        return None

    def next_goal(self, scene: Scene, situation: Situation) -> Decision:
        """The nearest frontier, or else each last resort in turn."""
        now = situation.time

        def search(state: State, *, squeezing: bool = False) -> Route | None:
            targets, closed = self.targets(scene, now, tight=squeezing), self.closed.in_force(now)
            return find_route(scene, scene.walls(), state, targets, closed, squeezing=squeezing)

        if route := search(situation.state):
            return _visit(scene, situation, route, "the nearest frontier")
        if self._hidden.lift(now) | self.closed.lift(now) and (route := search(situation.state)):
            return _visit(scene, situation, route, "a second try at a frontier that was given up")
        if not scene.targets().any():
            return Decision("done", "no frontier is left", ending="complete")
        if route := search(situation.state, squeezing=True):
            return replace(_visit(scene, situation, route, "a frontier beyond a tight gap"), squeezing=True)
        regions = regions_visited(scene, situation, self.closed.in_force(now))
        with_frontiers = regions.with_a_route(situation.trail, lambda state: search(state, squeezing=True))
        if way_back := self._way_back.to_any(scene, situation, with_frontiers):
            return way_back
        if second_look := self._blockages.next_look(
            scene, situation, self.targets(scene, now, tight=True), self.closed.in_force(now)
        ):
            return second_look
        if with_frontiers:
            return stuck("the robot cannot get back to the frontiers that are left")
        if regions.area < CRAMPED:
            return stuck("the robot has no room to move")
        return Decision("done", "no frontier that is left can be reached", ending="complete")

    def targets(self, scene: Scene, now: float, *, tight: bool = False) -> NDArray[np.intp]:
        """Rows and columns of the frontier, less what has been given up, and unless `tight` what needs a squeeze."""
        targets = scene.frontier_cells()
        for disc in self._hidden.in_force(now) + self._tight * (not tight):
            targets = targets[~disc.holds(scene.grid.centres(targets))]
        return targets


def _visit(scene: Scene, situation: Situation, route: Route, reason: str) -> Decision:
    return Decision("frontier", reason, Visit(route, scene.motion(), situation.laser), metres=route.length)
