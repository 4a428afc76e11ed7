"""Seconds of travel over the whole map, on the scene's squares. A square is named by its row and column."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from planner.mapping.grid import Box
from planner.routing.routes import Disc
from planner.scene import Scene
from planner.travel.floods import UNITS_PER_CELL, descend
from planner.travel.regions import REGION_SIDE, Reach
from planner.travel.roadmap import NOWHERE
from planner.types import Floats, Indices, Point, State, wrap_all

WAY = 0.9  # metres along a way, to the point that gives its direction
ASIDE = 2  # squares from a robot in a tight place, to the open one that it is taken to be in
SHUT_TOO = 0.35  # of a square's side, around a place that is closed


class TravelTimes:
    """From where the robot is. It holds until the scene changes."""

    def __init__(self, scene: Scene, state: State, closed: Sequence[Disc]) -> None:
        self._robot, self._state, self.origin = scene.settings.robot, state, scene.grid.origin
        self.side = scene.stride * scene.grid.resolution
        self.seconds_per_cost = self.side / UNITS_PER_CELL / self._robot.max_speed
        self._whole = Box(0, 0, *scene.grid.cells.shape).coarsened(scene.stride)
        shut = [self._squares_in(Disc(disc.centre, disc.radius + SHUT_TOO * self.side)) for disc in closed]
        regions = scene.roadmap.regions(np.vstack([NOWHERE, *shut]))
        self.start = self._nearest_open(scene.roadmap.ways, state.point)
        self._radius = max(REGION_SIDE, math.ceil(2 * WAY / self.side))
        self.from_robot = Reach(regions, self.start, around(self.start, self._radius))  # exact within that window

    def squares_at(self, points: np.typing.ArrayLike) -> Indices:
        """Of points (..., 2)."""
        return (np.subtract(points, self.origin) // self.side)[..., ::-1].astype(np.intp)

    def centres(self, squares: Indices) -> Floats:
        return (squares[..., ::-1] + 0.5) * self.side + self.origin

    def seconds_from_robot(self, squares: Indices) -> Floats:
        """With those lost in turning onto the way. The robot makes some way during the last quarter turn."""
        reach, state = self.from_robot, self._state
        costs, exits = reach.costs(squares)
        ahead = descend(reach.ways, reach.near, exits, round(WAY / self.side * UNITS_PER_CELL))
        corner = around(self.start, self._radius + 1)[:2]
        x, y = (self.centres(np.column_stack(np.divmod(ahead, reach.near.shape[1])) + corner) - state.point).T
        angles = abs(wrap_all(np.arctan2(y, x) - state.theta))
        turning = (angles - np.sin(np.minimum(angles, math.pi / 2))) / self._robot.max_turn_rate
        return np.asarray(costs * self.seconds_per_cost + turning)

    def _squares_in(self, disc: Disc) -> Indices:
        squares = self._squares_around(disc.centre, math.ceil(disc.radius / self.side))
        return squares[disc.holds(self.centres(squares))]

    def _squares_around(self, point: Point, radius: int) -> Indices:
        row, column = self.squares_at(point).tolist()
        box = around((row, column), radius)
        if not box.overlaps(self._whole):
            return NOWHERE
        return np.mgrid[(box & self._whole).slices].reshape(2, -1).T

    def _nearest_open(self, ways: NDArray[np.void], point: Point) -> tuple[int, int]:
        """If there is none, the point's own."""
        squares = self._squares_around(point, ASIDE)
        squares = squares[ways["toll"][tuple(squares.T)] > 0]
        away = np.square(self.centres(squares) - point).sum(axis=1)
        row, column = (squares[away.argmin()] if len(squares) else self.squares_at(point)).tolist()
        return row, column


def around(square: tuple[int, int], radius: int) -> Box:
    row, column = square
    return Box(row, column, row + 1, column + 1).padded(radius)
