"""A map's ways, which follow its changes."""

import math

import numpy as np
from numpy.typing import NDArray

from planner.mapping.distance import Distances
from planner.mapping.grid import WALLS, Grid
from planner.mapping.layers import COMFORT, Layer
from planner.settings import Settings
from planner.travel.floods import WAY
from planner.travel.ways import ways_across
from planner.types import Cells

BEYOND_FREE = 0.4  # metres into unseen space that a way is followed


def roadmap(grid: Grid, settings: Settings) -> Layer[np.void]:
    robot, stride, resolution = settings.robot, settings.travel_stride, grid.resolution
    reach = math.ceil((robot.passable + COMFORT / 2) / resolution)
    beyond_free = max(1, round(BEYOND_FREE / resolution / stride))

    def derive(cells: Cells) -> NDArray[np.void]:
        rooms = Distances(np.ascontiguousarray(cells), WALLS, reach, resolution).everywhere()
        return ways_across(cells, rooms, stride, robot.passable, robot.pinch, COMFORT, beyond_free)

    return Layer(grid, WAY, reach + 2 + stride * (beyond_free + 1), derive, stride)
