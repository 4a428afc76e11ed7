"""A tour's next goal, for a robot that follows routes and so is not steered."""

from typing import NamedTuple

import numpy as np

from planner.covering.tour import Tour
from planner.outlook.outlook import Outlook
from planner.types import Point

DIRECT = 1.05  # times the quickest way, that the tour may take to a goal
ARRIVED = 0.5  # metres from it


class View(NamedTuple):
    """A goal, and the points of the frontier that should show from it."""

    goal: Point
    shown: list[Point]
    last: Point  # to come into sight on the way


def next_view(outlook: Outlook, tour: Tour) -> View | None:
    """As far along the tour as that is the direct way, on floor that was seen, and with some frontier in sight."""
    path, network = tour.path, outlook.network
    seconds = np.cumsum([0, *map(network.seconds_between, path, path[1:])])
    is_direct = np.logical_and.accumulate(seconds <= DIRECT * network.seconds_from(path[0])[path])
    is_away = np.hypot(*(outlook.places[path] - outlook.places[path[0]]).T) > ARRIVED
    shown = outlook.seen[path] & outlook.is_on_frontier & ~outlook.is_hidden
    goals = np.flatnonzero(is_direct & is_away & outlook.is_on_seen_floor(path) & shown.any(axis=1))
    if not len(goals):
        return None
    (x, y), witnesses = outlook.places[path[goals[-1]]].tolist(), np.flatnonzero(shown[goals[-1]])
    points = [outlook.point_of(witness) for witness in witnesses]
    return View((x, y), points, points[tour.first_seen[witnesses].argmax()])
