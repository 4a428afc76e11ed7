"""Travel over the whole map, on cells about as wide as the robot: no wall can hide between two open ones."""

import math

import numpy as np
from numpy.typing import NDArray

from planner.routing.travel_flood import UNITS_PER_CELL, descend, flood
from planner.scene import Scene
from planner.types import Floats, State

Field = NDArray[np.uint16]  # travel costs to each cell, or UNREACHED
Indices = NDArray[np.intp]

WAY = 0.9  # metres along a way, to the point that gives its direction


class TravelTimes:
    """A cell is named by its flat index."""

    def __init__(self, scene: Scene) -> None:
        self._robot, self.origin = scene.settings.robot, scene.grid.origin
        self.side = scene.stride * scene.grid.resolution
        self.seconds_per_cost = self.side / UNITS_PER_CELL / self._robot.max_speed
        self.tolls = scene.tolls().copy()
        self.tolls[[0, -1]] = self.tolls[:, [0, -1]] = 0

    def cells_at(self, points: np.typing.ArrayLike) -> Indices:
        """Of points (..., 2), or the nearest inside the rim."""
        height, width = self.tolls.shape
        columns, rows = np.moveaxis(np.subtract(points, self.origin) // self.side, -1, 0).astype(np.intp)
        return rows.clip(1, height - 2) * width + columns.clip(1, width - 2)

    def centres(self, cells: Indices) -> Floats:
        return (np.column_stack(np.divmod(cells, self.tolls.shape[1])[::-1]) + 0.5) * self.side + self.origin

    def from_cell(self, cell: int) -> Field:
        return flood(self.tolls, [cell], [0])

    def turning(self, state: State, from_robot: Field, cells: Indices) -> Floats:
        """Seconds lost in turning onto the way to each cell. The robot makes some way during the last quarter turn."""
        ways = (
            self.centres(descend(self.tolls, from_robot, cells, round(WAY / self.side * UNITS_PER_CELL))) - state.point
        )
        angles = abs((np.arctan2(ways[:, 1], ways[:, 0]) - state.theta + math.pi) % math.tau - math.pi)
        return (angles - np.sin(np.minimum(angles, math.pi / 2))) / self._robot.max_turn_rate
