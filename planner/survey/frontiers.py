"""The map at a glance: its frontiers, the floor that may lie behind each, and how far away they are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.decision import Situation
from planner.mapping.joining import joined
from planner.outlook.districts import Districts
from planner.outlook.floor import Floor
from planner.outlook.layout import SEEN, Layout
from planner.outlook.outlook import MOST_SQUARES
from planner.routing.routes import Disc, route_costs
from planner.routing.travel_times import TravelTimes
from planner.scene import Scene
from planner.survey.lookout import Lookout
from planner.travel.floods import UNITS_PER_CELL, UNREACHED
from planner.types import Floats, Indices

DEPTH = 3.0  # metres of unknown space that are measured. Floor that is still open there counts for as much again
BATCH = 32  # pieces for which places to stand are looked for at once
ROUNDING = 2  # squares, by which a cell may be nearer than its square
SHORTEST = 0.98  # that a way over squares can be, as a share of the straight line


class Frontiers(NamedTuple):
    """n pieces of frontier that the robot can get to, the nearest first."""

    targets: list[Indices]  # rows and columns of each one's cells in the map
    points: Floats  # (n, 2): a place to stand by each
    areas: Floats  # (n,): square metres expected behind each
    seconds_from_robot: Floats


class Survey:
    """Of so many of the `nearest` pieces, so that a large map is quick too."""

    def __init__(self, nearest: int) -> None:
        self._nearest = nearest
        self._layout: Layout | None = None

    def frontiers(
        self, scene: Scene, situation: Situation, targets: Indices, closed: Sequence[Disc]
    ) -> Frontiers | None:
        """`targets` are the frontier's cells. None if the robot can get to a view of none of them."""
        if not len(targets):
            return None
        travel = TravelTimes(scene, situation.state, closed)
        pieces = Pieces(scene, travel, targets)
        if not len(kept := pieces.nearest(self._nearest)):
            return None
        members, stands = [pieces.targets[start:end] for start, end in pieces.spans[kept].tolist()], pieces.stands[kept]
        if self._layout is None or self._layout.source is not scene.grid:
            self._layout = Layout(scene, situation.prior)
        self._layout.update(situation.area, targets[:0])
        areas = _areas_behind(scene, self._layout, stands // scene.stride)
        return Frontiers(members, scene.grid.centres(stands), areas, travel.seconds_from_robot(stands // scene.stride))


class Pieces:
    """Of the frontier. A place to stand by one is looked for only if that one might be chosen."""

    def __init__(self, scene: Scene, travel: TravelTimes, targets: Indices) -> None:
        labels = _pieces(scene, targets)
        self.targets, lengths = targets[np.argsort(labels, kind="stable")], np.bincount(labels)
        ends = np.cumsum(lengths)
        self.spans = np.column_stack([ends - lengths, ends])  # of each one's `targets`
        self.stands = np.full_like(self.spans, -1)
        costs, self._stride, self._travel = route_costs(scene), scene.stride, travel
        self.lookout = Lookout(scene.walls(), travel.costs < UNREACHED, scene.stride, costs["passable"], costs["view"])
        squares_away = np.hypot(*(self.targets / scene.stride - travel.start).T)
        to_a_view = np.minimum.reduceat(squares_away, self.spans[:, 0]) - costs["view"] / scene.stride - ROUNDING
        self._least_costs = SHORTEST * UNITS_PER_CELL * to_a_view

    def nearest(self, count: int) -> Indices:
        """Of those that the robot can get to, in order."""
        order, costs = np.argsort(self._least_costs), np.full(len(self.spans), UNREACHED)
        for batch in np.split(order, range(BATCH, len(order), BATCH)):
            if np.count_nonzero(costs < self._least_costs[batch[0]]) >= count:
                break
            self.stands[batch] = stands = self.lookout.stands(self.targets, self.spans[batch])
            costs[batch] = np.where(stands[:, 0] < 0, UNREACHED, self._travel.costs[tuple(stands.T // self._stride)])
        return np.argsort(costs, kind="stable")[: min(count, np.count_nonzero(costs < UNREACHED))]


def _pieces(scene: Scene, targets: Indices) -> Indices:
    """Each target's piece. A piece is connected, and lies in one tile of the world, a scanner's range wide."""
    width, (rows, columns) = scene.grid.cells.shape[1] // scene.stride + 2, targets.T
    squares, square_of = np.unique(rows // scene.stride * width + columns // scene.stride, return_inverse=True)
    labels = joined(squares, squares + 1, width)[square_of]
    side, extent = max(1, round(scene.settings.laser.reach / scene.grid.resolution)), scene.grid.extent
    tiles = ((rows + extent.bottom) // side % 2**16 << 16) + (columns + extent.left) // side % 2**16
    worth_cutting = np.bincount(labels)[labels] >= side
    # One number holds the label, and the tile's row and column in 16 bits each.
    return np.unique((labels << 32) + tiles * worth_cutting, return_inverse=True)[1]


def _areas_behind(scene: Scene, layout: Layout, stands: Indices) -> Floats:
    """Of the unseen floor that is expected, the part which is nearest to each of these squares: one square at least."""
    ways, stride, side = layout.ways(), scene.stride, scene.stride * scene.grid.resolution
    inside = np.clip(stands, 1, np.subtract(ways.shape, 2)) @ (ways.shape[1], 1)
    starts, start_of = np.unique(inside.astype(np.intc), return_inverse=True)
    floor = Floor(ways, layout.grid.cells, stride, (0, 0), starts.tolist(), depth := round(DEPTH / side), MOST_SQUARES)
    rows, columns = np.multiply(np.divmod(floor.listed, ways.shape[1]), stride) + stride // 2
    unseen = floor.listed[layout.grid.cells[rows, columns] != SEEN]
    areas = side**2 + side * DEPTH * (floor.depths(unseen) > depth - 1)
    return np.maximum(np.bincount(Districts(floor, starts, 0).owners(unseen), areas, len(starts)), side**2)[start_of]
