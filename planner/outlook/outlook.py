"""What one decision knows of the rest of the run: the witnesses, the places, and what can be seen from where."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from planner.mapping.grid import is_unseen
from planner.mapping.layers import target_reach
from planner.outlook.districts import Districts
from planner.outlook.floor import Floor
from planner.outlook.layout import SEEN, Layout
from planner.outlook.network import TICKS_A_SECOND, Network
from planner.outlook.sight import sightings
from planner.outlook.wall_gaps import out_of_gaps
from planner.routing.routes import route_costs
from planner.scene import Scene
from planner.travel.floods import UNITS_PER_CELL
from planner.types import Floats, Indices, Mask, Point, keys_of
from planner.unseen.pockets import NO_DOOR

DEPTH, DEEPEST = 0.9, 3.6  # of the floor that is expected in unknown space: a share of the range, and metres at most
SURE_RANGE = 0.93  # the share of the range within which a witness counts as seen
FAR = 0.7  # the share of the range beyond which that hides a frontier, more likely than a wall does
# A longer range counts as so many metres, or so many cells if that is more:
LONGEST = 12.0, 240  # for what is seen, so that a decision keeps its deadline
SCALE = 4.0, 80  # for how far apart things lie, since doors and rooms are no larger for a longer scanner

# As shares of that scale:
PLACES_APART, WITNESSES_APART = 0.2, 0.33
SPARSER_FROM = 2.5  # the robot, beyond which both lie further apart

# So that a decision takes about as long on any map, the floor ends at whichever of these it first holds:
MOST_SQUARES = 60_000
MOST_SCALES = 100  # times the square of the scale
MOST_STANDS = 300  # squares from which a witness on the frontier is to be seen

UNKNOWN_TOLL = 10  # fifths of a square
STRAIGHTENED = 0.96  # what a way over squares and places costs, once it is pulled taut
OPEN = 1.5  # squares from the deepest that floor is expected
ASIDE = 2  # squares from a robot in a tight place, to the open one that it is taken to be in

Squares = NDArray[np.intc]  # flat indices


class NoFloorError(Exception):
    """The layout has no room for a robot where it is."""

    def __init__(self, robot: int) -> None:
        self.robot = robot


class Outlook:
    """The first places are where the robots are. The first witnesses lie on the frontier, and the others behind it.

    A frontier `is_hidden` if guessed walls hide it from every place. It counts as seen from the nearest.
    A witness `is_open` if the floor ends there only because no more is guessed.
    Lines of sight end at the witnesses' `proxies`. One that seems to lie behind a gap in a wall is looked at on the
    floor in front of that, if it is among the `targets` that `are_new`. If it outlasts a decision, it counts as real.
    """

    def __init__(
        self, scene: Scene, layout: Layout, robots: Sequence[Point], laser_range: float, targets: Indices, are_new: Mask
    ) -> None:
        grid, settings = scene.grid, scene.settings
        self.grid, self._stride, self._ways = layout.grid, scene.stride, layout.ways()
        self.robots, self.layout = len(robots), layout
        self.range, scale = (min(laser_range, max(most, cells * grid.resolution)) for most, cells in (LONGEST, SCALE))
        self._half, side = target_reach(grid.resolution, settings.robot), grid.resolution * scene.stride
        self.reach, self.leeway = SURE_RANGE * self.range / grid.resolution, self._half + 2  # in cells
        self._depth, self._scale = round(min(DEPTH * laser_range, DEEPEST) / side), scale / side  # in squares
        growth = 1 / (SPARSER_FROM * self._scale)
        floor, chosen, stands = self._nearest_floor(scene, robots, targets)
        targets, are_new = targets[chosen], are_new[chosen]

        may_leave_corners = settings.enough > NO_DOOR**2  # as pockets, so that no witness need lie deep in one
        outwards = 0 if may_leave_corners else scene.stride
        squares, behind = floor.witnesses(max(1.5, WITNESSES_APART * self._scale), growth, outwards)
        is_wanted = self._are_in_unseen_squares(scene, behind)
        self.witnesses = grid.centres(np.vstack([targets, behind[is_wanted]]))
        away = np.linalg.norm(grid.centres(targets)[:, None] - np.array(robots), axis=2).min(axis=1)
        doubtful, self.proxies = np.flatnonzero(are_new & (away < FAR * self.range)), self.witnesses.copy()
        self.proxies[doubtful] = grid.centres(out_of_gaps(self.grid.cells, targets[doubtful], self._half))
        self.is_open = np.r_[np.zeros(len(targets), bool), floor.depths(squares[is_wanted]) > self._depth - OPEN]
        self.is_on_frontier = np.arange(len(self.witnesses)) < len(targets)

        places = floor.places(max(1.5, PLACES_APART * self._scale), growth)
        places, self.seen, self.is_hidden = self._with_views_of_all(places, np.r_[stands, squares[is_wanted]])
        self.places = self._centres(places)
        self.places[: self.robots] = robots
        self._districts = Districts(floor, places, UNKNOWN_TOLL)
        self.network = self._joined(STRAIGHTENED * side / settings.robot.max_speed)
        self.reachable = np.isfinite([self.network.seconds_from(robot) for robot in range(self.robots)])  # by each
        self.seen[~self.reachable.any(axis=0)] = False

    def point_of(self, witness: int | np.intp) -> Point:
        x, y = self.witnesses[witness].tolist()
        return x, y

    def places_at(self, points: Floats) -> Indices:
        """Whose share of the floor each lies in, or −1."""
        return self._districts.owners(self._squares_at(points))

    def is_on_seen_floor(self, places: Indices) -> Mask:
        return np.asarray(self.grid.cells[self.grid.indices(self.places[places])] == SEEN)

    def _nearest_floor(self, scene: Scene, robots: Sequence[Point], targets: Indices) -> tuple[Floor, Indices, Squares]:
        """With which of the targets are the witnesses on its frontier, and their stands."""
        corner, starts = [side // scene.stride for side in scene.grid.extent[:2]], list[int]()
        for robot in robots:
            starts.append(self._open_square_at(robot, starts))
        floor_of = functools.partial(Floor, self._ways, self.grid.cells, scene.stride, corner, starts, self._depth)
        floor = floor_of(min(MOST_SQUARES, math.ceil(MOST_SCALES * self._scale**2)))
        witnesses, stands = _frontier_witnesses(scene, floor, self._scale, targets)
        if len(stands) > MOST_STANDS:
            ranks = np.flatnonzero(np.isin(floor.listed, stands))  # the floor lists its nearest squares first
            floor = floor_of(int(ranks[:MOST_STANDS][-1]) + 1)
            witnesses, stands = _frontier_witnesses(scene, floor, self._scale, targets)
        return floor, witnesses, stands

    def _squares_at(self, points: np.typing.ArrayLike) -> Indices:
        rows, columns = self.grid.indices(points)
        return rows // self._stride * self._ways.shape[1] + columns // self._stride

    def _centres(self, squares: Squares | Indices) -> Floats:
        rows_and_columns = np.column_stack(np.divmod(squares, self._ways.shape[1]))
        return self.grid.centres((rows_and_columns + 0.5) * self._stride - 0.5)

    def _open_square_at(self, point: Point, taken: list[int]) -> int:
        (height, width), (row, column) = self._ways.shape, np.floor_divide(self.grid.index(point), self._stride)
        rows, columns = np.mgrid[row - ASIDE : row + ASIDE + 1, column - ASIDE : column + ASIDE + 1]
        squares = (rows * width + columns)[(rows > 0) & (rows < height - 1) & (columns > 0) & (columns < width - 1)]
        squares = squares[self._ways.take(squares)["toll"] > 0]
        if not len(squares := squares[(squares[:, None] != taken).all(axis=1)]):
            raise NoFloorError(len(taken))
        return int(squares[np.square(self._centres(squares) - point).sum(axis=1).argmin()])

    def _are_in_unseen_squares(self, scene: Scene, cells: Indices) -> Mask:
        """As a frontier's are: less than that is never gone back for."""
        width, steps = scene.grid.cells.shape[1], np.arange(-self._half, self._half + 1)
        around = (cells @ (width, 1))[:, None] + (steps[:, None] * width + steps).ravel()
        return np.asarray(is_unseen(scene.grid.cells.take(around, mode="clip")).all(axis=1))

    def _with_views_of_all(self, places: Squares, stands: Squares) -> tuple[Squares, Mask, Mask]:
        """The places, with the stand of each witness that shows from none; what shows from each; and what is hidden."""
        seen = self._seen_from(places)
        seen[: self.robots] = False  # whatever shows from where a robot is has been seen already
        more = np.array(sorted(set(stands[~seen.any(axis=0)].tolist()) - set(places.tolist())), np.intc)
        if len(more):
            places, seen = np.r_[places, more].astype(np.intc), np.vstack([seen, self._seen_from(more)])
        is_hidden = self.is_on_frontier & ~seen.any(axis=0)
        seen[(places[:, None] == stands[is_hidden]).argmax(axis=0), is_hidden] = True
        return places, seen, is_hidden

    def _seen_from(self, squares: Squares) -> Mask:
        places, witnesses = (
            np.ascontiguousarray((points - self.grid.origin) / self.grid.resolution)
            for points in (self._centres(squares), self.proxies)
        )
        return sightings(self.grid.cells, places, witnesses, self.is_on_frontier.sum(), self.reach, self.leeway)

    def _joined(self, seconds_a_square: float) -> Network:
        one_way = self._districts.borders()
        borders = np.vstack([one_way, one_way[:, [1, 0, 2]]])
        borders = borders[np.argsort(borders[:, 0], kind="stable")]
        firsts = np.searchsorted(borders[:, 0], np.arange(len(self.places) + 1)).astype(np.intc)
        costs = np.ceil(borders[:, 2] * (seconds_a_square / UNITS_PER_CELL * TICKS_A_SECOND)).astype(np.intc)
        return Network((self.places - self.places[0]).astype(np.float32), firsts, borders[:, 1].copy(), costs)


def _frontier_witnesses(scene: Scene, floor: Floor, scale: float, targets: Indices) -> tuple[Indices, Squares]:
    """The indices of some targets, each with the square of this floor in which a route to it would end."""
    stands = floor.stands(targets, scene.walls(), scene.settings.robot.passable, route_costs(scene)["view"])
    in_reach = np.flatnonzero(stands >= 0)
    chosen = in_reach[_thinned(targets[in_reach], max(2, round(WITNESSES_APART * scale * scene.stride)))]
    return chosen, stands[chosen]


def _thinned(cells: Indices, side: int) -> Indices:
    """Indices, in each block of so many a side, of the two that lie furthest apart, or of one if all are close."""
    if not len(cells):
        return np.zeros(0, np.intp)
    blocks = keys_of(cells // side)
    order = np.argsort(blocks, kind="stable")
    cells, is_first = cells[order], np.diff(blocks[order], prepend=-1) != 0
    firsts, block_of = np.flatnonzero(is_first), np.cumsum(is_first) - 1

    def furthest_from(chosen: Indices) -> Indices:
        away = np.square(cells - cells[chosen][block_of]).sum(axis=1)
        return np.maximum.reduceat(away * len(cells) + np.arange(len(cells)), firsts) % len(cells)

    one = furthest_from(firsts)
    other = furthest_from(one)
    are_apart = abs(cells[one] - cells[other]).sum(axis=1) > side // 4
    return order[np.r_[one, other[are_apart]]]
