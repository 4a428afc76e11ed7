"""Finds the world that a user names, and a place to start in it."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from foray._files.map import Map, as_grid
from foray._files.map_files import load_map
from foray._simulation.generated import GENERATORS, RESOLUTION
from planner.errors import InputError
from planner.mapping.grid import Grid
from planner.types import Pose, compose

DEFAULT_WORLD = "office"


class World(NamedTuple):
    name: str
    map: Map


def is_built_in(name: str) -> bool:
    kind, colon, seed = name.partition(":")
    return kind in GENERATORS and (not colon or bool(re.fullmatch(r"\d{1,18}", seed)))


def open_world(name: str | None) -> World:
    """A built-in world, as `office` or with a seed as `office:7`, or else a ROS map's YAML file."""
    name = DEFAULT_WORLD if name is None else name
    if is_built_in(name):
        kind, _, seed = name.partition(":")
        free = GENERATORS[kind](np.random.default_rng(int(seed or 0)))
        return World(name, Map(np.where(free, 0, 100).astype(np.int8), RESOLUTION))
    if not Path(name).suffix and not Path(name).is_file():
        raise InputError(f"{name!r} is neither a map's YAML file nor a built-in world ({', '.join(GENERATORS)})")
    return World(Path(name).name, load_map(name))


def _roomy_cells(world: World, radius: float) -> tuple[Grid, NDArray[np.intp]]:
    """Rows and columns, within the largest region that the robot fits in."""
    from scipy import ndimage  # takes a third of a second to import

    grid = as_grid(world.map)
    room = (ndimage.distance_transform_edt(np.pad(grid.cells == 0, 1))[1:-1, 1:-1] - 0.71) * grid.resolution
    regions, count = ndimage.label(room >= radius + 0.1)
    if not count:
        raise InputError(f"{world.name} has no free space for a robot.radius of {radius:g} m")
    largest = regions == np.bincount(regions.ravel())[1:].argmax() + 1
    return grid, np.argwhere(largest & (room >= min(room[largest].max(), radius + 0.5)))


def starts_in(world: World, radius: float, count: int) -> list[Pose]:
    """Roomy places: first the one nearest the middle, and then others at random, the same each time."""
    (grid, roomy), rng = _roomy_cells(world, radius), np.random.default_rng(0)
    middle = roomy[np.square(roomy - roomy.mean(axis=0)).sum(axis=1).argmin()]
    poses = [np.r_[grid.centres(middle), 0.0]]
    poses += [np.r_[grid.centres(rng.choice(roomy)), rng.uniform(-3, 3)] for _ in range(count - 1)]
    return [(x, y, theta) for x, y, theta in compose(world.map.origin, np.array(poses)).tolist()]


def default_start(world: World, radius: float) -> Pose:
    return starts_in(world, radius, 1)[0]
