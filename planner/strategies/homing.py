"""The way home."""

import math

import numpy as np

from planner.decision import Decision, Ending, Situation, Strategy, stuck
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


class Homing:
    """Explores with another strategy, until it is `called` or, with `afterwards`, until that one is done."""

    def __init__(self, strategy: Strategy, home: Point | None, *, afterwards: bool) -> None:
        self.home = home  # by default, where the first decision was made
        self.called = False
        self._strategy, self._afterwards = strategy, afterwards
        self._ending: tuple[Ending, str] | None = None
        self._closed, self._attempts, self._way_back = Bans(math.inf), 0, WayBack()

    def decide(self, scene: Scene, situation: Situation) -> Decision:
        self.home = self.home or situation.state.point
        if self.called and not self._ending:
            self._ending = "stopped", "called home"
        if not self._ending:
            decision = self._strategy.decide(scene, situation)
            if decision.ending != "complete" or not self._afterwards:
                return decision
            self._ending = decision.ending, decision.reason
        ending, reason = self._ending
        if math.dist(situation.state.point, self.home) <= AT_HOME:
            return Decision("done", f"{reason}, and the robot is home", ending=ending)
        way_home = self._way_to(self.home, scene, situation, reason)
        return way_home or stuck(f"{reason}, but the robot finds no way home")

    def move(self, warp: Warp) -> None:
        """Home is by the graph's first node, which stays where it is. A map that seemed complete may no longer be."""
        for places in (self._strategy, self._closed, self._way_back):
            places.move(warp)
        self._ending = None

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
