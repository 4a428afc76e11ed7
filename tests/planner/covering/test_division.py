"""Who sees what."""

import itertools
import math

import numpy as np
import pytest
from floors import floor, half_known, room, settings_with
from hypothesis import given, settings
from hypothesis import strategies as st
from teams import explore_together

from actors.in_process import InProcess
from foray._files.map import as_grid
from foray._strategies.making import local_planner, make_strategy
from planner.covering.dividing import divide
from planner.covering.division import Problem, packed
from planner.decision import Decision, Situation, Teammate, parked
from planner.kernel.laser import Laser
from planner.lookahead.reward import information_after
from planner.mapping.grid import DOUBTFUL
from planner.outlook.network import Network
from planner.scene import Scene
from planner.strategies.agenda import Agenda, Question
from planner.types import State


def on_a_line(places, wanted, paces, may_go=None):
    """Places a second apart, the robots' first, and a witness at each that is wanted. Turns are free."""
    order = np.argsort(places)
    edges = sorted([*itertools.pairwise(order), *itertools.pairwise(order[::-1])])
    starts, ends = np.array(edges, np.intc).T
    firsts = np.searchsorted(starts, np.arange(len(places) + 1)).astype(np.intc)
    points = np.column_stack([places, np.zeros(len(places))]).astype(np.float32)
    network = Network(points, firsts, ends.copy(), np.full(len(ends), 100, np.intc))
    seen = np.equal.outer(places, wanted)
    viewers, nothing = seen.argmax(axis=0).astype(np.intc), packed(~seen.any(axis=0)[None])[0]
    rows = np.arange(len(wanted) + 1, dtype=np.intc)
    may_go = np.ones((len(paces), len(places)), bool) if may_go is None else may_go
    robots = np.array(paces, float), np.zeros(len(paces)), np.ones(len(paces)), may_go
    return Problem(network, packed(seen), rows, viewers, nothing, 0.0, math.inf, 2.0, *robots)


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.integers(2, 3))
def test_the_search_finds_the_best_of_all_divisions(seed, robots):
    rng = np.random.default_rng(seed)
    places, paces = rng.permutation(14), rng.uniform(0.5, 2, robots)
    wanted = rng.choice(places[robots:], 5, replace=False)
    problem = on_a_line(places, wanted, paces)

    def price(owners):
        seconds = []
        for robot, start in enumerate(places[:robots]):
            own = np.r_[start, wanted[np.equal(owners, robot)]]
            seconds.append(paces[robot] * (np.ptp(own) + min(start - own.min(), own.max() - start)))
        return robots * math.sqrt(np.mean(np.square(seconds)))

    _, found = divide(problem, [[robot] for robot in range(robots)], 4000, seed)
    assert found == pytest.approx(min(map(price, itertools.product(range(robots), repeat=5))), rel=1e-4)


def test_a_witness_beyond_which_the_floor_may_go_on_is_worth_a_longer_tour():
    may_go = np.array([[True], [False]]).repeat(11, axis=1)
    problem = on_a_line(np.array([4, 10, 0, 9, 1, 2, 3, 5, 6, 7, 8]), [0, 9], [1, 1], may_go)
    problem = problem._replace(urgent=packed(np.array([[False, True]]))[0])
    orders = [divide(problem._replace(hurry=hurry), [[0], [1]], 500, 0)[0][0] for hurry in (0, 0.5)]
    assert orders == [[0, 2, 3], [0, 3, 2]]


def test_no_robot_is_given_a_place_that_it_may_not_go_to():
    places, may_go = np.array([0, 9, *range(1, 9)]), np.ones((2, 10), bool)
    assert divide(on_a_line(places, [1], [1, 1]), [[0], [1]], 500, 0)[0] == [[0, 2], [1]]
    may_go[0, 1:] = False
    assert divide(on_a_line(places, [1], [1, 1], may_go), [[0, 2], [1]], 500, 0)[0] == [[0], [1, 2]]


@pytest.mark.parametrize("strategy", ["auto", "frontier"])
def test_two_that_stand_together_go_to_different_ends(strategy):
    known, own = room(24, 3), settings_with()
    known.cells[:, :140] = known.cells[:, 320:] = -1
    scene, states = Scene(as_grid(known), own), [State(13, 1.2, 0), State(13, 1.8, 0)]
    questions = {i: Question(scene, Situation(0, state, Laser(), 20)) for i, state in enumerate(states)}
    agenda = Agenda(questions, [Teammate(i, own, state, Decision("start", "")) for i, state in enumerate(states)])
    make_strategy(strategy, own, InProcess(), 0).decide(agenda)
    ends = [robot.goal or robot.decision.order[-1] for robot in agenda.robots.values()]
    assert sorted(x > 13 for x, _ in ends) == [False, True]
    shares = [set(map(tuple, decision.share)) for decision in agenda.decisions.values()]
    assert not shares[0] & shares[1]
    assert all(shares) == (strategy == "auto")


def test_a_cell_that_two_robots_would_see_counts_once():
    scene, poses = Scene(as_grid(half_known()), settings_with()), np.array([(5.0, 2, 0), (5, 3, 0)])

    def bits(foreseen, path):
        return information_after(foreseen, scene, Laser(), 64, path[None], 0).sum()

    first, second, after = bits(poses[:0], poses[:1]), bits(poses[:0], poses[1:]), bits(poses[:1], poses[1:])
    assert first + after == pytest.approx(bits(poses[:0], poses))
    assert 0 < after < 0.7 * second
    assert bits(poses[1:], poses[1:]) == 0


@pytest.mark.parametrize("name", ["smc", "pomcp"])
@pytest.mark.parametrize("side", [1, -1])
def test_the_papers_planners_leave_to_a_teammate_what_it_is_about_to_see(name, side):
    known = room(16, 3)
    known.cells[:, :80] = known.cells[:, 240:] = -1
    foreseen = np.array([(8 + side * metres, 1.5, 0) for metres in (3, 4, 5, 6, 7)], float)
    scene = Scene(as_grid(known), settings_with())
    plan = local_planner(name, InProcess(), 0).plan(scene, State(8, 1.5, math.pi / 2), Laser(), foreseen=foreseen)
    assert side * (plan.poses[-1, 0] - 8) < -1


def test_robots_may_differ_and_a_narrow_door_is_left_to_the_one_that_fits():
    world = floor(16, 12, [(0.2, 0.2, 15.8, 5), (9, 5.2, 15.8, 11.8), (12, 4, 12.6, 6)])
    large = settings_with("robot.radius=0.35", "laser.range=6")
    small = settings_with("robot.max_speed=0.6", "laser.fov_deg=240", "laser.rate=7")
    together = explore_together(world, [(11, 3, 0), (3, 2, 0)], team=[large, small])
    assert together.went_well()
    assert together.paths[0, :, 2].max() < 5 < together.paths[1, :, 2].max()
    assert together.run.area > 115


def test_a_gap_that_looks_too_tight_is_left_to_the_nearest_robot():
    known, own = room(40, 3, [(37, 0, 37.2, 1.38), (37, 1.62, 37.2, 3)]), settings_with()
    known.cells[:, round(38.5 / 0.05) :] = -1
    grid, states = as_grid(known), [State(2, 1.5, 0), State(30, 1.5, 0)]
    gap = grid.view(grid.box_at((37.1, 1.5)).padded(10))
    gap[gap > 0] = DOUBTFUL
    robots = [Teammate(index, own, state, parked("", 0)) for index, state in enumerate(states)]
    strategy, modes = make_strategy("frontier", own, InProcess(), 0), []
    for index, state in enumerate(states):  # the far one asks first
        strategy.decide(agenda := Agenda({index: Question(Scene(grid, own), Situation(0, state, Laser(), 20))}, robots))
        robots = list(agenda.robots.values())
        modes.append(agenda.decisions[index].mode)
    assert modes == ["park", "look"]
