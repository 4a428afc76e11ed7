"""The layout, and the witnesses and places on it. Each compiled part has a slow twin."""

import itertools
import math
import pickle

import numpy as np
import pytest
from floors import cluttered, floor, half_known, outlook_of, room, scene_of
from scipy import ndimage, sparse

from foray._files.lattice import as_prior
from planner.mapping.grid import Box
from planner.outlook.floor import Floor
from planner.outlook.layout import GUESSED, INSIDE, PLANNED, SEEN, UNKNOWN, WALL, Layout
from planner.outlook.network import Network
from planner.outlook.outlook import MOST_STANDS
from planner.outlook.sight import sightings
from planner.travel.floods import UNREACHED, flood

each_seed = pytest.mark.parametrize("seed", range(4))
NOWHERE = np.zeros((0, 2), np.intp)


@each_seed
def test_sight_agrees_with_marching_along_each_line(seed):
    rng, cells = np.random.default_rng(seed), np.zeros((80, 80), np.uint8)
    for row, column in rng.integers(0, 72, (20, 2)):
        cells[row : row + 8, column : column + 8] = rng.choice([WALL, GUESSED, INSIDE, UNKNOWN, UNKNOWN])
    places, witnesses = rng.uniform(0, 80, (2, 40, 2))

    def shows(place, witness, is_on_frontier):
        steps = int(abs(place - witness).max()) + 1
        codes = cells[tuple(np.linspace(witness, place, steps, endpoint=False).astype(int).T[::-1])]
        from_behind = is_on_frontier and len(codes) > 7 and SEEN not in codes[:8]
        return math.dist(place, witness) <= 50 and WALL not in codes and (codes[4:] < INSIDE).all() and not from_behind

    slow = np.array([[shows(place, witness, n < 20) for n, witness in enumerate(witnesses)] for place in places])
    assert (slow == sightings(cells, places, witnesses, 20, 50, 3)).mean() > 0.995
    assert 0.1 < slow.mean() < 0.7


@each_seed
def test_a_network_has_the_quickest_ways(seed):
    costs = sparse.random(40, 40, 0.06, random_state=seed).toarray() * 500
    graph = sparse.csr_array(np.ceil(costs + costs.T))
    arrays = (array.astype(np.intc) for array in (graph.indptr, graph.indices, graph.data))
    network = pickle.loads(pickle.dumps(Network(np.zeros((40, 2), np.float32), *arrays)))
    slow = sparse.csgraph.dijkstra(graph) / 100
    assert np.array([network.seconds_from(place) for place in range(40)]) == pytest.approx(slow)
    way = [0, *network.way(0, furthest := int(np.nan_to_num(slow[0], posinf=0).argmax()))]
    assert sum(map(network.seconds_between, way, way[1:])) == pytest.approx(slow[0, furthest])


def open_place(scene):
    parts, _ = ndimage.label((scene.walls().everywhere() > 0.4) & (scene.grid.cells == 0))
    return tuple(scene.grid.centres(np.argwhere(parts == np.bincount(parts[parts > 0]).argmax())[0]))


@each_seed
def test_the_floor_is_what_a_flood_reaches_and_its_places_are_nearly_as_far(seed, monkeypatch):
    monkeypatch.setattr("planner.outlook.outlook.DEPTH", 0)  # so that no floor is guessed
    known = cluttered(seed)
    known.cells[known.cells < 0] = 0
    known.cells[200:230, 200:230] = -1
    scene = scene_of(known)
    layout, robot = Layout(scene, None), open_place(scene)
    layout.update(0, NOWHERE)
    ways = layout.ways().copy()
    ways["toll"][layout.grid.cells[2::4, 2::4] != SEEN] = 0
    start = np.ravel_multi_index(np.floor_divide(scene.grid.index(robot), 4), ways.shape)
    slow = flood(ways, [start])
    listed = Floor(layout.ways(), layout.grid.cells, 4, (0, 0), start, 0, 10**6).listed
    assert sorted(listed) == np.flatnonzero(slow < UNREACHED).tolist()

    outlook = outlook_of(scene, robot)
    exact = slow[tuple(np.array(scene.grid.indices(outlook.places)) // 4)] * 0.04
    shares = (outlook.network.seconds_from(0) / np.maximum(exact, 1))[exact > 5]
    assert len(shares) > 20
    assert 0.85 < shares.min() <= shares.max() < 1.35


def test_the_floor_ends_at_the_nearest_so_many_squares():
    layout = Layout(scene_of(room(100, 2)), None)
    layout.update(0, NOWHERE)
    listed = Floor(layout.ways(), layout.grid.cells, 4, (0, 0), 5 * 500 + 250, 0, 300).listed
    assert len(listed) == 300
    assert abs(listed % 500 - 250).max() < 30


def hall_with_scraps(apart):
    """Of 90 m a side. Its scraps of unseen floor lie so many cells apart."""
    known = room(90, 90)
    for row, column in itertools.product(range(apart // 2, 1780, apart), repeat=2):
        known.cells[row : row + 12, column : column + 12] = -1
    return known


@pytest.mark.parametrize("laser_range", [2, 4])
def test_in_a_large_hall_the_places_end_at_five_ranges_from_the_robot(laser_range):
    outlook = outlook_of(scene_of(hall_with_scraps(200), f"laser.range={laser_range}"), (42, 42))
    assert abs(outlook.places - 42).max() == pytest.approx(5 * laser_range, rel=0.1)


def test_among_very_many_scraps_only_the_nearest_have_witnesses():
    outlook = outlook_of(scene_of(hall_with_scraps(40)), (42, 42))
    witnesses = outlook.witnesses[outlook.is_on_frontier]
    assert MOST_STANDS <= len(witnesses) < 1.5 * MOST_STANDS
    assert abs(witnesses - 42).max() < 12
    for scrap in itertools.product(np.arange(37.3, 48, 2), repeat=2):
        assert abs(witnesses - scrap).max(axis=1).min() < 0.3


def half_seen_room():
    """Its far wall has been seen in the room next door."""
    known = floor(16, 12, [(1, 1, 15, 3), (2, 3.2, 6, 8), (3, 3, 4, 3.2), (6.2, 3.2, 9, 8), (7, 3, 8, 3.2)])
    is_seen = known.cells == 0
    is_seen[120:, 122:] = False
    known.cells[~ndimage.binary_dilation(is_seen) | ((known.cells == 0) & ~is_seen)] = -1
    return known


def test_a_room_is_expected_to_end_where_its_neighbour_does_with_a_witness_in_each_corner():
    outlook = outlook_of(scene_of(half_seen_room()), (7.5, 2))
    behind = outlook.witnesses[~outlook.is_on_frontier]
    assert (behind.min(axis=0) > (6, 5.9)).all() and (behind.max(axis=0) < (9, 8)).all()
    for corner in (6.2, 8), (9, 8):
        assert np.hypot(*(behind - corner).T).min() < 0.25
    assert outlook.seen.any(axis=0).all()


def test_with_enough_the_witnesses_stop_short_of_a_corner_but_near_enough_to_close_it():
    outlook = outlook_of(scene_of(half_seen_room(), "enough=1"), (7.5, 2))
    for corner in (6.2, 8), (9, 8):
        away = abs(outlook.witnesses - corner)
        assert np.hypot(*away.T).min() > 0.25
        assert away.max(axis=1).min() < 0.5


def test_a_layout_that_follows_the_map_is_as_a_new_one():
    whole, scene = scene_of(half_seen_room()).grid.cells.copy(), scene_of(half_seen_room())
    grid, scene.grid.cells[:, 100:] = scene.grid, 255
    layout = Layout(scene, None)
    layout.update(0, np.array([[30, 50]]))
    before = layout.ways().copy()
    grid.grow(grid.extent.padded(12))
    grid.view(Box(0, 0, *whole.shape))[:] = whole
    grid.touch(Box(0, 100, *whole.shape))
    layout.update(0, NOWHERE)
    fresh = Layout(scene, None)
    fresh.update(0, NOWHERE)
    assert (layout.grid.cells == GUESSED).sum() > 300
    assert (layout.grid.cells != fresh.grid.cells).sum() < 0.05 * (fresh.grid.cells == GUESSED).sum()
    fresh.grid.cells[:] = layout.grid.cells
    assert np.array_equal(layout.ways(), fresh.ways())
    assert not np.array_equal(before, layout.ways()[3:-3, 3:-3])


@pytest.mark.parametrize("is_new", [True, False], ids=["a new layout", "one that follows the map"])
def test_a_plan_is_doubted_behind_furniture_and_not_beside_its_own_walls(is_new):
    scene, plan = scene_of(half_known(12, 6)), as_prior(room(12, 6), 0.05)
    layout = Layout(scene, plan)
    if not is_new:
        layout.update(30, NOWHERE)
    face = Box(50, 119, 70, 120)  # of a desk, at the edge of what has been seen
    scene.grid.view(face)[:] = 100
    scene.grid.touch(face)
    layout.update(30, NOWHERE)
    behind_the_desk = layout.grid.cells[layout.grid.indices([(6.05, 3), (6.9, 3), (7.1, 3)])]
    assert behind_the_desk.tolist() == [INSIDE, UNKNOWN, PLANNED]
    assert layout.grid.cells[layout.grid.index((6.05, 0.25))] == PLANNED


@pytest.mark.parametrize(("laser_range", "depth"), [(2, 1.8), (4, 3.6), (20, 3.6)])
def test_floor_is_expected_further_for_a_longer_scanner_up_to_a_rooms_depth(laser_range, depth):
    outlook = outlook_of(scene_of(half_known(30, 6), f"laser.range={laser_range}"), (3, 3))
    within, beyond = outlook.places_at(np.array([[6 + depth - 0.3, 3], [6 + depth + 0.3, 3]]))
    assert (within >= 0, beyond) == (True, -1)
