"""Tours against all that are possible, and the value that they give to the local search."""

import itertools
import math

import numpy as np
import pytest
from floors import corridor_with_a_room, toured
from scipy import sparse

from planner.covering.dividing import divide
from planner.covering.division import Problem, packed
from planner.covering.value import value_of
from planner.covering.views import next_view
from planner.outlook.network import Network
from planner.types import State, wrap

each_seed = pytest.mark.parametrize("seed", range(5))


def small_problem(seed, hurry=0.0):
    rng = np.random.default_rng(seed)
    points, seen = rng.uniform(0, 20, (8, 2)), rng.random((8, 70)) < 0.5
    seen[rng.integers(1, 8, 70), range(70)], seen[0] = True, False
    seen[:, :3] = np.eye(8, 3, -2)
    graph = sparse.csr_array(np.ceil(100 * np.linalg.norm(points[:, None] - points, axis=2) ** 1.1))
    network = Network(
        points.astype(np.float32), *(a.astype(np.intc) for a in (graph.indptr, graph.indices, graph.data))
    )
    witnesses, viewers = (indices.astype(np.intc) for indices in np.nonzero(seen.T))
    firsts = np.searchsorted(witnesses, range(71)).astype(np.intc)
    robot = np.ones(1), np.ones(1), np.full(1, 1.5), np.ones((1, 8), bool)
    problem = Problem(network, packed(seen), firsts, viewers, packed(seen[[1]])[0], hurry, 0.5, 5, *robot)
    return problem, points, seen


def slow_price(problem, points, seen, stops):
    seconds, waits, heading, unseen = 0, 0, problem.headings[0], np.ones(70, bool)
    for number, (start, end) in enumerate(itertools.pairwise(stops)):
        way = [start, *problem.network.way(start, end)]
        bearings = np.arctan2(*np.diff(points[way], axis=0).T[::-1])
        angle = abs(wrap(bearings[0] - heading))
        turning = (angle - math.sin(min(angle, math.pi / 2))) / 0.5 * (1.5 if number == 0 else 1)
        seconds += problem.network.seconds_from(start)[end] + turning
        waits += seconds * (unseen & seen[1] & seen[way].any(axis=0)).sum()
        heading, unseen = bearings[-1], unseen & ~seen[way].any(axis=0)
    return math.inf if unseen.any() else seconds + problem.hurry * waits


@each_seed
@pytest.mark.parametrize("hurry", [0, 0.05])
def test_annealing_finds_a_tour_that_sees_all_and_no_short_one_is_cheaper(seed, hurry):
    case = small_problem(seed, hurry)
    (stops,), cost = divide(case[0], [[0]], 20_000, seed)
    others = (each for count in (3, 4) for each in itertools.permutations(range(1, 8), count))
    assert cost == pytest.approx(slow_price(*case, stops), rel=0.01)
    assert cost <= 1.01 * min(slow_price(*case, [0, *each]) for each in others)


def test_annealing_ends_when_its_time_is_up():
    case, asked = small_problem(0), []
    (stops,), _ = divide(case[0], [[0]], 10**9, 0, lambda: asked.append(0) or len(asked) == 3)
    assert len(asked) == 3
    assert slow_price(*case, stops) < math.inf


@pytest.mark.parametrize("x", [3, 8])
def test_a_dead_end_comes_before_the_way_on_and_is_entered_no_deeper_than_needed(x):
    _, outlook, tour = toured(corridor_with_a_room(), State(x, 1, 0))
    points = outlook.places[tour.path]
    assert outlook.seen[tour.path].any(axis=0).all()
    assert points[-1, 0] > 21
    assert 3 < points[:, 1].max() < 5


def test_a_goal_is_where_the_tour_turns_back_and_has_the_frontier_in_range():
    _, outlook, tour = toured(corridor_with_a_room(), State(3, 1, 0))
    view = next_view(outlook, tour)
    assert 4 < view.goal[0] < 7 and 2.2 < view.goal[1] < 5
    assert view.last in view.shown
    assert all(y > 6 and math.dist((x, y), view.goal) < 4 for x, y in view.shown)


def test_a_target_weighs_the_trip_back_to_it_and_nothing_if_the_tour_sees_it_later():
    scene, outlook, tour = toured(corridor_with_a_room(), State(5.5, 2.5, math.pi / 2))
    value, witnesses = value_of(outlook, tour, scene.settings.robot)
    assert len(witnesses) >= 2 and (value.targets[:, 1] > 5).all()  # in the room, and none of the corridor's
    assert (outlook.witnesses[:, 0] > 20).any()
    rejoining = value.goals[-1]
    for witness, weight in zip(witnesses[: len(value.goal_of)], value.weights, strict=False):
        straight = np.hypot(*(outlook.places[outlook.seen[:, witness]] - rejoining).T).min()
        assert 1.8 * straight + math.tau < weight < 4 * straight + math.tau
    assert math.sin(value.end_heading) < 0.3  # back out, or along the corridor


@pytest.mark.parametrize("x", [4, 5, 6, 7, 8])
def test_the_local_search_does_not_end_beside_a_stop(x):
    scene, outlook, tour = toured(corridor_with_a_room(), State(x, 1, 0))
    value, _ = value_of(outlook, tour, scene.settings.robot)
    metres = tour.metres[: len(value.way)]
    assert metres[-1] >= 4
    assert metres[-1] >= 7 or metres[-1] - metres[tour.is_stop[: len(metres)]][-1] >= 2
