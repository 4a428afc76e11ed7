"""What a tour tells the local search: a weight for each target nearby, and where to rejoin it."""

import math

import numpy as np

from planner.covering.tour import Tour
from planner.outlook.outlook import FAR, Outlook
from planner.search.problem import Value, furthest_goal
from planner.search.rollout import MOST_GOALS
from planner.settings import RobotSettings
from planner.types import Floats, Indices

AHEAD = 4.0  # metres of the tour that the search replaces, at least...
PAST_A_STOP, FURTHER = 2.0, 3.0  # ...and to so far past a stop, if that takes no more than so many metres more
LEAST_AHEAD = 1.6  # metres, however slow the robot: a plan would count as having arrived at a nearer goal
NEARER = 0.2  # metres by which a far frontier may stay out of range: it is gone once the edge of its square is seen
HEAVIEST = 60.0  # seconds
OPEN_WEIGHT = 0.3  # seconds, for a target with more unknown space behind it: the robot must go there anyway


def value_of(outlook: Outlook, tour: Tour, robot: RobotSettings) -> tuple[Value, Indices]:
    """Also returns each target's index among the witnesses. One that the rest of the tour sees is no target."""
    end = _rejoining(tour, max(furthest_goal(robot), LEAST_AHEAD))
    goes_on = end < len(tour.path) - 1
    is_seen_later = outlook.seen[tour.path[end:]].any(axis=0) & goes_on
    is_target = (tour.first_seen <= end) & tour.share & ~is_seen_later & ~outlook.is_hidden
    due, optional = np.flatnonzero(is_target & ~outlook.is_open), np.flatnonzero(is_target & outlook.is_open)
    due = due[np.argsort(tour.first_seen[due], kind="stable")]
    (goals, goal_of), witnesses = _goals(tour, due, end), np.r_[due, optional]
    value = Value(
        targets=_targets(outlook, tour, witnesses),
        weights=np.r_[_trips_back(outlook, tour.path[end], due, robot), np.full(len(optional), OPEN_WEIGHT)],
        goals=outlook.places[tour.path[goals]],
        goal_of=goal_of,
        end_heading=_heading_past(outlook, tour, end) if goes_on else None,
        way=outlook.places[tour.path[: end + 1]],
    )
    return value, witnesses


def _rejoining(tour: Tour, furthest: float) -> int:
    """The index in its path at which plans end. One that ended beside a stop would have to go all the way there."""
    is_past = tour.metres - np.maximum.accumulate(tour.metres * tour.is_stop) >= PAST_A_STOP
    is_far = ((tour.metres >= AHEAD) & is_past) | (tour.metres >= min(AHEAD + FURTHER, furthest))
    ends = (is_far & ~tour.is_stop) | (np.cumsum(tour.is_stop) > MOST_GOALS)
    return int(ends.argmax()) if ends.any() else len(tour.path) - 1


def _goals(tour: Tour, witnesses: Indices, end: int) -> tuple[Indices, Indices]:
    """The goals as indices in the tour's path, and each witness's goal: the first stop by which it shows."""
    stops = np.r_[np.flatnonzero(tour.is_stop[1:end]) + 1, end]
    theirs = stops[np.searchsorted(stops, tour.first_seen[witnesses])]
    goals = np.union1d(theirs, [end])
    return goals, np.searchsorted(goals, theirs)


def _targets(outlook: Outlook, tour: Tour, witnesses: Indices) -> Floats:
    points = outlook.proxies[witnesses]
    to_views = outlook.places[tour.path[tour.first_seen[witnesses]]] - points
    away = np.hypot(*to_views.T)
    far = outlook.is_on_frontier[witnesses] & (away > FAR * outlook.range)
    points[far] += NEARER * to_views[far] / away[far, None]
    return points


def _trips_back(outlook: Outlook, place: int, witnesses: Indices, robot: RobotSettings) -> Floats:
    """The seconds from this place to the nearest view of each and back, with a turn at either end."""
    seconds = np.where(outlook.seen[:, witnesses], outlook.network.seconds_from(place)[:, None], np.inf).min(axis=0)
    return np.minimum(2 * seconds + math.tau / robot.max_turn_rate, HEAVIEST)


def _heading_past(outlook: Outlook, tour: Tour, end: int) -> float:
    """Taken over three places, since the way from one to the next zigzags."""
    first = end - 1 if tour.is_stop[end + 1] else end
    dx, dy = outlook.places[tour.path[first + 2]] - outlook.places[tour.path[first]]
    return math.atan2(dy, dx)
