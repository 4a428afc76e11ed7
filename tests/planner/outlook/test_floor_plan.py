"""Floor plans that are shifted, lack furniture, or are of another building."""

import math

import numpy as np
import pytest
from floors import room
from scipy import ndimage

from foray import Map
from foray._files.lattice import as_prior
from foray._files.map import as_grid
from foray._simulation.worlds import open_world
from planner.mapping.grid import FREE, OCCUPIED, UNKNOWN, Box
from planner.outlook.floor_plan import FloorPlan


def seen_of(world):
    """Its left half."""
    free = world.cells == 0
    free[:, free.shape[1] // 2 :] = False
    return as_grid(Map(np.select([free, (world.cells == 100) & ndimage.binary_dilation(free)], [0, 100], -1), 0.05))


def unfurnished(world):
    parts, _ = ndimage.label(world.cells == 100)
    return np.where(np.bincount(parts.ravel())[parts] < 1000, 0, world.cells)


@pytest.mark.parametrize(
    "origin", [(0, 0, 0), (0.3, 0, 0), (-0.2, 0.25, math.radians(2)), (0.2, 0.2, -math.radians(2))]
)
@pytest.mark.parametrize("floor_value", [0, -1], ids=["with floor", "walls alone"])
def test_a_plan_is_moved_onto_the_walls_that_were_seen(origin, floor_value):
    world = open_world("office:3").map
    true = unfurnished(world)
    plan, seen = FloorPlan(as_prior(Map(np.where(true == 0, floor_value, 100), 0.05, origin), 0.05)), seen_of(world)
    for area in 100, 200:
        plan.fit(seen, area)
    assert plan.is_believed
    far_from_faces = abs(ndimage.distance_transform_edt(true == 0) - ndimage.distance_transform_edt(true != 0)) > 2
    assert (plan.cells(seen.extent) == true)[far_from_faces].mean() > 0.995


@pytest.mark.parametrize("other", ["office:4", "office:5", "maze:1"])
def test_the_plan_of_another_building_is_set_aside(other):
    plan, seen = FloorPlan(as_prior(open_world(other).map, 0.05)), seen_of(open_world("office:3").map)
    assert plan.fit(seen, 100)
    assert not plan.is_believed
    assert (plan.cells(seen.extent) == 255).all()


@pytest.mark.parametrize("value", [-1, 0, 100])
def test_a_blank_plan_shows_nothing(value):
    plan, seen = FloorPlan(as_prior(Map(np.full((99, 99), value), 0.05), 0.05)), seen_of(open_world("maze").map)
    assert not plan.fit(seen, 100)
    assert (plan.cells(seen.extent) == 255).all()


@pytest.mark.parametrize(("gap", "floor_beside"), [(0.1, FREE), (0.5, UNKNOWN)], ids=["its own wall", "furniture"])
def test_floor_is_doubted_around_what_stands_clear_of_the_walls(gap, floor_beside):
    plan = FloorPlan(as_prior(room(8, 6), 0.05))
    seen = as_grid(room(8, 6, [(3, 0.2 + gap, 4, 0.25 + gap)]))
    column_beside = plan.expected(seen, Box(0, 90, 120, 91))[:, 0]  # 0.5 m from its end
    wall, near, far = column_beside[[2, 20, 40]]
    assert (wall, near, far) == (OCCUPIED, floor_beside, FREE)
