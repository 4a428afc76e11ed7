"""Travel over squares, each part against a slow twin."""

import itertools

import numpy as np
import pytest
from floors import cluttered, room, scene_of
from scipy import ndimage, sparse

from planner.routing.routes import Disc, find_route
from planner.routing.travel_times import TravelTimes
from planner.travel.floods import UNREACHED, WAY, descend, flood
from planner.types import State

STEPS = (0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, -1), (-1, 1)

each_seed = pytest.mark.parametrize("seed", range(5))


def slow_flood(ways, sources):
    graph, width = sparse.lil_array((ways.size, ways.size)), ways.shape[1]
    for row, column in itertools.product(range(1, len(ways) - 1), range(1, width - 1)):
        for step, (up, right) in enumerate(STEPS):
            if (toll := int(ways["toll"][row + up, column + right])) and ways["links"][row, column] >> step & 1:
                graph[row * width + column, (row + up) * width + column + right] = (7 if up and right else 5) + toll - 1
    costs = sparse.csgraph.dijkstra(graph.tocsr(), indices=sources).min(axis=0)
    return np.minimum(costs, UNREACHED).reshape(ways.shape)


@each_seed
def test_a_flood_equals_dijkstra_and_leads_back_to_a_source(seed):
    rng, ways = np.random.default_rng(seed), np.zeros((16, 20), WAY)
    ways["links"], ways["toll"][1:-1, 1:-1] = rng.integers(256, size=ways.shape), rng.choice([0, 1, 1, 4, 8], (14, 18))
    sources = rng.choice(np.flatnonzero(ways["toll"]), 3)
    field = flood(ways, sources)
    assert np.array_equal(field, slow_flood(ways, sources))
    assert set(descend(ways, field, np.flatnonzero(field < UNREACHED))) <= set(sources)


def travel_in(seed):
    """From a place in the largest open part of a floor."""
    scene = scene_of(cluttered(seed))
    parts, _ = ndimage.label((scene.walls().everywhere() > 0.3) & (scene.grid.cells == 0))
    start = np.random.default_rng(seed).choice(np.argwhere(parts == np.bincount(parts[parts > 0]).argmax()))
    state = State(*scene.grid.centres(start), 0)
    return scene, state, TravelTimes(scene, state, [])


@each_seed
def test_a_square_is_reached_only_if_a_route_leads_there_and_nearly_always_then(seed):
    scene, state, travel = travel_in(seed)
    reached, rng = travel.costs < UNREACHED, np.random.default_rng(seed)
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
    assert (travel.costs[tuple(travel.squares_at((11, 2)))] < UNREACHED) == is_open


def test_a_closed_place_shuts_its_door_only_for_as_long_as_it_is_closed():
    scene = scene_of(room(12, 4, [(6, 0, 6.1, 1.5), (6, 2.5, 6.1, 4)]))
    for closed in ([], [Disc((6, 2), 0.5)], []):
        travel = TravelTimes(scene, State(1, 2, 0), closed)
        assert (travel.costs[tuple(travel.squares_at((11, 2)))] == UNREACHED) == bool(closed)
