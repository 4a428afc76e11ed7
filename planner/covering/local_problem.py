"""The local search's problem, from the tour and the predicted map around its first metres."""

import math

import numpy as np

from planner.covering.tour import Tour
from planner.covering.value import value_of
from planner.decision import Situation
from planner.kernel.laser import Laser
from planner.mapping.grid import OCCUPIED, Box, Grid
from planner.mapping.scan import ALL_ROUND
from planner.outlook.layout import PLANNED, WALL
from planner.outlook.outlook import UNKNOWN_TOLL, Outlook
from planner.scene import Scene
from planner.search.problem import Maps, Problem, Value
from planner.types import Floats, Indices

ASIDE = 1.5  # metres from the tour, within which the robot may drive
CELL = 0.1  # metres, about, of the cells in which scans are traced
# Metres and radians at the edges of a scan that are not counted on. A corner lies a little beyond its witness.
SPARE_RANGE, SPARE_ANGLE = 0.3, 0.1


def local_problem(
    scene: Scene, situation: Situation, outlook: Outlook, tour: Tour, map_seed: int
) -> tuple[Problem, Indices]:
    """Also returns each target's index among the witnesses."""
    settings, laser = scene.settings, situation.laser
    value, witnesses = value_of(outlook, tour, settings.robot)
    maps = _maps(scene, outlook, value, value.targets[outlook.is_on_frontier[witnesses]])
    fov = laser.fov if laser.fov >= ALL_ROUND else max(laser.fov - 2 * SPARE_ANGLE, laser.fov / 2)
    across = math.ceil(math.hypot(*maps.chances.cells.shape) * maps.chances.resolution)
    reach = min(max(outlook.range - SPARE_RANGE, 0.8 * outlook.range), across)
    laser = Laser(reach, fov, min(laser.beams, math.ceil(fov * reach / CELL)), mount=laser.mount)
    return Problem(settings.robot, settings.uncertainty, laser, situation.state, maps, value, map_seed), witnesses


def _maps(scene: Scene, outlook: Outlook, value: Value, frontier: Floats) -> Maps:
    grid, stride = outlook.grid, scene.stride
    squares = _around(grid, value.way, ASIDE).relative_to(grid.extent).coarsened(stride)
    squares &= Box(0, 0, len(grid.cells) // stride, grid.cells.shape[1] // stride)
    box = squares.refined(stride)
    cells, ways = grid.cells[box.slices], outlook.layout.ways()[squares.slices].copy()
    is_unknown = cells[stride // 2 :: stride, stride // 2 :: stride] > PLANNED
    ways["toll"][is_unknown & (ways["toll"] > 0)] += UNKNOWN_TOLL
    ways["toll"][[0, -1]] = ways["toll"][:, [0, -1]] = 0  # which shuts the rim
    corner = grid.extent.bottom + box.bottom, grid.extent.left + box.left
    walls = Grid((cells >= WALL) * np.uint8(OCCUPIED), grid.resolution, *corner)

    in_view = walls.extent | _around(grid, np.vstack([value.targets, value.way]), 3 * CELL)
    chances, structures = outlook.layout.chances(in_view, max(1, round(CELL / grid.resolution)))
    for row, column in zip(*chances.indices(frontier), strict=True):  # only a wall that was seen hides a frontier
        around = chances.cells[max(0, row - 2) : row + 3, max(0, column - 2) : column + 3]
        around[around < OCCUPIED] = 0
    return Maps(walls, ways, chances, structures)


def _around(grid: Grid, points: Floats, metres: float) -> Box:
    box = grid.box_at(points.min(axis=0)) | grid.box_at(points.max(axis=0))
    return box.padded(round(metres / grid.resolution)) & grid.extent
