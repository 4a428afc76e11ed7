"""A grid's ways and regions, which follow its changes."""

import math

import numpy as np
from numpy.typing import NDArray

from planner.mapping.distance import Distances
from planner.mapping.grid import WALLS, Box, Grid
from planner.mapping.layers import COMFORT, Layer
from planner.settings import Settings
from planner.travel.floods import WAY
from planner.travel.regions import Regions
from planner.travel.ways import ways_across
from planner.types import Cells, Indices

BEYOND_FREE = 0.4  # metres into unseen space that a way is followed
NOWHERE = np.zeros((0, 2), np.intp)


class Roadmap:
    def __init__(self, grid: Grid, settings: Settings) -> None:
        robot, stride, resolution = settings.robot, settings.travel_stride, grid.resolution
        reach = math.ceil((robot.passable + COMFORT / 2) / resolution)
        beyond_free = max(1, round(BEYOND_FREE / resolution / stride))

        def derive(cells: Cells) -> NDArray[np.void]:
            rooms = Distances(np.ascontiguousarray(cells), WALLS, reach, resolution).everywhere()
            return ways_across(cells, rooms, stride, robot.passable, robot.pinch, COMFORT, beyond_free)

        self._layer = Layer(grid, WAY, reach + 2 + stride * (beyond_free + 1), derive, stride)
        self.ways = np.zeros((0, 0), WAY)  # as of the latest call for the regions
        self._regions = Regions(self.ways)
        self._shut, self._while_open = NOWHERE, np.zeros(0, WAY)

    def regions(self, shut: Indices = NOWHERE) -> Regions:
        """With the squares in these rows and columns shut. They hold until the next call."""
        self._write(self._shut, self._while_open)
        changed, ways = self._layer.refresh(), self._layer()
        if ways is not self.ways:
            self.ways, self._regions = ways, Regions(ways)
        for box in changed:
            self._regions.forget(box)
        self._shut, self._while_open = shut, ways[tuple(shut.T)]
        self._write(shut, np.zeros(len(shut), WAY))
        return self._regions

    def _write(self, squares: Indices, ways: NDArray[np.void]) -> None:
        self.ways[tuple(squares.T)] = ways
        for row, column in squares.tolist():
            self._regions.forget(Box(row, column, row + 1, column + 1))
