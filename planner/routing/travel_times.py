"""Seconds of travel over the whole map, on the scene's squares. A square is named by its row and column."""

import math
from collections.abc import Sequence

import numpy as np

from planner.mapping.grid import Box
from planner.routing.routes import Disc
from planner.scene import Scene
from planner.travel.floods import UNITS_PER_CELL, descend, flood
from planner.types import Floats, Indices, Point, State, wrap_all

WAY = 0.9  # metres along a way, to the point that gives its direction
ASIDE = 2  # squares from a robot in a tight place, to the open one that it is taken to be in
SHUT_TOO = 0.35  # of a square's side, around a place that is closed


class TravelTimes:
    """From where the robot is. It holds until the scene changes."""

    def __init__(self, scene: Scene, state: State, closed: Sequence[Disc]) -> None:
        self._robot, self._state, self.origin = scene.settings.robot, state, scene.grid.origin
        self.side = scene.stride * scene.grid.resolution
        self._ways = np.pad(scene.roadmap(), 1)  # with a rim that is shut
        tolls = self._ways["toll"][1:-1, 1:-1]
        self._whole = Box(0, 0, *tolls.shape)
        for disc in closed:
            tolls[tuple(self._squares_in(Disc(disc.centre, disc.radius + SHUT_TOO * self.side)).T)] = 0
        near = self._squares_around(state.point, ASIDE)
        near = near[tolls[tuple(near.T)] > 0]
        away = np.square(self.centres(near) - state.point).sum(axis=1)
        self.start = near[away.argmin()] if len(near) else self.squares_at(state.point)
        self._flood = flood(self._ways, self._flat(self.start[None]) if len(near) else [])
        self.costs = self._flood[1:-1, 1:-1]

    def squares_at(self, points: np.typing.ArrayLike) -> Indices:
        """Of points (..., 2)."""
        return (np.subtract(points, self.origin) // self.side)[..., ::-1].astype(np.intp)

    def centres(self, squares: Indices) -> Floats:
        return (squares[..., ::-1] + 0.5) * self.side + self.origin

    def seconds_from_robot(self, squares: Indices) -> Floats:
        """With those lost in turning onto the way. The robot makes some way during the last quarter turn."""
        state = self._state
        ahead = descend(self._ways, self._flood, self._flat(squares), round(WAY / self.side * UNITS_PER_CELL))
        x, y = (self.centres(np.column_stack(np.divmod(ahead, self._ways.shape[1])) - 1) - state.point).T
        angles = abs(wrap_all(np.arctan2(y, x) - state.theta))
        turning = (angles - np.sin(np.minimum(angles, math.pi / 2))) / self._robot.max_turn_rate
        return np.asarray(self.costs[tuple(squares.T)] * self.side / UNITS_PER_CELL / self._robot.max_speed + turning)

    def _flat(self, squares: Indices) -> Indices:
        return (squares + 1) @ np.array([self._ways.shape[1], 1])

    def _squares_in(self, disc: Disc) -> Indices:
        squares = self._squares_around(disc.centre, math.ceil(disc.radius / self.side))
        return squares[disc.holds(self.centres(squares))]

    def _squares_around(self, point: Point, radius: int) -> Indices:
        row, column = self.squares_at(point).tolist()
        box = Box(row, column, row + 1, column + 1).padded(radius)
        if not box.overlaps(self._whole):
            return np.zeros((0, 2), np.intp)
        return np.mgrid[(box & self._whole).slices].reshape(2, -1).T
