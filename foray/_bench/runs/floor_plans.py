"""What a floor plan is worth when it is true, when it has a real one's flaws, and when it is another building's."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from foray._bench.runs.trial import Trial
from foray._files.map import Map, as_grid
from foray._simulation.generated import place
from foray._simulation.worlds import World
from planner.mapping.grid import FREE, OCCUPIED
from planner.settings import Settings
from planner.types import Indices, Pose, invert, placed

FLOOR_A_PIECE = 20.0  # square metres, for each piece of furniture
SMALLEST_PIECE, LARGEST_PIECE = (0.5, 0.7), (0.9, 1.8)  # metres
AROUND_A_PIECE = 0.75  # metres that stay free
WIDEST_DOOR = 1.2
SHUT = 0.1  # share of the doors
SHIFT, TURN = 0.3, math.radians(2)


def trials_with_plans(places: Sequence[tuple[World, Pose]], settings: Settings, seed: int) -> Iterator[Trial]:
    """Four for each world, once it is furnished. The other building is the one half-way round the list."""
    for number, (bare, start) in enumerate(places):
        rng = np.random.default_rng([seed, number])
        world, (other, _) = World(bare.name, furnished(bare.map, start, rng)), places[number - len(places) // 2]
        plans = {
            "with no plan": None,
            "with the true plan": world.map,
            "with a flawed plan": shifted(with_doors_shut(bare.map, rng), rng),
            "with another building's plan": other.map,
        }
        for variant, plan in plans.items():
            yield Trial(world, start, "auto", variant, settings, seed, 7200, "walls" if plan else "none", plan=plan)


def furnished(world: Map, start: Pose, rng: Generator) -> Map:
    """With boxes in the open, wherever there is room for them, and none near the start."""
    free, at_start = world.cells == FREE, as_grid(world).index(placed(invert(world.origin), start)[:2])
    free[at_start] = False
    for _ in range(round(free.sum() * world.resolution**2 / FLOOR_A_PIECE)):
        sides = np.ceil(rng.permutation(rng.uniform(SMALLEST_PIECE, LARGEST_PIECE)) / world.resolution).astype(int)
        place(free, np.ones(sides, bool), math.ceil(AROUND_A_PIECE / world.resolution), rng)
    free[at_start] = True
    return Map(np.where(free | (world.cells != FREE), world.cells, OCCUPIED), world.resolution, world.origin)


def with_doors_shut(world: Map, rng: Generator) -> Map:
    labels, count = doors_of(world)
    shut = 1 + rng.choice(count, math.ceil(SHUT * count), replace=False)
    return Map(np.where(np.isin(labels, shut), OCCUPIED, world.cells), world.resolution, world.origin)


def doors_of(world: Map) -> tuple[Indices, int]:
    """Labels from 1, and their count. Rooms grow from the floor that is wider than a door, and meet in the doors."""
    free, reach = world.cells == FREE, WIDEST_DOOR / world.resolution
    rooms, _ = ndimage.label(ndimage.distance_transform_edt(free) > reach / 2)
    for _ in range(math.ceil(reach)):
        rooms = np.where(free & (rooms == 0), ndimage.maximum_filter(rooms, 3), rooms)
    is_by_another_room = (rooms > 0) & (ndimage.maximum_filter(rooms, 3) > rooms)
    labels, count = ndimage.label(ndimage.binary_dilation(is_by_another_room) & free)
    return labels, count


def shifted(world: Map, rng: Generator) -> Map:
    """Turned either way about its middle, and moved in any direction."""
    half_height, half_width = np.array(world.cells.shape) * world.resolution / 2
    direction, turn = rng.uniform(0, math.tau), rng.choice([-TURN, TURN])
    middle = half_width + SHIFT * math.cos(direction), half_height + SHIFT * math.sin(direction), turn
    return Map(world.cells, world.resolution, placed(placed(world.origin, middle), (-half_width, -half_height, 0)))
