"""Both searches against enumeration, and the paper's toy example."""

import itertools

import numpy as np
import pytest
from floors import cluttered, half_known, room, scene_of

from actors.in_process import InProcess
from foray._bench.paper import toy
from foray._mission.single_decision import laser_of
from foray._strategies.making import local_planner
from planner.kernel import tracer
from planner.kernel.laser import Laser
from planner.lookahead.pomcp import PomcpPlanner, Roots, action_grid, weighted_means
from planner.lookahead.smc import Population, iterate
from planner.types import State

both_priors = pytest.mark.parametrize("informed", [False, True])


def worths(scene):
    return {sequence: toy.worth(scene, sequence) for sequence in toy.sequences(scene)}


@both_priors
@pytest.mark.parametrize("horizon", toy.HORIZONS)
def test_pomcp_finds_the_optimal_sequence(informed, horizon):
    """The two dead ends mirror each other, so several sequences are optimal to within the sampling error."""
    scene = toy.toy_scene(horizon, informed=informed)
    exact = worths(scene)
    _, values, sequences = toy.searched(scene)
    found = tuple(action for action in sequences[values.argmax()].tolist() if action >= 0)
    assert exact[found] >= 0.98 * max(exact.values()) > np.mean(list(exact.values())) * (horizon > 1)


@both_priors
def test_smc_finds_the_optimal_sequence(informed):
    exact = worths(toy.toy_scene(4, informed=informed))

    def move(parents, spreads, seeds):
        rng, spreads = np.random.default_rng(seeds), spreads[:, None, None]
        near = parents + np.where(np.isinf(spreads), 0, spreads) * rng.normal(size=parents.shape)
        controls = np.where(np.isinf(spreads), rng.random(parents.shape), near.clip(0, 0.999))
        values = [exact.get(tuple(actions), -np.inf) for actions in (3 * controls[..., 0]).astype(int).tolist()]
        return Population(controls, controls, controls, np.array(values))

    populations = iterate(move, np.zeros((200, 4, 1)), np.full(200, np.inf), np.random.default_rng(0))
    *_, last = itertools.islice(populations, 12)
    assert np.median(last.values) >= 0.99 * max(value for sequence, value in exact.items() if len(sequence) == 4)


@both_priors
def test_the_myopic_planner_takes_a_dead_end_and_four_steps_take_the_corridor(informed):
    takes = {h: toy.NAMES[toy.searched(toy.toy_scene(h, informed=informed))[1].argmax()] for h in (1, 4)}
    assert takes[1] in ("left", "right")
    assert takes[4] == "straight"


def test_every_feasible_action_is_tried_before_any_is_tried_again_and_no_other_ever():
    scene, state = scene_of(half_known(), "pomcp.trees=1", "pomcp.episodes=2000"), State(3, 0.9, -1, v=0.5)
    motion, ticks = scene.motion_for_plans(), scene.settings.ticks
    feasible = np.array([bool(motion.held(state, v, omega, ticks)) for v, omega in action_grid(scene.settings)])
    assert 0 < feasible.sum() < len(feasible)
    for episodes, most in ((feasible.sum(), 1), (2000, 2000)):
        scene = scene_of(half_known(), "pomcp.trees=1", f"pomcp.episodes={episodes}")
        (visits,) = PomcpPlanner(InProcess(), np.random.default_rng(0)).search(scene, state, Laser()).visits
        assert np.array_equal(visits > 0, feasible)
        assert visits.max() <= most


def test_a_tree_is_the_same_when_its_beams_go_step_by_step(monkeypatch):
    def searched():
        scene = scene_of(cluttered(1, 10), "pomcp.episodes=600", "pomcp.exploration=1", preset="paper")
        start = scene.grid.centres(np.unravel_index(scene.walls().everywhere()[80:120, 80:120].argmax(), (40, 40))) + 4
        return PomcpPlanner(InProcess(), np.random.default_rng(0)).search(
            scene, State(*start, 0), laser_of(scene.settings)
        )

    striding = searched()
    monkeypatch.setattr(tracer, "MOST_SURVIVORS", 0)
    assert striding.values.max() > 1
    assert all(map(np.array_equal, striding, searched()))


def test_roots_merge_by_their_visits():
    roots = Roots(np.array([[1, 3, 0], [3, 1, 0]]), np.array([[8.0, 2, 0], [4, 6, 0]]), None)
    assert weighted_means(roots).tolist() == [5, 3, -np.inf]


def test_the_paper_preset_has_nine_by_seven_actions():
    actions = action_grid(scene_of(room(2, 2), preset="paper").settings)
    assert len(np.unique(actions, axis=0)) == 63
    assert (actions.min(axis=0).tolist(), actions.max(axis=0).tolist()) == ([0, -0.5], [1, 0.5])


def test_the_plan_heads_for_the_unknown_and_none_is_made_when_the_robot_cannot_stop():
    scene, planner = scene_of(half_known(16, 6, 8)), local_planner("pomcp", InProcess(), 0)
    assert planner.plan(scene, State(3.5, 3, 1.5), laser_of(scene.settings)).poses[-1, 0] > 5.5
    assert planner.plan(scene_of(room(4, 4)), State(3.5, 2, 0, v=1), Laser()) is None


def test_a_deadline_ends_the_episodes():
    def episodes(deadline):
        planner = PomcpPlanner(InProcess(itertools.count().__next__), np.random.default_rng(0))
        return planner.search(scene_of(half_known(), f"pomcp.seconds={deadline}"), State(3, 3, 0), Laser()).visits.sum()

    assert 0 < 4 * episodes(8) < episodes(40) < 8 * episodes(8)
