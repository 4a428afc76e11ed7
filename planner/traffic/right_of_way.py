"""Who makes way for whom.

Claims keep the robots apart, but two may then wait for each other. So one goes round the other if it can. Otherwise
one waits in a lay-by, off the other's way. It hands that right of way on to any that it must move to get there, so a
whole queue backs out. One that has no lay-by takes the right of way itself.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.decision import Decision
from planner.routing.routes import Disc, Route
from planner.traffic.manoeuvres import GiveWay, Manoeuvre, detour, lay_by
from planner.traffic.vehicle import GAP, Vehicle
from planner.traffic.whereabouts import metres_along, thinned
from planner.types import Point

MODE = "traffic"
AHEAD, CLOSE = 2.5, 1.0  # seconds of a robot's way, on which another counts as oncoming, and as standing in it
STANDS = 0.6  # seconds without moving
QUEUES = 2.5  # seconds for which one that has somewhere to go is waited for
AGAIN = 0.5  # seconds between one robot's attempts
ASIDE = 0.12  # metres beyond the gap, from a way to a lay-by: no route is driven exactly
PASSING = 1.0  # metres from a robot that waits, within which a way still passes it
CHANGE_OF_MIND = 0.7  # seconds for which a way may lead elsewhere, between two decisions
LASTS = 10.0  # seconds for which the right of way is kept


class Precedence(NamedTuple):
    rank: float  # the lower goes first
    until: float


class Yielding(NamedTuple):
    task: GiveWay
    to: tuple[Vehicle, ...]  # the one that it is in the way of, and all that this one gives way to in turn
    must_arrive: bool


class Passing(NamedTuple):
    task: Manoeuvre
    other: Vehicle
    stood_at: Point | None  # unless it was oncoming


class RightOfWay:
    def __init__(self) -> None:
        self._precedence: dict[Vehicle, Precedence] = {}
        self._yielding: dict[Vehicle, Yielding] = {}
        self._needed: dict[Vehicle, float] = {}  # when each was last seen to be right to yield
        self._tried: dict[Vehicle, float] = {}
        self._going_round: dict[Vehicle, Passing] = {}
        self._jams: dict[Vehicle, tuple[Point, float]] = {}  # where and when each last got on
        self._vehicles: Sequence[Vehicle] = ()
        self._now = 0.0

    def direct(self, vehicles: Sequence[Vehicle], now: float) -> None:
        """Call often, with all that can be moved."""
        self._vehicles, self._now = vehicles, now
        self._release()
        for vehicle in vehicles:
            vehicle.coordinator.is_in_traffic = self._is_in_traffic(vehicle)
            if now - self._tried.get(vehicle, -math.inf) >= AGAIN and (other := self._obstacle_to(vehicle)):
                self._tried[vehicle] = now
                self._sort_out(vehicle, other)

    def _is_in_traffic(self, vehicle: Vehicle) -> bool:
        """After `patience` in one place, it is a stall like any other, so that a run ends."""
        now, here = self._now, vehicle.state.point
        is_beside_one = any(_gap(vehicle, other) < 3 * GAP for other in self._vehicles if other is not vehicle)
        is_hindered = is_beside_one or now - vehicle.held_up < QUEUES
        if not is_hindered or vehicle not in self._jams or math.dist(self._jams[vehicle][0], here) > PASSING:
            self._jams[vehicle] = here, now
        return is_hindered and now - self._jams[vehicle][1] < vehicle.scene.settings.patience

    def _release(self) -> None:
        for vehicle, (detour_task, other, stood_at) in list(self._going_round.items()):
            if vehicle.manoeuvre is not detour_task:
                del self._going_round[vehicle]
            elif stood_at and math.dist(stood_at, other.state.point) > other.radius:
                detour_task.is_released = True
        for vehicle, (task, others, must_arrive) in list(self._yielding.items()):
            if vehicle.manoeuvre is not task or vehicle not in self._vehicles:
                del self._yielding[vehicle]
            elif (must_arrive and not task.is_waiting) or any(self._is_to_pass(other, vehicle) for other in others):
                self._needed[vehicle] = self._now
            elif self._now - self._needed[vehicle] > CHANGE_OF_MIND:
                task.is_released = True

    def _is_to_pass(self, other: Vehicle, waiting: Vehicle) -> bool:
        if other not in self._vehicles or not len(other.way):
            return False
        away = np.hypot(*(other.way - waiting.state.point).T) - other.radius - waiting.radius
        return bool(away.min() < min(PASSING, away[0] - GAP))

    def _obstacle_to(self, vehicle: Vehicle) -> Vehicle | None:
        """The first robot on its way, if waiting for that one would not do."""
        speed, now = vehicle.scene.settings.robot.max_speed, self._now
        near = [other for other in self._vehicles if other is not vehicle and _gap(vehicle, other) < AHEAD * speed]
        if not (near and len(vehicle.way)):
            return None
        metres, other = min(((vehicle.metres_to(other), other) for other in near), key=lambda pair: pair[0])
        if metres > AHEAD * speed:
            is_held = now - vehicle.held_up < AGAIN and now - vehicle.moved > QUEUES / 2
            return min(near, key=lambda other: _gap(vehicle, other)) if is_held else None
        if self._makes_way_for(other, vehicle) and now - other.moved < QUEUES:
            return None
        if not len(other.way):
            return other if now - other.moved > STANDS else None
        is_oncoming = other.metres_to(vehicle) < math.inf
        return other if is_oncoming or (metres < CLOSE * speed and now - other.moved > QUEUES) else None

    def _makes_way_for(self, vehicle: Vehicle, other: Vehicle) -> bool:
        if (yielding := self._yielding.get(vehicle)) and other in yielding.to:
            return not yielding.task.is_waiting
        return vehicle in self._going_round and self._going_round[vehicle].other is other

    def _sort_out(self, vehicle: Vehicle, other: Vehicle) -> None:
        is_oncoming = other.metres_to(vehicle) < math.inf
        if self._go_round(vehicle, other, is_oncoming) or (is_oncoming and self._go_round(other, vehicle, is_oncoming)):
            return
        first, second = sorted((vehicle, other), key=self._rank) if len(other.way) else (vehicle, other)
        route = self._lay_by(second, first)
        is_open = self._rank(first) == math.inf or route is None
        rival = self._lay_by(first, second) if is_open and len(second.way) else None
        if rival and (route is None or rival.length < route.length):
            first, second, route = second, first, rival
        if route:
            self._give_way(second, first, route)
        elif way_out := self._lay_by(second, first, through_it=True):
            self._give_way(second, first, way_out, must_arrive=True)

    def _rank(self, vehicle: Vehicle) -> float:
        rank, until = self._precedence.get(vehicle, (math.inf, math.inf))
        return rank if self._now < until or vehicle in self._yielding else math.inf

    def _go_round(self, vehicle: Vehicle, other: Vehicle, is_oncoming: bool) -> bool:
        """Off the way of one that is oncoming, so that it need not stop."""
        if vehicle in self._yielding:
            return False
        bodies = self._bodies_around(vehicle)
        obstacles = [*bodies]
        if is_oncoming:
            halfway = other.way[metres_along(other.way) < other.metres_to(vehicle) / 2]
            obstacles += [other.body._replace(centre=(x, y)) for x, y in thinned(halfway, 2 * other.radius).tolist()]
        if not (route := detour(vehicle.scene, vehicle.state, vehicle.way, obstacles)):
            return False
        task = Manoeuvre(route, vehicle.scene, vehicle.laser(), obstacles, stops=False)
        self._begin(vehicle, task, f"round robot {other.number}")
        self._going_round[vehicle] = Passing(task, other, None if is_oncoming else other.state.point)
        return True

    def _chain(self, first: Vehicle, second: Vehicle) -> tuple[Vehicle, ...]:
        further = self._yielding[first].to if first in self._yielding else ()
        return first, *(other for other in further if other is not second)

    def _lay_by(self, vehicle: Vehicle, first: Vehicle, *, through_it: bool = False) -> Route | None:
        """Past the other robots if it can, and otherwise through those that it outranks."""
        chain = self._chain(first, vehicle)
        ways = np.vstack([points for other in chain for points in ([other.state.point], other.way)])
        metres = vehicle.radius + max(other.radius for other in chain) + GAP + ASIDE
        choices = [[]] if through_it else [self._bodies_around(vehicle), [other.body for other in chain]]
        routes = (lay_by(vehicle.scene, vehicle.state, ways, metres, obstacles) for obstacles in choices)
        return next(filter(None, routes), None)

    def _give_way(self, vehicle: Vehicle, first: Vehicle, route: Route, *, must_arrive: bool = False) -> None:
        """One that `must_arrive` has to get out past the other first."""
        rank, until = min(self._rank(first), self._now), self._now + LASTS
        if must_arrive or self._rank(vehicle) < self._rank(first):
            rank = min(rank, *map(self._rank, self._vehicles)) - 1
        self._precedence[first] = Precedence(rank, until)
        self._precedence[vehicle] = Precedence(rank + (-1e-3 if must_arrive else 1e-3), until)
        bodies = [
            body
            for body in self._bodies_around(vehicle)
            if not Disc(body.centre, body.radius + vehicle.radius).holds(route.points[4:]).any()
        ]
        task = GiveWay(route, vehicle.scene, vehicle.laser(), bodies)
        self._begin(vehicle, task, f"out of the way of robot {first.number}")
        self._yielding[vehicle], self._needed[vehicle] = (
            Yielding(task, self._chain(first, vehicle), must_arrive),
            self._now,
        )

    def _bodies_around(self, vehicle: Vehicle) -> list[Disc]:
        reach = 2 * AHEAD * vehicle.scene.settings.robot.max_speed
        return [other.body for other in self._vehicles if other is not vehicle and _gap(vehicle, other) < reach]

    def _begin(self, vehicle: Vehicle, task: Manoeuvre, reason: str) -> None:
        vehicle.take_over(Decision(MODE, reason, task, metres=task.route.length))
        self._tried[vehicle] = self._now


def _gap(one: Vehicle, other: Vehicle) -> float:
    return math.dist(one.state.point, other.state.point) - one.radius - other.radius
