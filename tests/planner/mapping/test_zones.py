"""Polygons, and the cells that they forbid."""

import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given, strategies

from foray import InputError
from foray._files.zone_files import load_zones
from planner.mapping.grid import Box
from planner.mapping.zones import RIM, Zones

SQUARE = [[2, 13], [9, 13], [9, 21], [2, 21]]
STAR = [[np.cos(angle), np.sin(angle)] for angle in np.arange(5) * 0.8 * np.pi]
KEYHOLE = [[0, 0], [6, 0], [6, 6], [0, 6], [0, 0], [2, 2], [2, 4], [4, 4], [4, 2], [2, 2]]


@pytest.mark.parametrize("offset", [0, 5e6], ids=["here", "in UTM"])
@pytest.mark.parametrize("order", [*itertools.permutations(range(4))], ids=str)
def test_u1_corners_in_any_order_keep_out_all_of_it_or_are_refused(order, offset):
    corners = np.add([SQUARE[i] for i in order], offset)
    if (order[0] - order[2]) % 2 == 0:  # opposite corners are two apart
        zones = load_zones({"keep_out": [corners]})
        assert all(zones.objection_to(np.add(point, offset)) for point in ((3, 17), (8, 17), (5, 14), (5, 20)))
    else:
        with pytest.raises(InputError, match="keep_out 1 has edges that cross"):
            load_zones({"keep_out": [corners]})


@pytest.mark.parametrize(
    "corners", [STAR, SQUARE * 2, [[0, 0], [9, 0], [4, 3], [5, 3]]], ids=["star", "twice", "twist"]
)
def test_u1_other_crossings_are_refused_in_a_boundary_too(corners):
    with pytest.raises(InputError, match="boundary"):
        load_zones({"boundary": corners})


def test_u1_edges_may_touch():
    zones = load_zones(
        {
            "boundary": KEYHOLE,
            "keep_out": [[*SQUARE, SQUARE[0]], [[0, 5], [0.5, 5.5], [1, 6]], [[3, 1], [4, 1], [5, 1]]],
        }
    )
    assert [zones.objection_to(point) for point in ((5, 2), (3, 3))] == [None, "outside the boundary"]
    assert zones.forbidden(Box(0, 0, 120, 120), 0.05)[[110, 20], [10, 80]].all()


def star_shaped(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(4, 12)
    angles = (np.arange(count) + rng.random(count) * 0.9) * 2 * np.pi / count
    return rng.uniform(0.02, 2, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)]) + rng.uniform(-1, 1, 2)


@given(strategies.integers(0, 10**6), strategies.sampled_from([0.05, 0.13]))
def test_the_forbidden_cells_are_those_that_a_test_of_each_gives(seed, cell):
    boundary, zone, box = 2 * star_shaped(seed), star_shaped(seed + 1) / 2, Box(-30, -25, 20, 33)
    y, x = (np.mgrid[box.bottom : box.top, box.left : box.right] + 0.5) * cell
    outside = shapely.box(-99, -99, 99, 99).difference(shapely.Polygon(boundary))
    gaps = shapely.distance(shapely.points(x, y), outside.union(shapely.Polygon(zone))) / cell
    mask = Zones(boundary, [zone]).forbidden(box, cell)
    assert mask[gaps < 0.98 * RIM].all()
    assert not mask[gaps > 1.02 * RIM].any()
