"""The compiled geometry, each part against a slow twin."""

import itertools
import math

import numpy as np
import pytest
from floors import cluttered, floor, half_known, room, scene_of, settings_with
from hypothesis import given
from hypothesis import strategies as st
from robots import Robot
from scipy.sparse import csgraph, lil_array

from foray._simulation.process import limits_of
from foray._simulation.raycast import cast, touches
from planner.kernel.laser import Laser
from planner.mapping.distance import Distances
from planner.mapping.grid import UNKNOWN, Box, Grid
from planner.routing import routes
from planner.routing.route_search import RouteSearch
from planner.routing.routes import find_route, route_costs
from planner.scene import Scene
from planner.settings import TICK
from planner.types import State, wrap
from robot_bridge._safety.pilot import Pilot
from robot_bridge._wire import protocol

seeds = st.integers(0, 2**32)


def gap_to_squares(solid, x, y):
    rows, columns = np.nonzero(np.pad(solid, 1, constant_values=True))
    return np.hypot(np.maximum(abs(columns - 0.5 - x) - 0.5, 0), np.maximum(abs(rows - 0.5 - y) - 0.5, 0)).min()


@given(seeds, st.integers(1, 9) | st.sampled_from([63, 64]))
def test_distances_are_exact(seed, reach):
    cells = np.random.default_rng(seed).choice(np.uint8([0, 4, 5, 6, 7]), (31, 34), p=[0.5, 0.2, 0.005, 0.005, 0.29])
    solid = (cells == 5) | (cells == 6)
    expected = [[min(reach, gap_to_squares(solid, c + 0.5, r + 0.5)) for c in range(34)] for r in range(31)]
    assert Distances(cells, (5, 6), reach, 0.1).everywhere() == pytest.approx(0.1 * np.array(expected), abs=1e-6)


@given(seeds)
def test_the_simulators_rays_end_where_they_first_enter_a_square(seed):
    rng = np.random.default_rng(seed)
    solid, (x, y) = rng.random((20, 20)) < 0.05, rng.uniform(1, 19, 2)
    angles = np.r_[rng.uniform(-7, 7, 10), 0, math.pi / 2]
    depths = np.arange(0, 12, 2e-4)
    for angle, length in zip(angles, cast(solid.view(np.uint8), x, y, angles, 12), strict=True):
        rows, columns = np.floor([y + depths * math.sin(angle), x + depths * math.cos(angle)]).astype(int) + 15
        struck = np.pad(solid, 15, constant_values=True)[rows, columns]
        assert length == pytest.approx(depths[struck.argmax()] if struck.any() else math.inf, abs=1e-3)


@given(seeds)
def test_the_simulators_body_touches_what_it_overlaps(seed):
    rng = np.random.default_rng(seed)
    solid, (x, y) = rng.random((20, 20)) < 0.02, rng.uniform(0, 20, 2)
    assert touches(solid.view(np.uint8), x, y, 3) == (gap_to_squares(solid, x, y) < 3)


def test_the_simulator_counts_each_collision_once_and_never_passes_a_wall():
    robot = Robot(room(4, 3, [(2, 0, 2.05, 3)]), (1, 1.5, 0))
    for now, v in enumerate([5, 5, -0.3, 5, 0]):
        robot.scan(now)
        robot.drive(v, 0)
    assert robot.collisions == 2
    assert 1.8 < robot.pose[0] <= 1.85


@given(seeds)
def test_the_planner_predicts_what_the_onboard_process_does(seed):
    assert TICK == protocol.TICK
    rng, world = np.random.default_rng(seed), room(14, 14)
    controls = np.repeat(rng.uniform((0, -1), (1, 1), (4, 2)) * rng.choice([0, 1, 1], (4, 1)), 15, axis=0)
    robot, pilot = Robot(world, (7, 7, 1)), Pilot(limits_of(settings_with().robot))
    for tick in range(90):
        pilot.observe(robot.scan(tick * TICK), tick * TICK)
        pilot.follow(protocol.Command(0, tick * TICK, tuple((TICK, *row) for row in controls[tick:])))
        robot.drive(*pilot.steer())
    predicted = scene_of(world).motion().after(State(7, 7, 1), controls, 89)
    assert (*predicted.point, wrap(predicted.theta)) == pytest.approx(robot.pose, abs=1e-6)


@given(seeds)
def test_a_control_is_held_exactly_if_each_tick_and_the_stop_keep_their_room(seed):
    rng, motion = np.random.default_rng(seed), scene_of(room(3, 3, [(1.4, 1.4, 1.6, 1.6)])).motion()
    state, control = State(*rng.uniform((0.3, 0.3, -3, 0, -1), (2.7, 2.7, 3, 1, 1))), rng.uniform((0, -1), (1, 1))
    states = np.array([motion.after(state, np.tile(control, (8, 1)), tick) for tick in range(40)])
    rooms, speeds = motion.clearances(states[:, :2]), states[1:, 3]
    is_safe = (speeds == 0) | (rooms[1:] >= 0.17 + 0.03 * speeds) | (rooms[1:] >= np.maximum(rooms[:-1] - 1e-9, 0.075))
    assert (motion.held(state, *control, 8) is not None) == is_safe.all()


def test_a_command_and_its_stop_stay_in_space_that_was_seen_free():
    motion, ahead = scene_of(half_known()).motion(), np.tile([1.0, 0], (10, 1))
    assert motion.safe_ticks(State(4, 3, 0, 1), ahead) == 10
    assert motion.safe_ticks(State(5.4, 3, 0, 1), ahead) == 0
    ticks = motion.safe_ticks(State(5.1, 3, 0, 1), ahead)
    assert 0 < ticks < 10
    assert motion.after(State(5.1, 3, 0, 1), ahead[:ticks], 60).x < 6 - 0.17


@given(seeds, st.integers(1, 3))
def test_layers_that_follow_changes_equal_fresh_ones(seed, stride):
    rng, settings = np.random.default_rng(seed), settings_with(f"prediction.stride={stride}")
    grid = Grid(np.full((61, 70), UNKNOWN, np.uint8), 0.05, -20, 5)
    scene, changes = Scene(grid, settings), grid.watch()
    replica, points = Grid.from_patch(grid.patch(changes)), rng.uniform((0, -1), (4, 2), (50, 2))

    def layers(scene):
        looked_up = scene.motion().clearances(points)  # before the rest, so that it works out its own tiles
        distances = scene.walls().everywhere(), scene._unseen().everywhere()
        assert np.array_equal(scene.frontier_cells(), np.argwhere(scene.targets()))
        assert np.array_equal(scene.walls().afresh().everywhere(), distances[0])
        return looked_up, *distances, scene.targets(), scene._predicted(), scene.roadmap()

    for _ in range(8):
        layers(scene)
        if rng.random() < 0.3:
            grid.grow(grid.extent.padded(int(rng.choice([1, 5, 12, 12]))))  # by 12, the squares lie as they did
        for row, column, height, width in rng.integers((-20, 5, 1, 1), (40, 74, 25, 25), (2, 4)).tolist():
            box = Box(row, column, row + height, column + width) & grid.extent
            grid.view(box)[:] = rng.choice([0, 0, 0, 100])
            grid.touch(box)
        replica.apply(grid.patch(changes))
    assert np.array_equal(replica.cells, grid.cells)
    for kept, fresh in zip(layers(scene), layers(Scene(replica, settings)), strict=True):
        assert np.array_equal(kept, fresh)


@given(seeds)
def test_the_search_finds_a_shortest_route(seed):
    rng, side = np.random.default_rng(seed), 16
    rooms = np.pad(rng.random((side - 2, side - 2)) > 0.2, 1).astype(np.float32)
    rooms[2, 2] = rooms[13, 12] = 1
    graph = lil_array((side**2, side**2))
    for r, c in np.argwhere(rooms):
        for dr, dc in np.argwhere(rooms[r - 1 : r + 2, c - 1 : c + 2]) - 1:
            if rooms[r + dr, c] and rooms[r, c + dc]:
                graph[r * side + c, (r + dr) * side + c + dc] = math.hypot(dr, dc)
    shortest = csgraph.dijkstra(graph.tocsr(), indices=2 * side + 2)[13 * side + 12]
    costs = {"passable": 0.9, "snug": 0, "pinch": 0.9, "comfortable": 1, "resolution": 1, "turn": 0, "view": 0}
    found = RouteSearch(rooms, np.zeros(rooms.shape, np.uint8), (2, 2), 0, np.array([[13, 12]]), costs, 1).within(999)
    assert (np.hypot(*np.diff(found[0], axis=0).T).sum() if found else math.inf) == pytest.approx(shortest)


@given(seeds)
def test_no_view_is_ruled_out_that_steps_lead_to(seed):
    """Also from a tight place, through corners that only touch, and in a window of a wider array."""
    rng, side, passable = np.random.default_rng(seed), 12, 0.5
    rooms = rng.random((side, 2 * side), np.float32)[:, :side]
    start = tuple(rng.integers(1, side - 1, 2).tolist())
    reached, waiting = {start}, [start]
    while waiting:
        r, c = waiting.pop()
        for other in itertools.product(range(r - 1, r + 2), range(c - 1, c + 2)):
            if other not in reached and (rooms[other] >= passable or rooms[other] > rooms[r, c]):
                reached.add(other)
                waiting += [other] if 0 < min(other) <= max(other) < side - 1 else []
    costs = {"passable": passable, "snug": 0, "pinch": 0, "comfortable": 1, "resolution": 1, "turn": 0, "view": 0}
    for target in np.argwhere(rooms >= passable):
        search = RouteSearch(rooms, np.zeros(rooms.shape, np.uint8), start, 0, target[None], costs, 2)
        assert (search.within(999) is not None) == (tuple(target) in reached)


def test_a_view_behind_a_gap_that_is_too_narrow_needs_no_search():
    rooms = np.ones((12, 12), np.float32)
    rooms[:, 5] = 0.4  # inside one square, which is open on both sides
    costs = {"passable": 0.5, "snug": 0, "pinch": 0, "comfortable": 1, "resolution": 1, "turn": 0, "view": 1}
    search = RouteSearch(rooms, np.zeros(rooms.shape, np.uint8), (2, 2), 0, np.array([[9, 9]]), costs, 4)
    assert search.least == math.inf


@pytest.mark.parametrize("squeezing", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_growing_windows_and_bounds_find_what_one_search_of_everything_does(seed, squeezing):
    rng, scene = np.random.default_rng(seed), scene_of(cluttered(seed))
    rooms, costs, lengths = scene.walls().everywhere(), route_costs(scene, squeezing), []
    for start in rng.choice(np.argwhere((rooms > 0.16) & (scene.grid.cells == 0)), 8):
        state = State(*scene.grid.centres(start), rng.uniform(-3, 3))
        targets = rng.choice(scene.frontier_cells(), rng.choice([1, 3, 300]))
        targets = targets[np.argsort(np.square(targets - start).sum(axis=1), kind="stable")]
        whole = RouteSearch(rooms, scene.grid.cells, tuple(start), state.theta, targets, costs, 1000).within(9999)
        found = routes._nearest_view(scene, scene.walls(), state, targets, costs, math.inf)
        assert (found and (found[0].tolist(), found[1].tolist())) == (
            whole and (whole[0].tolist(), targets[whole[1]].tolist())
        )
        lengths.append(len(found[0]) * scene.grid.resolution if found else 0)
    assert max(lengths) > routes.FIRST_REACH


def test_nearest_is_by_path_and_the_route_keeps_its_margin():
    known = floor(12, 6, [(0.2, 0.2, 11.8, 5.8)], [(4, 0, 4.2, 5)])
    known.cells[10:40, 90:110] = known.cells[80:110, 10:30] = -1  # near but behind the wall; further but in the open
    scene = scene_of(known)
    route = find_route(scene, scene.walls(), State(3.4, 1, 2), np.argwhere(scene.targets()), [])
    assert route.target[0] < 2
    assert scene.motion().clearances(route.points).min() >= 0.2
    assert scene.tracer(Laser(), 64).information(np.array([[(*route.points[-1], 0)]]), 64, 0) > 10
