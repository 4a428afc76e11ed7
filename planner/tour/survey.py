"""The map at a glance: its frontiers, the floor that may lie behind each, and how far away they are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.mapping.grid import FREE
from planner.routing.routes import Disc, route_costs
from planner.routing.travel_times import TravelTimes
from planner.scene import Scene
from planner.tour.completion import RIM, floor_behind
from planner.tour.pieces import Lookout, connected
from planner.types import Floats, Indices, State

DEPTH = 3.0  # metres of a completion that are measured. Floor that is still open there counts for as much again


class Frontiers(NamedTuple):
    """n pieces of frontier that the robot can get to, the nearest first."""

    targets: list[Indices]  # rows and columns of each one's cells in the map
    points: Floats  # (n, 2): a place to stand by each
    squares: Indices  # (n, 2): in which those lie
    areas: Floats  # (n,): square metres expected behind each
    seconds_from_robot: Floats
    floor: Indices  # of one completion: rows of a square's row and column, its frontier, and its steps from that
    travel: TravelTimes


class Survey(NamedTuple):
    """Of so many of the `nearest` pieces, and of the `longest` among the rest. So it takes no longer on a large map."""

    seed: int
    nearest: int
    longest: int = 0

    def frontiers(self, scene: Scene, state: State, targets: Indices, closed: Sequence[Disc]) -> Frontiers | None:
        """`targets` are the frontier's cells. None if the robot can get to a view of none of them."""
        if not len(targets):
            return None
        travel, pieces = TravelTimes(scene, state, closed), _pieces(scene, targets)
        targets, lengths = targets[np.argsort(pieces, kind="stable")], np.bincount(pieces)
        ends = np.cumsum(lengths)
        stands = stands_for(scene, travel, targets, ends)
        in_view = np.flatnonzero(stands[:, 0] >= 0)
        if not len(in_view):
            return None
        kept = in_view[self._chosen(travel.from_robot.costs(stands[in_view] // scene.stride)[0], lengths[in_view])]
        members = [targets[ends[piece] - lengths[piece] : ends[piece]] for piece in kept]
        points, squares = scene.grid.centres(stands[kept]), stands[kept] // scene.stride
        areas, floor = _completed(scene, members, self.seed)
        return Frontiers(members, points, squares, areas, travel.seconds_from_robot(squares), floor, travel)

    def _chosen(self, costs: np.typing.NDArray[np.intc], lengths: Indices) -> Indices:
        near, far = np.split(np.argsort(costs, kind="stable"), [self.nearest])
        return np.concatenate([near, far[np.sort(np.argsort(-lengths[far], kind="stable")[: self.longest])]])


def stands_for(scene: Scene, travel: TravelTimes, targets: Indices, ends: Indices) -> Indices:
    """As `Lookout.stands`."""
    costs = route_costs(scene)
    lookout = Lookout(scene.walls(), travel.from_robot, scene.stride, costs["passable"], int(costs["view"]))
    return lookout.stands(targets, ends)


def _pieces(scene: Scene, targets: Indices) -> Indices:
    """Each target's piece. A piece is connected, and lies in one tile of the world, a scanner's range wide."""
    width, (rows, columns) = scene.grid.cells.shape[1] // scene.stride + 2, targets.T
    squares, square_of = np.unique(rows // scene.stride * width + columns // scene.stride, return_inverse=True)
    labels = connected(squares, width)[square_of]
    side, extent = round(scene.settings.laser.range / scene.grid.resolution), scene.grid.extent
    tiles = ((rows + extent.bottom) // side % 2**16 << 16) + (columns + extent.left) // side % 2**16
    worth_cutting = np.bincount(labels)[labels] >= side
    return np.unique((labels << 32) + tiles * worth_cutting, return_inverse=True)[1]


def _completed(scene: Scene, members: list[Indices], seed: int) -> tuple[Floats, Indices]:
    """The mean area behind each piece, and one completion's floor. With no completions, areas go by length."""
    side, samples = scene.stride * scene.grid.resolution, scene.settings.auto.completions
    lengths = np.array([len(targets) for targets in members])
    if not samples:
        return lengths * scene.grid.resolution * DEPTH, np.zeros((0, 4), np.intp)
    known = np.pad(scene.coarse(), RIM, constant_values=FREE)
    cells = np.ravel_multi_index(tuple((np.vstack(members) // scene.stride + RIM).T), known.shape)
    seeds, first = np.unique(cells, return_index=True)
    owners, depth = np.repeat(np.arange(len(members)), lengths)[first], max(2, round(DEPTH / side))
    counts, floor = floor_behind(known, seeds, owners, len(members), depth, samples, seed)
    rows_and_columns = np.subtract(np.divmod(floor[:, 0], known.shape[1]), RIM)
    return counts[:, 0] * side**2 + counts[:, 1] * side * DEPTH, np.column_stack([*rows_and_columns, floor[:, 1:]])
