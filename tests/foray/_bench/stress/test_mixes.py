"""Whole runs of robots with random mixes of faults, as `foray bench stress` draws them."""

import dataclasses

import pytest

from foray._bench.runs.trial import run_trial
from foray._bench.stress.mixes import mixed_trials, objection_to
from foray._simulation.worlds import open_world


def test_a_seed_draws_the_same_mixes_and_they_hold_every_fault_that_needs_no_slam():
    world = [open_world("maze")]
    first, again, other = ([trial.variant for trial in mixed_trials(40, seed, world)] for seed in (1, 1, 2))
    assert first == again != other
    for field in dataclasses.fields(mixed_trials(1, 0, world)[0].settings.faults):
        count = sum(f"faults.{field.name}=" in variant for variant in first)
        assert count == 0 if field.name == "drift" else 0 < count < 40


@pytest.mark.parametrize("number", range(6))
def test_a_mix_in_a_generated_world(number):
    trial = mixed_trials(6, 11, [open_world(f"maze:{number}")])[number]
    assert objection_to(trial, run_trial(trial)[0]) is None


@pytest.mark.parametrize("name", ["A0043021_54", "A0050018_119", "A0072002_125", "A0090004_143"])
def test_a_mix_on_a_real_floor(shared, name):
    (trial,) = mixed_trials(1, int(name.split("_")[1]), [open_world(str(shared / f"floors/{name}.yaml"))])
    assert objection_to(trial, run_trial(trial)[0]) is None


@pytest.mark.parametrize(
    ("changes", "objection"),
    [
        ({"collisions": 1}, "collision"),
        ({"coverage": 0.97}, "0.970"),
        ({"outcome": "time_limit"}, "time_limit"),
        ({"outcome": "stuck"}, "stuck"),
    ],
)
def test_what_counts_as_having_gone_wrong(changes, objection):
    trial = next(trial for trial in mixed_trials(9, 0, [open_world("maze")]) if trial.settings.faults.wedged is None)
    good = {"outcome": "complete", "collisions": 0, "coverage": 0.99, "seconds": 50, "reason": ""}
    assert objection_to(trial, good) is None
    assert objection in objection_to(trial, good | changes)


def test_faults_are_refused_for_a_simulator_that_cannot_have_them(foray):
    status, _, err = foray("explore", "--config", "rough", "--simulator", "ir-sim")
    assert (status, "faults.*" in err) == (2, True)
