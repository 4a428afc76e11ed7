"""Burgard's coordination: a frontier is worth less, the likelier a teammate is to see it from its own goal."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from planner.decision import Decision, Situation, Teammate
from planner.mapping.grid import Grid, is_wall
from planner.scene import Scene
from planner.tasks import Visit
from planner.types import Floats, Indices, Point, wrap

WORTH = 100.0  # metres of travel, of a frontier that no teammate would see: the best of 10, 30 and 100, by a little
STEPS = 4  # discounts are told apart by so many thresholds


def best_after_discounts(
    scene: Scene, situation: Situation, targets: Indices, visit_nearest: Callable[[Indices], Decision | None]
) -> Decision | None:
    """The visit whose frontier's utility most exceeds its cost. With no teammate, that is the nearest."""
    if not situation.teammates:
        return visit_nearest(targets)
    discounts = discounts_of(scene.grid, scene.grid.centres(targets), situation.teammates)
    best, least, most = None, math.inf, math.inf
    while decision := visit_nearest(targets[discounts <= most]):
        assert isinstance(decision.task, Visit)
        route = decision.task.route
        (discount,) = discounts_of(scene.grid, np.array([route.target]), situation.teammates)
        metres = route.length + _turning(scene, situation, route.points)
        if metres + WORTH * discount < least:
            best, least = decision, metres + WORTH * discount
        if not discount or metres >= least:
            break
        most = (math.ceil(discount * STEPS) - 1) / STEPS
    return best


def discounts_of(grid: Grid, points: Floats, teammates: Sequence[Teammate]) -> Floats:
    """Each teammate's falls from 1 at its goal to 0 at its scanner's range, and is 0 behind a wall."""
    discounts = np.zeros(len(points))
    for teammate in teammates:
        if goal := teammate.goal:
            chances = 1 - np.hypot(*(points - goal).T) / teammate.settings.laser.reach
            (near,) = (chances > 0).nonzero()
            discounts[near] += chances[near] * _in_sight(grid, goal, points[near], teammate.settings.laser.reach)
    return discounts


def _in_sight(grid: Grid, origin: Point, points: Floats, furthest: float) -> Floats:
    shares = np.linspace(0, 1, math.ceil(furthest / grid.resolution))
    along = origin + (points - origin)[:, None] * shares[:, None]
    return np.asarray(~is_wall(grid.cells[grid.indices(along)]).reshape(-1, len(shares)).any(axis=1))


def _turning(scene: Scene, situation: Situation, points: Floats) -> float:
    """The metres that the turn onto a route costs, as its search counts them."""
    robot, (dx, dy) = scene.settings.robot, points[min(len(points) - 1, 10)] - points[0]
    return abs(wrap(math.atan2(dy, dx) - situation.state.theta)) * robot.max_speed / robot.max_turn_rate
