"""Tours against all that are possible, and courses against the robot's own model."""

import itertools
import math

import numpy as np
import pytest
from floors import floor, outlook_of, room, scene_of
from scipy import sparse

from actors.in_process import InProcess
from planner.covering.annealing import anneal
from planner.covering.chains import best_of_chains
from planner.covering.course import draft_course, plan_courses
from planner.covering.tour import Problem, TourPlanner, packed
from planner.covering.views import next_view
from planner.decision import Situation
from planner.kernel.laser import Laser
from planner.outlook.network import Network
from planner.types import State, wrap

each_seed = pytest.mark.parametrize("seed", range(5))


def small_problem(seed, haste=0.0):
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
    problem = Problem(network, packed(seen), firsts, viewers, 1.0, 0.5, 1.5, packed(seen[[1]])[0], haste, 10)
    return problem, points, seen


def slow_price(problem, points, seen, stops):
    cost, heading, unseen = 0, problem.heading, np.ones(70, bool)
    for number, (start, end) in enumerate(itertools.pairwise(stops)):
        way = [start, *problem.network.way(start, end)]
        bearings = np.arctan2(*np.diff(points[way], axis=0).T[::-1])
        angle = abs(wrap(bearings[0] - heading))
        turning = (angle - math.sin(min(angle, math.pi / 2))) / 0.5 * (1.5 if number == 0 else 1)
        hurry = 1 + problem.haste * min(1, (unseen & seen[1]).sum() / 10)
        cost += (problem.network.seconds_from(start)[end] + turning) * hurry
        heading, unseen = bearings[-1], unseen & ~seen[way].any(axis=0)
    return math.inf if unseen.any() else cost


@each_seed
@pytest.mark.parametrize("haste", [0, 1])
def test_annealing_finds_a_tour_that_sees_all_and_no_short_one_is_cheaper(seed, haste):
    case = small_problem(seed, haste)
    stops, cost = anneal(case[0], [0], 20_000, 5, seed)
    others = (each for count in (3, 4) for each in itertools.permutations(range(1, 8), count))
    assert cost == pytest.approx(slow_price(*case, stops), rel=0.01)
    assert cost <= 1.01 * min(slow_price(*case, [0, *each]) for each in others)


def test_annealing_ends_when_its_time_is_up():
    case, asked = small_problem(0), []
    stops, _ = anneal(case[0], [0], 10**9, 1, 0, lambda: asked.append(0) or len(asked) == 3)
    assert len(asked) == 3
    assert slow_price(*case, stops) < math.inf


def planned(known, state, *overrides, laser=None):
    scene, rng = scene_of(known, *overrides), np.random.default_rng(0)
    outlook, situation = outlook_of(scene, state.point), Situation(0, state, laser or Laser(), 40)
    tour = TourPlanner(InProcess(), rng).plan(scene, outlook, situation, math.inf)
    (course,) = plan_courses(InProcess(), rng, scene, [draft_course(scene, outlook, tour, situation, None)], math.inf)
    return scene, outlook, tour, course


def corridor_with_a_room():
    """The room's far end is unseen, and so is the corridor's."""
    known = floor(30, 9, [(0.2, 0.2, 29.8, 2), (4, 2.2, 7, 7), (5, 2, 6, 2.2)])
    known.cells[:, 500:] = known.cells[124:140, 80:140] = -1
    return known


@pytest.mark.parametrize("x", [3, 8])
def test_a_dead_end_comes_before_the_way_on_and_is_entered_no_deeper_than_needed(x):
    _, outlook, tour, _ = planned(corridor_with_a_room(), State(x, 1, 0))
    points = outlook.places[tour.path]
    assert outlook.seen[tour.path].any(axis=0).all()
    assert points[-1, 0] > 21
    assert 3 < points[:, 1].max() < 5


def test_a_goal_is_where_the_tour_turns_back_and_has_the_frontier_in_range():
    _, outlook, tour, _ = planned(corridor_with_a_room(), State(3, 1, 0))
    view = next_view(outlook, tour)
    assert 4 < view.goal[0] < 7 and 2.2 < view.goal[1] < 5
    assert view.last in view.shown
    assert all(y > 6 and math.dist((x, y), view.goal) < 4 for x, y in view.shown)


@pytest.mark.parametrize(
    "robot", [(), ("robot.max_speed=0.22", "robot.max_turn_rate=2"), ("robot.max_speed=2", "robot.max_turn_accel=0.7")]
)
def test_the_robot_goes_where_its_course_says_and_sees_what_it_promises(robot):
    state = State(4, 1, 0)
    scene, outlook, _, course = planned(corridor_with_a_room(), state, *robot)
    ticks, motion = np.repeat(course.controls, course.ticks, axis=0), scene.motion()
    points = np.array([motion.after(state, ticks, course.ticks * (n + 1)).point for n in range(len(course.controls))])
    assert np.hypot(*(points - course.points).T).max() < 0.05
    assert motion.clearances(points).min() > 0.17
    assert len(course.witnesses) >= 2
    assert np.hypot(*(points[course.seen_in] - outlook.witnesses[course.witnesses]).T).max() < 4


def test_a_narrow_scanner_is_turned_to_what_it_must_see():
    known, state = room(12, 4), State(5, 2, 0)
    known.cells[30:50, 40:60] = -1
    course = planned(known, state, laser=Laser(4, math.pi / 2))[3]
    assert len(course.witnesses) and (course.seen_in < len(course.controls)).all()
    assert abs(course.controls[:, 1].sum()) * 0.2 > 2


@pytest.mark.parametrize(("moves", "are_brief"), [(1200, True), (14_400, False)])
def test_the_cheapest_chain_is_kept_and_only_long_ones_are_worth_sending(moves, are_brief):
    class Noting(InProcess):
        def run(self, scene, jobs, *rest):
            self.jobs = jobs
            return super().run(scene, jobs, *rest)

    def dear(moves, *_):
        return ("dear", moves), 2.0

    def cheap(moves, *_):
        return ("cheap", moves), 1.0

    executor, rng = Noting(), np.random.default_rng(0)
    assert best_of_chains(executor, rng, scene_of(room(3, 3)), [[dear, cheap]], moves, math.inf) == [("cheap", moves)]
    assert executor.jobs.are_brief == are_brief
