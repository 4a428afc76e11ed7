"""SMC's terminal value: the seconds to go along the tour, through any places from which its frontiers can be seen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.mapping.grid import Box
from planner.routing.travel_times import TravelTimes, around
from planner.scene import Scene
from planner.tour.order import Order
from planner.tour.survey import Frontiers
from planner.tour.visibility import MOST_WITNESSES, seen_from
from planner.travel.floods import UNITS_PER_CELL, UNREACHED, flood
from planner.travel.regions import REGION_SIDE, Reach
from planner.types import Floats, Mask, Point

WORTH = 1.5  # square metres, of a second's progress
ON_EDGE = 10  # witnesses on a frontier itself; the others lie on the floor behind it
SEEN = 0.4  # the share of its witnesses from which a frontier counts as passed, at a price for the rest
TRODDEN = 400  # points of the trail, from which there is nothing more to see
TRIP_BACK = 6.0  # seconds that it usually costs to come back for what was left
NO_WAY = 1e4  # seconds to go from where no way is known: more than any tour takes
BEYOND = 0.5  # of its own time, that a way into unknown space adds to the time to go
RANGE_TO_SPARE, NEAREST_SIGHT = 0.5, 0.3  # metres: a witness at the very end of the range would show nothing behind it
FALL_OFF = 0.7  # metres behind a frontier, over which witnesses get rarer by a factor of e
EDGE_UNSEEN, DEEP_UNSEEN = 0.35, 0.3  # metres of unseen space that a ray to a witness may cross, beyond its depth
SLANT = 1.3  # times that depth, as a ray may leave at a slant


class Stage(NamedTuple):
    """One frontier of the tour. Its arrays cover the coarse cells that a plan can reach."""

    seconds: NDArray[np.float32]  # to a view of it, and on through the later stages; infinite where there is no way
    seen: NDArray[np.uint16]  # a bit for each of its witnesses that is in view
    most: int  # witnesses in view from one place
    price: float  # seconds, for leaving it unseen


@dataclass(frozen=True)
class Progress:
    """A bonus for SMC. The last stage has only its `seconds`."""

    stages: list[Stage]
    start: Point
    origin: Point
    side: float
    bits: Floats  # (H,): for a second's progress in each epoch
    beyond: float  # seconds for a metre into space that has no value

    def __call__(self, poses: Floats) -> Floats:
        points = np.concatenate([np.broadcast_to(self.start, (len(poses), 1, 2)), poses[..., :2]], axis=1)
        return (-np.diff(self.seconds_to_go(points), axis=1) * self.bits).sum(axis=1)

    def seconds_to_go(self, points: Floats) -> Floats:
        """At each of the points (M, H + 1), given what was seen from those before it."""
        (height, width), steps = self.stages[0].seconds.shape, np.arange(points.shape[1])
        columns, rows = np.moveaxis((points - self.origin) // self.side, -1, 0).astype(np.intp)
        cells = rows.clip(0, height - 1) * width + columns.clip(0, width - 1)
        valued = np.maximum.accumulate(np.isfinite(self.stages[0].seconds.take(cells)) * steps, axis=1)
        latest = valued + np.arange(0, cells.size, len(steps))[:, None]  # the last point so far that has a value
        anchors, best, owed = cells.take(latest), np.full(cells.shape, NO_WAY), np.zeros(cells.shape)
        for stage in self.stages:
            best = np.minimum(best, owed + stage.seconds.take(anchors))
            seen_so_far = np.bitwise_or.accumulate(stage.seen.take(cells) * (steps > 0), axis=1)
            share = np.bitwise_count(seen_so_far) / stage.most
            owed += np.where(share > SEEN, stage.price * np.maximum(1 - share, 0), np.inf)
        return best + self.beyond * np.linalg.norm(points - points.reshape(-1, 2)[latest], axis=2)


def progress_along(
    scene: Scene, frontiers: Frontiers, order: Order, robot: Point, laser_range: float, trail: Sequence[Point]
) -> Progress:
    """Dynamic programming, backwards: each stage is a flood from its viewpoints, which start at the next one's cost.

    The floods cover a window around the robot. The stages end before the first frontier that no plan could see.
    """
    settings, travel = scene.settings, frontiers.travel
    sight = max(laser_range - RANGE_TO_SPARE, NEAREST_SIGHT)
    planned = settings.horizon * settings.epoch * settings.robot.max_speed
    radius = max(REGION_SIDE, math.ceil((planned + 2 * sight) / travel.side))
    from_robot, window = travel.reach_from(travel.start, 0, radius), around(travel.start, radius + 1)
    is_near = travel.from_robot.costs(frontiers.squares[order])[0] * travel.side / UNITS_PER_CELL <= planned + sight
    count = min(settings.auto.viewpoints, int(np.logical_and.accumulate(is_near).sum()))
    field = _field_to(frontiers, order[count], from_robot, window) if count < len(order) else 0 * from_robot.near
    usable = _untrodden(travel, from_robot, window, trail)
    in_plan = around(travel.start, min(radius, int(planned / travel.side) + 2))
    shown = in_plan.within(window)

    def seconds(offset: float) -> NDArray[np.float32]:
        known = (field[shown] < UNREACHED) & (from_robot.near[shown] < UNREACHED)
        return np.where(known, (field[shown] + offset) * travel.seconds_per_cost, np.inf).astype(np.float32)

    stages, offset = [Stage(seconds(0.0), np.zeros(in_plan.shape, np.uint16), 1, 0)], 0.0
    for goal in order[:count][::-1]:
        witnesses = _witnesses(scene, frontiers, goal)
        seen = seen_from(scene.grid.cells, witnesses, sight / scene.grid.resolution, scene.stride, window)
        if len(cells := np.flatnonzero((seen > 0) & usable & (field < UNREACHED))):
            counts, price = np.bitwise_count(seen.take(cells)), _price_of_leaving(float(frontiers.areas[goal]))
            costs = field.take(cells) + price / travel.seconds_per_cost * (1 - counts / counts.max())
            field, offset = flood(from_robot.ways, cells, (costs - costs.min()).astype(int)), offset + costs.min()
            stages.insert(0, Stage(seconds(offset), seen[shown].copy(), int(counts.max()), price))
    origin = travel.origin[0] + in_plan.left * travel.side, travel.origin[1] + in_plan.bottom * travel.side
    bits = WORTH * settings.robot.max_speed * settings.bits_per_area * settings.discount ** np.arange(settings.horizon)
    return Progress(stages, robot, origin, travel.side, bits, BEYOND / settings.robot.max_speed)


def _field_to(frontiers: Frontiers, goal: int, from_robot: Reach, window: Box) -> NDArray[np.intc]:
    """Costs in the window to a frontier that may lie beyond it."""
    row, column = frontiers.squares[goal].tolist()
    inside = window.padded(-1)
    sources = frontiers.travel.reach_from((row, column)).gates_in(inside)
    if around((row, column), 0).overlaps(inside):
        sources = np.vstack([sources, (row, column, 0)])
    cells = np.ravel_multi_index(tuple((sources[:, :2] - window[:2]).T), window.shape)
    return flood(from_robot.ways, cells, sources[:, 2])


def _untrodden(travel: TravelTimes, from_robot: Reach, window: Box, trail: Sequence[Point]) -> Mask:
    """The squares of the window that the robot can get to, less those from which it has looked already."""
    usable = from_robot.near < UNREACHED
    usable[around(travel.start, 1).within(window)] = False
    squares = travel.squares_at(np.reshape(trail[-TRODDEN:], (-1, 2))) - window[:2]
    usable[tuple(squares.clip(0, np.subtract(window.shape, 1)).T)] = False
    return usable


def _price_of_leaving(area: float) -> float:
    """Seconds: a trip back, and then a way into the floor behind the frontier and out again."""
    return TRIP_BACK + 2 * area**0.5


def _witnesses(scene: Scene, frontiers: Frontiers, goal: int) -> Floats:
    """For `seen_from`: places along a frontier, and on the floor behind it, mostly near."""
    targets, cell = frontiers.targets[goal], scene.grid.resolution
    floor = frontiers.floor[frontiers.floor[:, 2] == goal]
    along = np.argsort(targets[:, np.ptp(targets, axis=0).argmax()], kind="stable")
    edge = targets[along[np.linspace(0, len(targets) - 1, ON_EDGE).astype(int)]]
    witnesses = np.column_stack([edge + 0.5, np.full(ON_EDGE, EDGE_UNSEEN / cell)])
    if not len(floor):
        return witnesses
    weights, count = np.cumsum(np.exp(-floor[:, 3] * frontiers.travel.side / FALL_OFF)), MOST_WITNESSES - ON_EDGE
    deep = floor[np.searchsorted(weights, (np.arange(count) + 0.5) / count * weights[-1])]
    unseen = SLANT * deep[:, 3] * scene.stride + DEEP_UNSEEN / cell
    return np.vstack([witnesses, np.column_stack([(deep[:, :2] + 0.5) * scene.stride, unseen])])
