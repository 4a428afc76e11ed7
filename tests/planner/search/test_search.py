"""The local search: rollouts against the robot's own model and the kernel, and what SMC and POMCP make of them."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
from floors import corridor_with_a_room, floor, room, scene_of, toured

from actors.in_process import InProcess
from planner.covering.local_problem import local_problem
from planner.decision import Situation
from planner.kernel.laser import Laser
from planner.search.moves import move
from planner.search.parallel import FEWEST_MOVES, Budget, best_results
from planner.search.pomcp import tree
from planner.search.problem import first_particles
from planner.search.smc import island
from planner.types import State

each_search = pytest.mark.parametrize("search", [island, tree])


def problem_of(known, state, *overrides, laser=None):
    scene, outlook, tour = toured(known, state, *overrides)
    return scene, local_problem(scene, Situation(0, state, laser or Laser(), 40), outlook, tour, 0)[0]


def searched(problem, search=island, moves=800, seed=0):
    return search(problem, first_particles(), moves, seed, bool)


@each_search
@pytest.mark.parametrize(
    "robot", [(), ("robot.max_speed=0.22", "robot.max_turn_rate=2"), ("robot.max_speed=2", "robot.max_turn_accel=0.7")]
)
def test_the_robot_goes_where_its_plan_says_and_comes_in_range_of_its_targets(search, robot):
    scene, problem = problem_of(corridor_with_a_room(), State(5.5, 2.5, 1), *robot)
    found, motion = searched(problem, search)[0], scene.motion()
    ticks = np.repeat(found.controls, problem.ticks, axis=0)
    points = np.array(
        [motion.after(problem.state, ticks, problem.ticks * (n + 1)).point for n in range(len(found.poses))]
    )
    assert np.hypot(*(points - found.poses[:, :2]).T).max() < 0.05
    assert motion.clearances(found.poses[:, :2]).min() > 0.17
    assert found.seen.sum() >= 2
    assert np.linalg.norm(problem.value.targets[found.seen, None] - found.poses[:, :2], axis=2).min(axis=1).max() < 4


@each_search
def test_a_search_beats_the_default_policy_and_more_of_it_does_no_worse(search):
    problem = problem_of(corridor_with_a_room(), State(5.5, 2.5, 1))[1]
    costs = [np.mean([searched(problem, search, moves, seed)[1] for seed in range(4)]) for moves in (0, 200, 3200)]
    assert costs[0] - 0.3 > costs[1] >= costs[2] - 0.02


@pytest.mark.parametrize("seed", range(3))
def test_a_rollout_that_goes_on_from_the_kept_one_earns_what_a_whole_one_does(seed):
    simulator, particles = problem_of(corridor_with_a_room(), State(5.5, 2.5, seed))[1].simulator, first_particles()
    rewards = simulator.rewards(particles)
    move(simulator, particles, rewards, 200, 0.5, seed)
    assert len(set(rewards)) == 3
    assert rewards == pytest.approx(simulator.rewards(particles))


def test_the_information_term_is_each_weight_times_the_chance_of_seeing_its_target():
    problem = problem_of(corridor_with_a_room(), State(5.5, 2.5, 1))[1]
    found, value, maps = searched(problem)[0], problem.value, problem.maps
    particle = np.vstack([found.controls, first_particles()[0]]).astype(np.float32)[None, :160]

    def information(percent):
        """With a wall across the room that is so likely."""
        chances, structures = maps.chances.copy(), maps.structures.copy()
        row = chances.index((5, 5.5))[0]
        is_new = chances.cells[row] < 100
        chances.cells[row, is_new], structures[row, is_new] = percent, 999
        changed = dataclasses.replace(problem, maps=maps._replace(chances=chances, structures=structures))
        rewards = [
            dataclasses.replace(changed, value=value._replace(weights=k * value.weights)).simulator.rewards(particle)[0]
            for k in (1, 2)
        ]
        return rewards[1] - rewards[0]

    whole = information(0)
    assert whole > 0.5 * value.weights.sum() and whole <= value.weights.sum()
    assert information(100) == pytest.approx(0, abs=1e-6)
    assert information(70) == pytest.approx(0.3 * whole, abs=0.15 * whole)


def test_with_no_weights_the_robot_does_not_go_to_look():
    problem = problem_of(corridor_with_a_room(), State(5.5, 2.5, 1))[1]
    unweighted = dataclasses.replace(problem, value=problem.value._replace(weights=0 * problem.value.weights))
    assert searched(unweighted)[1] - searched(problem)[1] > 5
    assert not searched(unweighted)[0].seen.any()


def test_a_narrow_scanner_is_turned_to_what_it_must_see():
    known = room(12, 4)
    known.cells[30:50, 40:60] = -1
    found = searched(problem_of(known, State(5, 2, 0), laser=Laser(4, math.pi / 2))[1])[0]
    assert len(found.seen) and found.seen.all()
    assert abs(found.poses[-1, 2]) > 2


@pytest.mark.parametrize("noise", ["position=0.3", "heading=0.35", "speed=0.35", "turn=0.6"])
def test_motion_noise_keeps_the_robot_further_from_a_corner_or_slower(noise):
    known = floor(16, 16, [(0.2, 0.2, 6, 3), (3, 0.2, 6, 15.8)])
    known.cells[280:] = -1

    def gap_and_speed(*overrides):
        problem = problem_of(known, State(1, 2.2, 0, 1.0), *overrides)[1]
        found = searched(problem, moves=3200)[0]
        gaps = np.hypot(*(found.poses[:, :2] - (3, 3)).T)
        return gaps.min(), found.controls[gaps.argmin(), 0]

    (gap, speed), (noisy_gap, noisy_speed) = gap_and_speed(), gap_and_speed(f"uncertainty.{noise}")
    assert noisy_gap > gap + 0.1 or noisy_speed < speed - 0.2


@each_search
def test_a_result_depends_on_its_seed_and_not_on_the_searches_before_it(search):
    problem = problem_of(corridor_with_a_room(), State(5.5, 2.5, 1))[1]
    first, second = (searched(problem, search, seed=seed) for seed in (1, 2))
    afresh = searched(pickle.loads(pickle.dumps(problem)), search, seed=2)
    assert second[1] == afresh[1] and np.array_equal(second[0].poses, afresh[0].poses)
    assert search is tree or first[1] != second[1]


@each_search
def test_a_search_goes_on_until_its_time_is_up(search):
    problem, asked = problem_of(corridor_with_a_room(), State(5.5, 2.5, 1))[1], []
    _, cost = search(problem, first_particles(), 10**9, 0, lambda: asked.append(0) or len(asked) == 20)
    assert len(asked) == 20
    assert cost < searched(problem, search, 0)[1]


def test_the_cheapest_search_is_kept_and_a_problem_that_got_none_in_time_is_searched_here():
    def search(moves, seed, _):
        seeds.append(seed)
        return (moves, seed), seed

    seeds, scene, rng = [], scene_of(room(3, 3)), np.random.default_rng(0)
    found = best_results(InProcess(), rng, scene, [search, search], Budget(5, 70, math.inf))
    assert found == [(70, min(seeds[:5])), (70, min(seeds[5:]))]
    late = best_results(InProcess(), rng, scene, [search, search], Budget(5, 70, 0))
    assert late == [(70, seeds[10]), (FEWEST_MOVES, seeds[11])]
