"""Travel over squares and regions, each part against a slow twin."""

import itertools

import numpy as np
import pytest
from floors import cluttered, room, scene_of
from scipy import ndimage, sparse

from planner.mapping.grid import Box
from planner.routing.routes import Disc, find_route
from planner.routing.travel_times import TravelTimes
from planner.travel.floods import UNREACHED, WAY, descend, flood
from planner.types import State

STEPS = (0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, -1), (-1, 1)

each_seed = pytest.mark.parametrize("seed", range(5))


def slow_flood(ways, sources, head_starts):
    graph, width = sparse.lil_array((ways.size, ways.size)), ways.shape[1]
    for row, column in itertools.product(range(1, len(ways) - 1), range(1, width - 1)):
        for step, (up, right) in enumerate(STEPS):
            if (toll := int(ways["toll"][row + up, column + right])) and ways["links"][row, column] >> step & 1:
                graph[row * width + column, (row + up) * width + column + right] = (7 if up and right else 5) + toll - 1
    costs = (sparse.csgraph.dijkstra(graph.tocsr(), indices=sources) + np.c_[head_starts]).min(axis=0)
    return np.minimum(costs, UNREACHED).reshape(ways.shape)


@each_seed
def test_a_flood_equals_dijkstra_and_leads_back_to_a_source(seed):
    rng, ways = np.random.default_rng(seed), np.zeros((16, 20), WAY)
    ways["links"], ways["toll"][1:-1, 1:-1] = rng.integers(256, size=ways.shape), rng.choice([0, 1, 1, 4, 8], (14, 18))
    sources, head_starts = rng.choice(np.flatnonzero(ways["toll"]), 3, replace=False), rng.integers(0, 90, 3)
    field = flood(ways, sources, head_starts)
    assert np.array_equal(field, slow_flood(ways, sources, head_starts))
    assert set(descend(ways, field, np.flatnonzero(field < UNREACHED))) <= set(sources)


def travel_in(seed):
    """From a place in the largest open part of a floor."""
    scene = scene_of(cluttered(seed))
    parts, _ = ndimage.label((scene.walls().everywhere() > 0.3) & (scene.grid.cells == 0))
    start = np.random.default_rng(seed).choice(np.argwhere(parts == np.bincount(parts[parts > 0]).argmax()))
    state = State(*scene.grid.centres(start), 0)
    return scene, state, TravelTimes(scene, state, [])


def whole_flood(scene, square):
    ways = np.pad(scene.roadmap.ways, 1)
    return flood(ways, [np.ravel_multi_index(np.add(square, 1), ways.shape)], [0])[1:-1, 1:-1]


def costs_everywhere(scene, travel):
    return travel.from_robot.costs(np.argwhere(np.ones(scene.roadmap.ways.shape)))[0].reshape(scene.roadmap.ways.shape)


@each_seed
def test_the_regions_reach_what_a_flood_of_the_whole_map_does_at_nearly_its_cost(seed):
    scene, _, travel = travel_in(seed)
    exact, rough = whole_flood(scene, travel.start), costs_everywhere(scene, travel)
    assert np.array_equal(rough < UNREACHED, exact < UNREACHED)
    far = (exact > 200) & (exact < UNREACHED)
    assert far.sum() > 1000
    assert (rough >= exact).all()
    assert (rough[far] / exact[far]).mean() < 1.05
    assert (rough[far] / exact[far]).max() < 1.3


@each_seed
def test_a_square_is_reached_only_if_a_route_leads_there_and_nearly_always_then(seed):
    scene, state, travel = travel_in(seed)
    reached, rng = whole_flood(scene, travel.start) < UNREACHED, np.random.default_rng(seed)
    roomy = np.argwhere((scene.walls().everywhere() > 0.3) & (scene.grid.cells == 0))
    is_reached = reached[tuple((roomy // scene.stride).T)]

    def have_routes(cells):
        return [bool(find_route(scene, scene.walls(), state, cell[None], [], view=0.01)) for cell in cells]

    assert all(have_routes(rng.choice(roomy[is_reached], 10)))
    assert np.mean(have_routes(rng.choice(roomy[~is_reached], 10))) * np.mean(~is_reached) < 0.02


@pytest.mark.parametrize(("gap", "is_open"), [(0.35, False), (0.45, True)])
@pytest.mark.parametrize("shift", [0, 0.05, 0.1, 0.15])
def test_a_door_is_a_way_if_it_is_wide_enough_wherever_the_squares_lie(gap, is_open, shift):
    x, y = 6 + shift, 2 + shift
    scene = scene_of(room(12, 4, [(x, 0, x + 0.05, y), (x, y + gap, x + 0.05, 4)]))
    travel = TravelTimes(scene, State(1, 2, 0), [])
    assert (travel.from_robot.costs(travel.squares_at([(11, 2)]))[0, 0] < UNREACHED) == is_open


@each_seed
def test_regions_that_follow_changes_and_closed_places_equal_fresh_ones(seed):
    (scene, state, _), rng = travel_in(seed), np.random.default_rng(seed)
    before = costs_everywhere(scene, TravelTimes(scene, state, []))
    for _ in range(6):
        row, column, height, width = rng.integers((0, 0, 1, 1), (400, 400, 80, 80)).tolist()
        box = Box(row, column, row + height, column + width)
        scene.grid.view(box)[:] = rng.choice([0, 0, 100])
        scene.grid.touch(box)
        closed = [Disc((x, y), 1.0) for x, y in rng.uniform(0, 24, (2, 2))]
        kept = costs_everywhere(scene, TravelTimes(scene, state, closed))
    fresh = type(scene)(scene.grid.copy(), scene.settings)
    assert np.array_equal(kept, costs_everywhere(fresh, TravelTimes(fresh, state, closed)))
    assert not np.array_equal(kept, before)
