"""The parts of `auto`, each compiled one against a slow twin."""

import itertools
import math

import numpy as np
import pytest
from floors import floor, room, scene_of

from actors.in_process import InProcess
from foray._strategies.making import make_strategy
from planner.decision import Situation
from planner.kernel.laser import Laser
from planner.mapping.grid import Box
from planner.routing.routes import find_route
from planner.routing.travel_times import TravelTimes
from planner.tour.anneal import anneal
from planner.tour.completion import RIM, floor_behind
from planner.tour.survey import Pieces, Survey, stands_for
from planner.tour.visibility import seen_from
from planner.travel.floods import UNREACHED
from planner.types import State

each_seed = pytest.mark.parametrize("seed", range(5))


def slow_price(seconds, areas, prices, order):
    bulk, each, slack = prices
    left = areas.sum() - np.r_[0, np.cumsum(areas[list(order)])[:-1]]
    legs = seconds[[-1, *order[:-1]], list(order)]
    return (legs * (1 + bulk * np.clip(left / slack - 0.5, 0, 1) + each * left)).sum()


@each_seed
@pytest.mark.parametrize("fixed", [0, 1])
def test_annealing_finds_the_best_of_all_orders(seed, fixed):
    rng, prices = np.random.default_rng(seed), (2, 0.05, 3)
    points, areas = rng.uniform(0, 20, (7, 2)), rng.exponential(5, 6)
    seconds = np.linalg.norm(points[:, None] - points[:-1], axis=2)
    order, cost = anneal(seconds, areas, prices, np.arange(6, dtype=np.intc), fixed, 3000, seed)
    allowed = [each for each in itertools.permutations(range(6)) if not fixed or each[0] == 0]
    assert cost == pytest.approx(slow_price(seconds, areas, prices, order))
    assert cost == pytest.approx(min(slow_price(seconds, areas, prices, each) for each in allowed))


def floor_from(cells, seed_cell, depth):
    padded = np.pad(cells.astype(np.uint8), RIM)
    seeds = np.array([np.ravel_multi_index(np.add(seed_cell, RIM), padded.shape)])
    return floor_behind(padded, seeds, np.zeros(1, np.intp), 1, depth, 20, 0)[0][0].tolist()


def test_open_floor_is_a_diamond_and_a_pocket_is_as_large_as_it_is():
    assert floor_from(np.full((21, 21), 255), (10, 10), 6) == [2 * 6 * 7 + 1, 4 * 6]
    pocket = np.zeros((21, 21))
    pocket[8:12, 8:13] = 255
    assert floor_from(pocket, (8, 8), 9) == [20, 0]


def test_walls_go_on_and_so_do_a_priors():
    corridor = np.full((41, 41), 255)
    corridor[17:24, :15] = 0
    wide_open = floor_from(corridor, (20, 15), 15)[0]
    corridor[[16, 24], :15] = 100
    assert floor_from(corridor, (20, 15), 15)[0] < 0.65 * wide_open
    corridor[:, 18] = 99
    assert floor_from(corridor, (20, 15), 15)[0] < 0.25 * wide_open


@each_seed
def test_sight_agrees_with_marching_along_each_line(seed):
    rng, cells = np.random.default_rng(seed), np.zeros((60, 60), np.uint8)
    for row, column in rng.integers(0, 54, (8, 2)):
        cells[row : row + 6, column : column + 6] = rng.choice([100, 255])
    cells[28:33, 28:33], witness = 255, np.array([30.5, 30.5])

    def sees(point):
        codes = cells[tuple(np.linspace(witness, point, math.ceil(math.dist(witness, point)) + 1).astype(int).T)]
        return math.dist(witness, point) <= 25 and codes[-1] == 0 and 100 not in codes and (codes == 255).sum() <= 6

    slow = np.array([[sees((row, column)) for column in range(1, 60, 2)] for row in range(1, 60, 2)])
    assert (slow == seen_from(cells, np.array([[*witness, 4.5]]), 25, 2, Box(0, 0, 30, 30)).astype(bool)).mean() > 0.92
    assert 0.2 < slow.mean() < 0.7


def test_a_frontier_has_a_viewpoint_exactly_if_it_has_a_route():
    known = room(12, 6, [lambda x, y: (abs(x - 8.025) < 0.03) & (y % 0.3 < 0.05)])
    known.cells[:, 200:] = known.cells[40:80, 40:60] = -1
    scene, state = scene_of(known), State(5, 3, 0)
    targets = np.argwhere(scene.targets())[::7]
    routes = [bool(find_route(scene, scene.walls(), state, target[None], [])) for target in targets]
    stands = stands_for(scene, TravelTimes(scene, state, []), targets, np.add.outer(range(len(targets)), (0, 1)))
    assert (stands[:, 0] >= 0).tolist() == routes
    assert set(routes) == {False, True}


def test_a_survey_holds_the_nearest_frontiers_and_the_longest_of_the_rest():
    known = room(60, 4)
    for column in range(100, 1100, 100):
        known.cells[35:45, column : column + (40 if column == 800 else 10)] = -1
    scene = scene_of(known)
    frontiers = Survey(0, 3, 1).frontiers(scene, State(1, 2, 0), scene.frontier_cells(), [])
    assert frontiers.points[:, 0] == pytest.approx([5, 10, 15, 41], abs=0.7)
    assert frontiers.seconds_from_robot == pytest.approx(frontiers.points[:, 0] - 1, abs=1.5)


@pytest.mark.parametrize("radius", [0.1, 0.15, 0.2, 0.25, 0.35])
def test_a_survey_sees_as_far_into_a_nook_as_a_route_does(radius):
    known = room(8, 4, [lambda x, y: (x > 4) & (abs(y - 2.025) > 0.075)])
    scene, state = scene_of(known, f"robot.radius={radius}"), State(1, 2, 0)
    targets = [np.array([[40, column]]) for column in range(80, 100)]
    has_route = [find_route(scene, scene.walls(), state, target, []) is not None for target in targets]
    assert [Survey(0, 1).frontiers(scene, state, target, []) is not None for target in targets] == has_route
    assert any(has_route) and not all(has_route)


@each_seed
def test_the_pieces_that_are_chosen_are_those_that_a_look_at_each_would_choose(seed):
    rng, known = (
        np.random.default_rng(seed),
        room(60, 20, [lambda x, y: (abs(x - 40) < 0.1) | ((abs(x - 22) < 0.1) & (y > 2))]),
    )
    for row, column, length in rng.integers((10, 10, 8), (380, 1150, 30), (150, 3)):
        known.cells[row : row + 8, column : column + length] = -1
    known.cells[190:210, 390:410] = 0
    scene = scene_of(known)
    travel = TravelTimes(scene, State(20, 10, 0), [])
    pieces = Pieces(scene, travel, scene.frontier_cells())
    costs = travel.from_robot.costs(stands_for(scene, travel, pieces.targets, pieces.spans) // scene.stride)[0]
    near, lengths = pieces.nearest(12), np.diff(pieces.spans)[:, 0]
    assert near.tolist() == np.argsort(costs, kind="stable")[:12].tolist()
    assert 12 < (pieces.stands[:, 0] >= 0).sum() < (costs < UNREACHED).sum() < len(costs)
    rest = np.setdiff1d(np.flatnonzero(costs < UNREACHED), near)
    assert sorted(lengths[pieces.longest(5, near)]) == sorted(lengths[rest])[-5:]


def test_seconds_between_frontiers_that_are_far_apart_go_by_way_of_the_others():
    scene = scene_of(room(200, 3))
    travel, xs = TravelTimes(scene, State(1, 1.5, 0), []), np.array([5, 50, 95, 140, 195])
    seconds = travel.seconds_between(travel.squares_at([(x, 1.5) for x in xs]))
    assert seconds == pytest.approx(abs(xs - xs[:, None]), rel=0.05)


def test_annealing_ends_when_its_time_is_up():
    rng, asked = np.random.default_rng(0), []
    problem = rng.random((9, 8)), rng.random(8), (2, 0.05, 3), np.arange(8, dtype=np.intc)
    order, _ = anneal(*problem, 0, 10**9, 0, lambda: asked.append(0) or len(asked) == 3)
    assert (sorted(order), len(asked)) == (list(range(8)), 3)


def first_goal(known, x, *overrides):
    scene = scene_of(known, "auto.drive=false", *overrides)
    strategy = make_strategy("auto", scene.settings, InProcess(), 0)
    return strategy.decide(scene, Situation(0, State(x, 5, math.pi / 2), Laser(), 40)).order[0][0]


def test_a_scrap_is_taken_first_if_it_is_near_and_left_if_it_is_far():
    def with_scrap_at(x):
        known = floor(40, 10, [(0.2, 4, 30, 6)])
        known.cells[:, 600:] = known.cells[90:110, round(x / 0.05) :][:, :12] = -1
        return known

    assert first_goal(with_scrap_at(21), 23) < 23
    assert first_goal(with_scrap_at(17), 23) > 23
    assert first_goal(with_scrap_at(17), 23, "auto.haste=0") < 23
