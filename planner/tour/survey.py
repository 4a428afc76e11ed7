"""The whole map at a glance: its frontiers, the floor that may lie behind each, and the travel between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.mapping.grid import FREE, Box
from planner.routing.routes import Disc, places_to_view
from planner.routing.travel_flood import UNREACHED
from planner.routing.travel_times import Field, Indices, TravelTimes
from planner.scene import Scene
from planner.tour.completion import RIM, floor_behind
from planner.types import Floats, State

MOST = 150  # frontiers in a survey: the nearest ones
REFRESHED = 2  # fields in each survey, the oldest first, as new ways open
DEPTH = 3.0  # metres of a completion that are measured. Floor that is still open there counts for as much again


class Frontiers(NamedTuple):
    """n pieces of frontier that the robot can get to."""

    targets: list[Indices]  # rows and columns of each one's cells in the map
    points: Floats  # (n, 2): a place to stand by each
    areas: Floats  # (n,): square metres expected behind each
    seconds: Floats  # (n + 1, n): to each from each, and last from the robot
    floor: Indices  # of one completion: rows of a coarse cell's row and column, its frontier, and its steps from that
    travel: TravelTimes
    fields: list[Field]  # from each, and last from the robot

    @property
    def seconds_from_robot(self) -> Floats:
        return self.seconds[-1]


class Survey:
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._fields: dict[int, Field] = {}  # by the cell that they start from, the oldest first
        self._extent: Box | None = None

    def frontiers(self, scene: Scene, state: State, targets: Indices, closed: Sequence[Disc]) -> Frontiers | None:
        """`targets` are the frontier's cells. None if the robot can get to a view of none of them."""
        places = places_to_view(scene, state, targets, closed)
        in_view = places[:, 0] >= 0
        targets, places = targets[in_view], places[in_view]
        if not len(targets):
            return None
        travel, pieces = TravelTimes(scene), _pieces(scene, targets)
        members = np.split(np.argsort(pieces, kind="stable"), np.cumsum(np.bincount(pieces))[:-1])
        points = scene.grid.centres(places[[each[_most_central(targets[each])] for each in members]])
        stands, from_robot = travel.cells_at(points), travel.from_cell(int(travel.cells_at(state.point)))
        away = from_robot.take(stands)
        kept = np.argsort(away, kind="stable")[: min(MOST, int((away < UNREACHED).sum()))]
        if not len(kept):
            return None
        fields = [*self._fields_from(stands[kept].tolist(), travel, scene.grid.extent), from_robot]
        seconds = _costs_between(stands[kept], fields) * travel.seconds_per_cost
        seconds[-1] += travel.turning(state, from_robot, stands[kept])
        areas, floor = _completed(scene, targets, pieces, self._seed)
        places_in_kept = np.full(len(members), -1)
        places_in_kept[kept] = range(len(kept))
        floor[:, 2] = places_in_kept[floor[:, 2]]
        return Frontiers([targets[members[i]] for i in kept], points[kept], areas[kept], seconds, floor, travel, fields)

    def forget(self) -> None:
        """For when the map has moved."""
        self._fields = {}

    def _fields_from(self, stands: list[int], travel: TravelTimes, extent: Box) -> list[Field]:
        usable = [(stand, field) for stand, field in self._fields.items() if stand in stands and extent == self._extent]
        self._fields, self._extent = dict(usable[REFRESHED:]), extent
        self._fields |= {stand: travel.from_cell(stand) for stand in stands if stand not in self._fields}
        return [self._fields[stand] for stand in stands]


def _most_central(cells: Indices) -> int:
    return int(np.square(cells - cells.mean(axis=0)).sum(axis=1).argmin())


def _costs_between(stands: Indices, fields: list[Field]) -> Floats:
    """Some fields are stale. No way costs more than the way back does, nor more than one past the robot."""
    costs = np.array([field.take(stands) for field in fields], float)
    between, from_robot = costs[:-1], costs[-1]
    costs[:-1] = np.minimum(np.minimum(between, between.T), from_robot + from_robot[:, None])
    return costs


def _pieces(scene: Scene, targets: Indices) -> Indices:
    """Each target's piece. A piece is connected, and lies in one tile of the world, a scanner's range wide."""
    from scipy import ndimage  # takes a third of a second to import

    cells = tuple(((targets - targets.min(axis=0) // scene.stride * scene.stride) // scene.stride).T)
    marked = np.zeros(np.max(cells, axis=1) + 1, bool)
    marked[cells] = True
    labels = ndimage.label(marked, np.ones((3, 3)))[0][cells]
    side = round(scene.settings.laser.range / scene.grid.resolution)
    worth_cutting = np.bincount(labels)[labels] >= side
    tiles = (targets + scene.grid.extent[:2]) // side * worth_cutting[:, None] % 2**16
    return np.unique((labels.astype(np.int64) << 32) + (tiles[:, 0] << 16) + tiles[:, 1], return_inverse=True)[1]


def _completed(scene: Scene, targets: Indices, pieces: Indices, seed: int) -> tuple[Floats, Indices]:
    """The mean area behind each piece, and one completion's floor. With no completions, areas go by length."""
    side, samples = scene.stride * scene.grid.resolution, scene.settings.auto.completions
    known = np.pad(scene.coarse(), RIM, constant_values=FREE)
    cells = np.ravel_multi_index(tuple((targets // scene.stride + RIM).T), known.shape)
    seeds, first = np.unique(cells, return_index=True)
    if not samples:
        return np.bincount(pieces) * scene.grid.resolution * DEPTH, np.zeros((0, 4), np.intp)
    depth = max(2, round(DEPTH / side))
    counts, floor = floor_behind(known, seeds, pieces[first], int(pieces.max()) + 1, depth, samples, seed)
    rows_and_columns = np.subtract(np.divmod(floor[:, 0], known.shape[1]), RIM)
    return counts[:, 0] * side**2 + counts[:, 1] * side * DEPTH, np.column_stack([*rows_and_columns, floor[:, 1:]])
