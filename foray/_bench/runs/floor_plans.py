"""What a floor plan is worth when it is true, when it has a real one's flaws, and when it is another building's."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from foray._bench.runs.trial import Trial
from foray._files.map import Map, as_grid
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


def trials_with_plans(
    places: Sequence[tuple[World, Pose]], settings: Settings, seed: int, max_time: float = math.inf
) -> Iterator[Trial]:
    """Four for each world, once it is furnished."""
    places = sorted(places, key=lambda place: place[0].name)
    for number, (bare, start) in enumerate(places):
        other, _ = places[(number + len(places) // 2) % len(places)]  # not the next, which may be the floor above
        rng = np.random.default_rng([seed, *bare.name.encode(errors="replace")])
        world = World(bare.name, furnished(bare.map, start, rng))
        plans = {
            "with the true plan": world.map,
            "with a flawed plan": shifted(with_doors_shut(bare.map, rng), rng),
            "with another building's plan": _centred_on(other.map, _middle_of(bare.map)),
        }
        unaided = Trial(world, start, "auto", "with no plan", settings, seed, max_time=max_time)
        yield unaided
        for variant, plan in plans.items():
            yield dataclasses.replace(unaided, variant=variant, prior="walls", plan=plan)


def furnished(world: Map, start: Pose, rng: Generator) -> Map:
    """With boxes in the open, as far as there is room for them, and none near the start."""
    cells, gap = world.cells.copy(), math.ceil(AROUND_A_PIECE / world.resolution)
    at_start = as_grid(world).index(placed(invert(world.origin), start)[:2])
    for _ in range(round(np.count_nonzero(cells == FREE) * world.resolution**2 / FLOOR_A_PIECE)):
        sides = np.ceil(rng.permutation(rng.uniform(SMALLEST_PIECE, LARGEST_PIECE)) / world.resolution).astype(int)
        is_clear = cells == FREE
        is_clear[at_start] = False
        if len(middles := np.argwhere(ndimage.minimum_filter(is_clear, sides + 2 * gap, mode="constant"))):
            bottom, left = rng.choice(middles) - sides // 2
            cells[bottom : bottom + sides[0], left : left + sides[1]] = OCCUPIED
    return Map(cells, world.resolution, world.origin)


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
    direction, turn = rng.uniform(0, math.tau), rng.choice([-TURN, TURN])
    error = SHIFT * math.cos(direction), SHIFT * math.sin(direction), turn
    return _centred_on(world, placed(_middle_of(world), error))


def _middle_of(world: Map) -> Pose:
    return placed(world.origin, _to_middle(world))


def _centred_on(world: Map, middle: Pose) -> Map:
    return Map(world.cells, world.resolution, placed(middle, invert(_to_middle(world))))


def _to_middle(world: Map) -> Pose:
    """From its origin."""
    rows, columns = world.cells.shape
    return columns * world.resolution / 2, rows * world.resolution / 2, 0.0
