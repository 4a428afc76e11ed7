"""The way home."""

import math

import numpy as np

from planner.decision import Decision, Ending, Situation, stuck
from planner.recovery.bans import Bans
from planner.recovery.way_back import WayBack, regions_visited
from planner.routing.routes import Route, find_route
from planner.scene import Scene
from planner.slam.warp import Warp
from planner.tasks import GoTo, Journey, Status
from planner.types import Point, State

AT_HOME = 0.6  # metres from it: something may stand there by now
AIM = 0.2  # metres from it, where a route ends
ATTEMPTS = 20  # routes that may fail, before only the robot's own trail is left to try
CALLED: tuple[Ending, str] = "stopped", "called home"


class WayHome:
    def __init__(self, *, is_in_a_team: bool) -> None:
        self._is_in_a_team = is_in_a_team
        self._closed, self._attempts, self._way_back = Bans(math.inf), 0, WayBack()

    def decide(self, scene: Scene, situation: Situation, home: Point, ending: Ending, reason: str) -> Decision:
        """Once the robot is there, with that ending."""
        if math.dist(situation.state.point, home) <= AT_HOME:
            who = "every robot that is left" if self._is_in_a_team else "the robot"
            return Decision("done", f"{reason}, and {who} is home", ending=ending)
        return self._way_to(home, scene, situation, reason) or stuck(f"{reason}, but the robot finds no way home")

    def move(self, warp: Warp) -> None:
        self._closed.move(warp)
        self._way_back.move(warp)

    def _way_to(self, home: Point, scene: Scene, situation: Situation, reason: str) -> Decision | None:
        """A route, or else a squeeze, or else the way that the robot came."""
        if situation.status is not Status.DONE:
            self._attempts += 1
        if isinstance(situation.task, Journey) and situation.status is Status.STALLED:
            self._closed.add(situation.task.place_of_stall(scene.settings.robot), situation.time)
        target, closed = np.array([scene.grid.index(home)]), self._closed.in_force(situation.time)

        def search(state: State, *, squeezing: bool = True) -> Route | None:
            return find_route(scene, scene.walls(), state, target, closed, squeezing=squeezing, view=AIM)

        for squeezing in (False, True) if self._attempts < ATTEMPTS else ():
            if route := search(situation.state, squeezing=squeezing):
                task = GoTo(route, None, scene, situation.laser, stops=True)
                return Decision("home", reason, task, metres=route.length, squeezing=squeezing)
        leading_home = regions_visited(scene, situation, closed).with_a_route(situation.trail, search)
        return self._way_back.to_any(scene, situation, leading_home)
