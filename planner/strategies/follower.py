"""One robot along its tour: by a course, and wherever the guesses fail by a route, as `frontier` would."""

import math

import numpy as np

from planner.covering.value import local_problem
from planner.tune import P
import os, pickle
Course = Draft = object
from planner.covering.promises import Promise
from planner.covering.tour import Tour
from planner.covering.views import ARRIVED, View, next_view
from planner.decision import Decision, Situation, to_the_beat
from planner.outlook.outlook import Outlook
from planner.recovery.bans import outside
from planner.recovery.setbacks import Setbacks
from planner.routing.routes import Disc, find_route
from planner.scene import Scene
from planner.settings import TICK, Settings
from planner.slam.warp import Warp
from planner.strategies.delegation import Delegated
from planner.strategies.frontier import SPOT, NearestFrontier
from planner.tasks import Drive, Status, Visit
from planner.types import Indices, Point

MODE = "tour"
NOT_SHOWN, AS_BEFORE = "a frontier that did not show as expected", "the same goal as before"
STEPS, STEPS_ON_THE_WAY = P('STEPS', 3), P('STEPS', 3) + 2  # of a course that are driven, the latter while no frontier is...
AT_HAND = 3.0  # ...within so many seconds
CLOSE = 4.0  # metres along the tour, from which the robot takes a route to a frontier that no place sees...
CLOSER = 2.0  # ...or that the course misses
SLOW = 0.3  # of the top speed: a faster robot is left to brake along a course that is too tight
AIM = 0.1  # metres from a goal, where a route to it ends


class TourFollower:
    def __init__(self, settings: Settings, setbacks: Setbacks) -> None:
        self.nearest = NearestFrontier(settings, setbacks)
        self.steers = True
        self._settings, self._promise, self._no_route = settings, Promise(), self.nearest.setbacks.no_route
        self._course: tuple[Course, float] | None = None  # the latest, and when it began
        self._view: View | None = None  # that the last decision went for
        self._area = 0.0  # that had been seen by the last decision

    def move(self, warp: Warp) -> None:
        self.nearest.move(warp)
        self._promise, self._course, self._view = Promise(), None, None

    def targets(self, scene: Scene, now: float) -> Indices:
        """Rows and columns of the frontier that tours are to see."""
        return outside(self._no_route.in_force(now), scene.grid, self.nearest.targets(scene, now))

    def follow_up(self, scene: Scene, situation: Situation) -> Decision | None:
        """Learn from how the last task went. Returns a decision if that needs no new tour."""
        view, self._view, task, status = self._view, None, situation.task, situation.status
        has_grown, self._area = situation.area != self._area, situation.area
        if overdue := self._promise.review(scene, situation):
            return self._close_look(scene, situation, overdue, NOT_SHOWN)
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
        return self.nearest.recover(scene, situation)

    def draft(self, scene: Scene, situation: Situation, outlook: Outlook, tour: Tour, seed) -> Draft | None:
        """Of the course along this tour, if one is to be driven."""
        if not self.steers or _hidden_close_by(outlook, tour) is not None:
            return None
        problem, due = local_problem(scene, outlook, tour, situation, seed)
        starts = np.full((3, problem.horizon, 2), np.nan)
        if self._course and isinstance(situation.task, Drive):
            (particle, controls), began = self._course
            done = round((situation.time - began) / TICK / problem.ticks)
            for start, last in zip(starts, (particle[done:], controls[done : problem.horizon])):
                start[: len(last)] = last
        if dump := os.environ.get("DUMP"):
            if seed % 12 == 0:
                pickle.dump((problem, starts), open(f"{dump}/{seed+int(1e6*situation.state.x)}.pkl", "wb"))
        return problem, due, starts

    def follow(
        self, scene: Scene, situation: Situation, outlook: Outlook, tour: Tour, course: Course | None
    ) -> Decision | None:
        """None if no route leads to where the tour would go. That frontier is then left out of the next."""
        first = outlook.point_of(tour.first_seen[outlook.is_on_frontier].argmin())
        if course:
            return self._drive(scene, situation, outlook, tour, course, first)
        if (hidden := _hidden_close_by(outlook, tour)) is not None:
            return self._close_look(scene, situation, outlook.point_of(hidden), "a frontier out of sight")
        view = next_view(outlook, tour)
        decision = view and self._go_to(scene, situation, view, _described(tour))
        return decision or self._close_look(scene, situation, first, _described(tour))

    def _drive(
        self, scene: Scene, situation: Situation, outlook: Outlook, tour: Tour, course: Course, first: Point
    ) -> Decision | None:
        """`first` is the frontier that the tour sees first."""
        now, robot = situation.time, self._settings.robot
        problem, due, _, particle = course
        reward, controls, poses, seen, has_arrived, _ = problem.simulator.trajectory(particle)
        moved = np.hypot(*(poses[:, :2] - situation.state.point).T).max(initial=0)
        if not len(controls) or (not has_arrived and moved < 0.5 and situation.state.v < SLOW * robot.max_speed):
            return self._close_look(scene, situation, first, "a frontier where no course fits")
        if (missed := tour.first_of(due[~seen & outlook.is_on_frontier[due]], CLOSER)) is not None:
            return self._close_look(scene, situation, outlook.point_of(missed), "a frontier that the course misses")

        to_first = tour.metres.take(tour.first_seen[outlook.is_on_frontier].min(), mode="clip") / robot.max_speed
        self._promise.make(first, to_first + math.pi / robot.max_turn_rate, now)
        self._course, steps = ((particle, controls), now), STEPS if to_first <= AT_HAND else STEPS_ON_THE_WAY
        seconds = to_the_beat(now) if situation.teammates else steps * problem.ticks * TICK
        points = np.vstack([situation.state.point, poses[:, :2]])
        task = Drive(np.repeat(controls, problem.ticks, axis=0), seconds, points)
        return Decision(MODE, _described(tour), task, metres=float(np.hypot(*np.diff(points, axis=0).T).sum()))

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


def _hidden_close_by(outlook: Outlook, tour: Tour) -> int | None:
    return tour.first_of(np.flatnonzero(outlook.is_hidden), CLOSE)


def _described(tour: Tour) -> str:
    return f"{tour.metres[-1]:.0f} m to see all the floor that is expected"
