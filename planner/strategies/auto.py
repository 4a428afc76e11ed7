"""`auto`: a tour that covers all the floor that is expected, and a course that drives its first metres.

Both rest on guesses. Wherever those fail, the robot takes a close look by a route, as `frontier` would.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from planner.covering.course import Course, CoursePlanner
from planner.covering.promises import Promise
from planner.covering.tour import Tour, TourPlanner
from planner.covering.views import ARRIVED, View, next_view
from planner.decision import Decision, Situation
from planner.executor import Executor
from planner.outlook.layout import Layout
from planner.outlook.outlook import NoFloorError, Outlook
from planner.recovery.bans import Bans, outside
from planner.routing.routes import Disc, find_route
from planner.scene import Scene
from planner.settings import TICK, Settings
from planner.slam.warp import Warp
from planner.strategies.delegation import Delegated
from planner.strategies.frontier import SPOT, NearestFrontier
from planner.survey.frontiers import Survey
from planner.tasks import Drive, Status, Visit
from planner.types import Clock, Indices, Point, keys_of

MODE = "tour"
NOT_SHOWN, AS_BEFORE = "a frontier that did not show as expected", "the same goal as before"
NEAREST = 24  # frontiers that are ordered, with no search
TRIES = 3  # tours in one decision, if no route leads to where the first would go
TOUR_SHARE = 0.3  # of the time that a decision has left for its searches; the rest is the course's
STEPS, STEPS_ON_THE_WAY = 3, 5  # of a course that are driven, the latter while no frontier is...
AT_HAND = 3.0  # ...within so many seconds
CLOSE = 4.0  # metres along the tour, from which the robot takes a route to a frontier that no place sees...
CLOSER = 2.0  # ...or that the course misses
SLOW = 0.3  # of the top speed: a faster robot is left to brake along a course that is too tight
AIM = 0.1  # metres from a goal, where a route to it ends


class Auto:
    def __init__(
        self,
        settings: Settings,
        executor: Executor,
        rng: np.random.Generator,
        clock: Clock,
        warn: Callable[[str], None],
    ) -> None:
        self._settings, self._clock, self._warn = settings, clock, warn
        self._has_warned = False  # of the floor plan
        self._nearest, self._promise = NearestFrontier(settings), Promise()
        self._tours, self._courses = TourPlanner(executor, rng), CoursePlanner(executor, rng)
        self._no_route = Bans(settings.patience)  # frontiers that the tour leaves to the last resorts
        self._layout: Layout | None = None
        self._course: tuple[Course, float] | None = None  # the latest, and when it began
        self._view: View | None = None  # that the last decision went for
        self._area = 0.0  # that had been seen by the last decision

    def decide(self, scene: Scene, situation: Situation) -> Decision:
        due = self._clock() + situation.seconds
        if not self._settings.auto.moves:
            decision = self._nearest.recover(scene, situation) or self._nearest_first(scene, situation)
        elif decision := self._follow_up(scene, situation) or self._along_a_tour(scene, situation, due):
            decision = dataclasses.replace(decision, order=[(x, y) for x, y in self._tours.stops.tolist()])
        return decision or self._nearest.next_goal(scene, situation)

    def move(self, warp: Warp) -> None:
        for places in (self._nearest, self._tours, self._no_route):
            places.move(warp)
        self._promise, self._course, self._view = Promise(), None, None

    def _nearest_first(self, scene: Scene, situation: Situation) -> Decision | None:
        if (frontiers := self._nearest.surveyed(Survey(0, NEAREST), scene, situation)) is None:
            return None
        order = np.argsort(frontiers.seconds_from_robot)
        decision = self._nearest.visit(scene, situation, frontiers.targets[order[0]], MODE, "the nearest frontier")
        return decision and dataclasses.replace(decision, order=frontiers.points[order].tolist())

    def _follow_up(self, scene: Scene, situation: Situation) -> Decision | None:
        """Learn from how the last task went. Returns a decision if that needs no new tour."""
        view, self._view, task, status = self._view, None, situation.task, situation.status
        has_grown, self._area = situation.area != self._area, situation.area
        if overdue := self._promise.review(scene, situation):
            return self._close_look(scene, situation, overdue, NOT_SHOWN)
        if view and status is Status.UNREACHABLE:
            self._nearest.put_off(scene, view.last, situation.time, view.shown)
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
        return self._nearest.recover(scene, situation)

    def _along_a_tour(self, scene: Scene, situation: Situation, due: float) -> Decision | None:
        steers = self._settings.auto.drive and not self._settings.uncertainty.any
        for _ in range(TRIES):
            if (outlook := self._outlook(scene, situation)) is None:
                return None
            tour = self._tours.plan(scene, outlook, situation, (TOUR_SHARE if steers else 1) * (due - self._clock()))
            first = outlook.point_of(tour.first_seen[outlook.is_on_frontier].argmin())
            if (hidden := tour.first_of(np.flatnonzero(outlook.is_hidden), CLOSE)) is not None:
                decision = self._close_look(scene, situation, outlook.point_of(hidden), "a frontier out of sight")
            elif steers:
                decision = self._drive(scene, situation, outlook, tour, first, due)
            else:
                view = next_view(outlook, tour)
                decision = view and self._go_to(scene, situation, view, _described(tour))
                decision = decision or self._close_look(scene, situation, first, _described(tour))
            if decision:
                return decision
        return None

    def _outlook(self, scene: Scene, situation: Situation) -> Outlook | None:
        """None if it holds no frontier that the robot can get to see."""
        if not len(targets := self._targets(scene, situation.time)):
            return None
        if self._layout is None or self._layout.source is not scene.grid:
            self._layout = Layout(scene, situation.prior)
        left_alone = _others(scene.targets.cells(), targets)
        closed = scene.grid.indices([disc.centre for disc in self._nearest.closed.in_force(situation.time)])
        self._layout.update(situation.area, np.vstack([left_alone, np.column_stack(closed)]))
        if self._layout.has_set_its_plan_aside and not self._has_warned:
            self._has_warned = True
            self._warn("the floor plan does not fit the walls that were seen; it is set aside until it does")
        try:
            outlook = Outlook(scene, self._layout, situation.state.point, situation.laser.range, targets)
        except NoFloorError:
            return None
        return outlook if outlook.seen[:, outlook.is_on_frontier].any() else None

    def _targets(self, scene: Scene, now: float) -> Indices:
        return outside(self._no_route.in_force(now), scene.grid, self._nearest.targets(scene, now))

    def _drive(
        self, scene: Scene, situation: Situation, outlook: Outlook, tour: Tour, first: Point, due: float
    ) -> Decision | None:
        """`first` is the frontier that the tour sees first."""
        now, robot, aims_left = situation.time, self._settings.robot, None
        if self._course and isinstance(situation.task, Drive):
            last_course, began = self._course
            aims_left = last_course.aims_after(now - began)
        course = self._courses.plan(scene, outlook, tour, situation, aims_left, due - self._clock())
        if not len(course.controls) or (course.is_too_tight and situation.state.v < SLOW * robot.max_speed):
            return self._close_look(scene, situation, first, "a frontier where no course fits")
        if (missed := tour.first_of(course.missed[outlook.is_on_frontier[course.missed]], CLOSER)) is not None:
            return self._close_look(scene, situation, outlook.point_of(missed), "a frontier that the course misses")

        to_first = tour.metres.take(tour.first_seen[outlook.is_on_frontier].min(), mode="clip") / robot.max_speed
        self._promise.make(first, to_first + math.pi / robot.max_turn_rate, now)
        self._course, steps = (course, now), STEPS if to_first <= AT_HAND else STEPS_ON_THE_WAY
        points = np.vstack([situation.state.point, course.points])
        task = Drive(np.repeat(course.controls, course.ticks, axis=0), steps * course.ticks * TICK, points)
        return Decision(MODE, _described(tour), task, metres=float(np.hypot(*np.diff(points, axis=0).T).sum()))

    def _go_to(self, scene: Scene, situation: Situation, view: View, reason: str) -> Decision | None:
        goal, closed = np.array([scene.grid.index(view.goal)]), self._nearest.closed.in_force(situation.time)
        if (route := find_route(scene, scene.walls(), situation.state, goal, closed, view=AIM)) is None:
            return None
        self._view = view
        task = Visit(route._replace(target=view.last), scene.motion(), situation.laser)
        return Decision(MODE, reason, task, metres=route.length)

    def _close_look(self, scene: Scene, situation: Situation, frontier: Point, reason: str) -> Decision | None:
        spot, targets = Disc(frontier, SPOT), self._targets(scene, situation.time)
        decision = self._nearest.visit(scene, situation, targets[spot.holds(scene.grid.centres(targets))], MODE, reason)
        if decision is None:
            self._no_route.add(spot, situation.time)
        return decision


def _others(cells: Indices, some: Indices) -> Indices:
    return cells[:0] if len(some) == len(cells) else cells[~np.isin(keys_of(cells), keys_of(some))]


def _described(tour: Tour) -> str:
    return f"{tour.metres[-1]:.0f} m to see all the floor that is expected"
