"""Small worlds, drawn in metres."""

import math

import numpy as np
from scipy import ndimage, spatial

from actors.in_process import InProcess
from foray import Map
from foray._files.config import load_settings
from foray._files.map import as_grid
from planner.covering.division import Division
from planner.decision import Decision, Teammate
from planner.mapping.grid import FREE, is_wall
from planner.outlook.layout import Layout
from planner.outlook.outlook import Outlook
from planner.scene import Scene

CELL = 0.05


def settings_with(*overrides, preset="default"):
    return load_settings(preset, overrides)


def floor(width, height, free, solid=(), origin=(0, 0, 0), cell=CELL):
    """Solid, but for the `free` shapes; then the `solid` ones. A shape is left, bottom, right, top, or a function."""
    y, x = (np.mgrid[: round(height / cell), : round(width / cell)] + 0.5) * cell
    cells = np.full(x.shape, 100, np.int8)
    for shapes, value in ((free, 0), (solid, 100)):
        for shape in shapes:
            inside = (
                shape(x, y) if callable(shape) else (x > shape[0]) & (y > shape[1]) & (x < shape[2]) & (y < shape[3])
            )
            cells[inside] = value
    return Map(cells, cell, origin)


def room(width, height, solid=()):
    return floor(width, height, [(0.2, 0.2, width - 0.2, height - 0.2)], solid)


def two_rooms(origin=(0, 0, 0)):
    return floor(11, 4, [(0.2, 0.2, 4.9, 3.8), (5.1, 0.2, 10.8, 3.8), (4, 1.6, 6, 2.4)], origin=origin)


def half_known(width=12, height=6, known_to=6):
    """A room of which the right part is unknown."""
    known = room(width, height)
    known.cells[:, round(known_to / CELL) :] = -1
    return known


def cluttered(seed, side=24):
    """Walls at any angle, with gaps of any width between them, and patches that are unknown."""
    rng = np.random.default_rng(seed)

    def wall(x0, y0, angle, length):
        def holds(x, y):
            place = (x - x0 + 1j * (y - y0)) * np.exp(-1j * angle)
            return (abs(place.real) < length / 2) & (abs(place.imag) < 0.05)

        return holds

    known = room(side, side, [wall(*row) for row in rng.uniform((0, 0, 0, 1), (side, side, 3.14, 6), (3 * side, 4))])
    for row, column in rng.integers(0, len(known.cells) - 12, (side, 2)):
        known.cells[row : row + 12, column : column + 12] = -1
    return known


def scene_of(known, *overrides, preset="default"):
    return Scene(as_grid(known), settings_with(*overrides, preset=preset))


def centres(known, mask):
    """Where the masked cells lie, as complex numbers."""
    rows, columns = np.nonzero(mask)
    return complex(*known.origin[:2]) + (columns + 0.5 + 1j * (rows + 0.5)) * known.resolution * np.exp(
        1j * known.origin[2]
    )


def codes_at(grid, points):
    return grid.cells[grid.indices(np.column_stack([points.real, points.imag]))]


def coverage(world, run, radius=0.25):
    """The share of the floor that the run's map has seen. The floor is where a disc of this radius can go."""
    room = ndimage.distance_transform_edt(world.cells == 0) * world.resolution - world.resolution / 2
    labels, _ = ndimage.label(room >= radius)
    biggest = labels == np.bincount(labels.ravel())[1:].argmax() + 1
    points = centres(
        world, (world.cells == 0) & (ndimage.distance_transform_edt(~biggest) * world.resolution <= radius - 0.05)
    )
    grid = run.belief.grid
    rows, columns = grid.indices(np.column_stack([points.real, points.imag]))
    inside = (rows >= 0) & (columns >= 0) & (rows < grid.cells.shape[0]) & (columns < grid.cells.shape[1])
    return (grid.cells[rows[inside], columns[inside]] != 255).sum() / len(points)


def map_errors(world, run):
    """The shares of the run's walls that are over 0.1 m from a true wall's face, and of its floor from true floor."""
    grid, free = run.belief.grid, world.cells == 0

    def share_far(mapped, true):
        points = centres(world, true)
        distances, _ = spatial.KDTree(np.c_[points.real, points.imag]).query(grid.centres(np.argwhere(mapped)))
        return np.count_nonzero(distances > 0.101) / max(1, len(distances))

    return share_far(is_wall(grid.cells), ~free & ndimage.binary_dilation(free)), share_far(grid.cells == FREE, free)


def outlook_of(scene, robot, is_new=False):
    layout = Layout(scene, None)
    layout.update(0, np.zeros((0, 2), np.intp))
    targets = scene.frontier_cells()
    return Outlook(scene, layout, [robot], scene.settings.laser.reach, targets, np.full(len(targets), is_new))


def corridor_with_a_room():
    """The room's far end is unseen, and so is the corridor's."""
    known = floor(30, 9, [(0.2, 0.2, 29.8, 2), (4, 2.2, 7, 7), (5, 2, 6, 2.2)])
    known.cells[:, 500:] = known.cells[124:140, 80:140] = -1
    return known


def toured(known, state, *overrides):
    """The scene, its outlook, and the tour of one robot."""
    scene = scene_of(known, *overrides)
    outlook, robot = outlook_of(scene, state.point), Teammate(0, scene.settings, state, Decision("start", ""))
    division = Division(InProcess(), np.random.default_rng(0))
    return scene, outlook, division.plan(scene, outlook, [robot], outlook.reachable, 1, math.inf)[0]
