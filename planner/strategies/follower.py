"""One robot along its tour: by the local search, and wherever that fails by a route, as `frontier` would."""

import math

import numpy as np

from planner.covering.promises import Promise
from planner.covering.tour import Tour
from planner.covering.views import ARRIVED, View, next_view
from planner.decision import Decision, Situation
from planner.outlook.outlook import Outlook
from planner.recovery.bans import outside
from planner.recovery.setbacks import Setbacks
from planner.routing.routes import Disc, find_route
from planner.scene import Scene
from planner.search.problem import Trajectory
from planner.settings import Settings
from planner.slam.warp import Warp
from planner.strategies.delegation import Delegated
from planner.strategies.frontier import SPOT, NearestFrontier
from planner.strategies.local_search import LocalSearch, Posed
from planner.tasks import Drive, Status, Visit
from planner.types import Indices, Point, length_of

MODE = "tour"  # of a decision to follow a route
NOT_SHOWN, AS_BEFORE = "a frontier that did not show as expected", "the same goal as before"
CLOSE = 4.0  # metres along the tour, from which the robot takes a route to a frontier that no place sees...
CLOSER = 2.0  # ...or that the best plan misses
SHORT, SLOW = 0.5, 0.3  # metres of a plan that gets nowhere, and the share of the top speed up to which it is given up
AIM = 0.1  # metres from a goal, where a route to it ends


class TourFollower:
    def __init__(self, settings: Settings, setbacks: Setbacks) -> None:
        self.nearest, self._search = NearestFrontier(settings, setbacks), LocalSearch()
        self._settings, self._promise, self._no_route = settings, Promise(), self.nearest.setbacks.no_route
        self._view: View | None = None  # that the last decision went for
        self._area = 0.0  # that had been seen by the last decision

    def move(self, warp: Warp) -> None:
        self.nearest.move(warp)
        self._promise, self._search, self._view = Promise(), LocalSearch(), None

    def targets(self, scene: Scene, now: float) -> Indices:
        """Rows and columns of the frontier that tours are to see."""
        return outside(self._no_route.in_force(now), scene.grid, self.nearest.targets(scene, now))

    def follow_up(self, scene: Scene, situation: Situation) -> Decision | None:
        """Learn from how the last task went. Returns a decision if that needs no new tour."""
        view, has_grown = self._view, situation.area != self._area
        self._view, self._area = None, situation.area
        if overdue := self._promise.review(scene, situation):
            return self._close_look(scene, situation, overdue, NOT_SHOWN)
        task, status = situation.task, situation.status
        if view and status is Status.UNREACHABLE:
            self.nearest.put_off(scene, view.last, situation.time, view.shown)
            return None
        # A caller who asks again before anything new has shown keeps its goal, so that it is not sent to and fro.
        is_as_before = status is Status.DONE and not has_grown
        if isinstance(task, Visit) and scene.is_on_frontier(target := task.route.target):
            has_arrived = math.dist(situation.state.point, task.route.points[-1]) < ARRIVED
            if view and has_arrived and (is_as_before or status is Status.IN_VAIN):
                return self._close_look(scene, situation, target, NOT_SHOWN)
            if view and is_as_before:
                return self._go_to(scene, situation, view, AS_BEFORE)
            if is_as_before and isinstance(task, Delegated):
                return self._close_look(scene, situation, target, AS_BEFORE)
        if _was_stopped(situation) and (look := self.nearest.look_around(situation)):
            return look
        return self.nearest.recover(scene, situation)

    def posed(self, scene: Scene, situation: Situation, outlook: Outlook, tour: Tour, map_seed: int) -> Posed | None:
        """The local search along this tour, unless a route must come first."""
        if _was_stopped(situation) or _hidden_close_by(outlook, tour) is not None:
            return None
        return self._search.posed(scene, situation, outlook, tour, map_seed)

    def route(self, scene: Scene, situation: Situation, outlook: Outlook, tour: Tour) -> Decision | None:
        """None if no route leads to where the tour would go. That frontier is then left out of the next."""
        if (hidden := _hidden_close_by(outlook, tour)) is not None:
            return self._close_look(scene, situation, outlook.point_of(hidden), "a frontier out of sight")
        view = next_view(outlook, tour)
        decision = view and self._go_to(scene, situation, view, _described(tour))
        return decision or self._close_look(scene, situation, _first_frontier(outlook, tour), _described(tour))

    def drive(
        self, scene: Scene, situation: Situation, outlook: Outlook, tour: Tour, posed: Posed, found: Trajectory
    ) -> Decision | None:
        """What the search found or, if that is of no use, a route. None is as for `route`."""
        robot, first, witnesses = self._settings.robot, _first_frontier(outlook, tour), posed.witnesses
        moved = np.hypot(*(found.poses[:, :2] - situation.state.point).T).max()
        if not found.has_arrived and moved < SHORT and situation.state.v < SLOW * robot.max_speed:
            return self._close_look(scene, situation, first, "a frontier where no plan fits")
        if (missed := tour.first_of(witnesses[~found.seen & outlook.is_on_frontier[witnesses]], CLOSER)) is not None:
            return self._close_look(scene, situation, outlook.point_of(missed), "a frontier that the best plan misses")
        to_first = tour.metres.take(tour.first_seen[outlook.is_on_frontier].min(), mode="clip") / robot.max_speed
        self._promise.make(first, to_first + math.pi / robot.max_turn_rate, situation.time)
        task, bits = self._search.driving(scene, situation, posed, found, outlook.range)
        return Decision(self._settings.auto.search, _described(tour), task, bits, length_of(task.points))

    def _go_to(self, scene: Scene, situation: Situation, view: View, reason: str) -> Decision | None:
        goal, closed = np.array([scene.grid.index(view.goal)]), self.nearest.closed.in_force(situation.time)
        if (route := find_route(scene, scene.walls(), situation.state, goal, closed, view=AIM)) is None:
            return None
        self._view = view
        task = Visit(route._replace(target=view.last), scene.motion(), situation.laser)
        return Decision(MODE, reason, task, metres=route.length)

    def _close_look(self, scene: Scene, situation: Situation, frontier: Point, reason: str) -> Decision | None:
        spot, targets = Disc(frontier, SPOT), self.targets(scene, situation.time)
        decision = self.nearest.visit(scene, situation, targets[spot.holds(scene.grid.centres(targets))], MODE, reason)
        if decision is None:
            self._no_route.add(spot, situation.time)
        return decision


def _was_stopped(situation: Situation) -> bool:
    """Whether the last plan has come to a stand, as before floor that it counted on and the scanner has not shown."""
    return isinstance(situation.task, Drive) and situation.status is Status.BLOCKED and not situation.state.v


def _first_frontier(outlook: Outlook, tour: Tour) -> Point:
    """The first that the tour sees. It may be in a teammate's share, and be seen only in passing."""
    on_frontier = np.flatnonzero(outlook.is_on_frontier)
    return outlook.point_of(on_frontier[tour.first_seen[on_frontier].argmin()])


def _hidden_close_by(outlook: Outlook, tour: Tour) -> int | None:
    return tour.first_of(np.flatnonzero(outlook.is_hidden), CLOSE)


def _described(tour: Tour) -> str:
    return f"a tour of {tour.metres[-1]:.0f} m over the predicted floor"
