"""A tour's next goal, for a robot that follows routes and so is not steered."""

from typing import NamedTuple

import numpy as np

from planner.covering.tour import Tour
from planner.outlook.outlook import Outlook
from planner.types import Point

DIRECT = 1.05  # times the quickest way, that the tour may take to a goal
ARRIVED = 0.5  # metres from it


class View(NamedTuple):
    """A goal, and two points of the frontier that should show from it."""

    goal: Point
    last: Point  # to come into sight on the way
    middle: Point  # of all that shows


def next_view(outlook: Outlook, tour: Tour) -> View | None:
    """As far along the tour as that is the direct way, on floor that was seen, and with some frontier in sight."""
    path, network = tour.path, outlook.network
    seconds = np.cumsum([0, *map(network.seconds_between, path, path[1:])])
    is_direct = np.logical_and.accumulate(seconds <= DIRECT * network.seconds_from(0)[path])
    is_away = np.hypot(*(outlook.places[path] - outlook.places[0]).T) > ARRIVED
    shown = outlook.seen[path] & outlook.is_on_frontier & ~outlook.is_hidden
    goals = np.flatnonzero(is_direct & is_away & outlook.is_on_seen_floor(path) & shown.any(axis=1))
    if not len(goals):
        return None
    (x, y), witnesses = outlook.places[path[goals[-1]]].tolist(), np.flatnonzero(shown[goals[-1]])
    points = outlook.witnesses[witnesses]
    last, middle = tour.first_seen[witnesses].argmax(), np.hypot(*(points - points.mean(axis=0)).T).argmin()
    return View((x, y), outlook.point_of(witnesses[last]), outlook.point_of(witnesses[middle]))
