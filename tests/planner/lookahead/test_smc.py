import itertools

import numpy as np
import pytest
from floors import half_known, room, scene_of

from actors.in_process import InProcess
from planner.kernel.laser import Laser
from planner.lookahead import smc_planner
from planner.lookahead.smc import Population, iterate, resample
from planner.lookahead.smc_planner import SmcPlanner
from planner.types import State

OPTIMUM = np.array([[0.8, 0.3], [0.6, 0.7]])


def toy(value):
    """Controls in the unit square, valued by a function."""

    def move(parents, spreads, seeds):
        rng, spreads = np.random.default_rng(seeds), spreads[:, None, None]
        near = parents + np.where(np.isinf(spreads), 0, spreads) * rng.normal(size=parents.shape)
        controls = np.where(np.isinf(spreads), rng.random(parents.shape), near.clip(0, 1))
        return Population(controls, controls, controls, value(controls))

    return move


def two_peaks(controls):
    def peak(at, width):
        return np.exp(-np.square(controls - at).sum(axis=(1, 2)) / width**2)

    return peak(OPTIMUM, 0.3) + 0.6 * peak(0.15, 0.3)


def run(value, iterations, seed=0):
    populations = iterate(toy(value), np.zeros((300, 2, 2)), np.full(300, np.inf), np.random.default_rng(seed))
    return list(itertools.islice(populations, iterations))


def plan(scene, state, *, seed=0, guess=None):
    return SmcPlanner(InProcess(), np.random.default_rng(seed)).plan(scene, state, Laser(), guess)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("scale", [1, 1e200])
def test_the_population_gathers_on_the_higher_peak(seed, scale):
    last = run(lambda controls: scale * two_peaks(controls), 25, seed)[-1]
    assert np.median(last.controls, axis=0) == pytest.approx(OPTIMUM, abs=0.04)


def test_infeasible_particles_die_out():
    last = run(lambda controls: np.where(controls[:, 0, 0] > 0.5, -np.inf, two_peaks(controls)), 25)[-1]
    assert np.median(last.controls, axis=0) == pytest.approx(np.full((2, 2), 0.15), abs=0.05)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0, -np.inf])
def test_a_population_that_is_all_worthless_or_all_infeasible_goes_on(value):
    assert np.isfinite(run(lambda controls: np.full(len(controls), value), 4)[-1].controls).all()


def test_resampling_keeps_the_proportions():
    chosen = resample(np.array([0.5, 0, 0.25, 0.25, 0, 0, 0, 0]), np.random.default_rng(0), 8)
    assert np.bincount(chosen).tolist() == [4, 0, 2, 2]


@pytest.mark.parametrize("heading", [0, 1.5, -2])
def test_the_plan_heads_for_the_unknown_within_the_limits_and_clear_of_walls(heading):
    scene = scene_of(half_known(16, 6, 8))
    best = plan(scene, State(3.5, 3, heading))
    assert best.poses[-1, 0] > 5.5
    assert ((best.controls >= (0, -1)) & (best.controls <= (1, 1))).all()
    assert scene.motion().clearances(best.poses[:, :2]).min() >= 0.19
    assert scene.motion().after(best.start, np.repeat(best.controls, 20, axis=0), 140)[:3] == tuple(best.poses[-1])


def test_no_plan_is_feasible_when_the_robot_cannot_stop():
    assert plan(scene_of(room(4, 4)), State(3.5, 2, 0, v=1)) is None


def test_a_warm_start_is_no_worse_than_its_guess():
    known, state = half_known(16, 6, 8), State(3.5, 3, 2)
    good = plan(scene_of(known, "smc.particles=300", "discount=1"), state)
    small = scene_of(known, "smc.particles=4", "smc.iterations=1", "discount=1")
    assert plan(small, state, guess=good.controls).bits.sum() >= good.bits.sum() > plan(small, state).bits.sum()


@pytest.mark.parametrize(("setting", "seconds", "iterations"), [("null", 0.5, 1), ("null", 99, 8), (30, np.inf, 30)])
def test_time_ends_the_iterations(setting, seconds, iterations, monkeypatch):
    """Of two islands, on a clock that ticks once for each iteration."""
    ticks, move = [], smc_planner._move
    monkeypatch.setattr(smc_planner, "_move", lambda *arguments: ticks.append(1) or move(*arguments))
    planner = SmcPlanner(InProcess(lambda: len(ticks)), np.random.default_rng(0))
    scene = scene_of(half_known(), f"smc.seconds={setting}")
    assert planner.plan(scene, State(3, 3, 0), Laser(), None, seconds)
    assert len(ticks) == iterations
