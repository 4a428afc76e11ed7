"""Runs `auto` with one part of its local problem taken out: `python tests/support/ablation.py WORLD...`."""

import dataclasses
import multiprocessing
import sys
from unittest import mock

import numpy as np

from foray._bench.runs.suites import places
from foray._bench.runs.summary import ratio
from foray._bench.runs.trial import Trial, run_trial
from foray._files.config import load_settings
from planner.covering.local_problem import local_problem

EQUAL_WEIGHT = 10.0  # seconds: about the mean of the tour's weights


def whole(problem, outlook, tour, witnesses):
    return problem, witnesses


def no_information(problem, outlook, tour, witnesses):
    value = problem.value._replace(weights=np.zeros(len(witnesses)))
    return dataclasses.replace(problem, value=value), witnesses


def equal_weights(problem, outlook, tour, witnesses):
    """Every witness in the search's map has the same weight, whether or not the rest of the tour would see it."""
    others = [
        i for i, point in enumerate(outlook.witnesses) if problem.maps.chances.holds(point) and i not in witnesses
    ]
    witnesses = np.r_[witnesses, others].astype(int)
    value = problem.value._replace(targets=outlook.witnesses[witnesses], weights=np.full(len(witnesses), EQUAL_WEIGHT))
    return dataclasses.replace(problem, value=value), witnesses


def one_map(problem, outlook, tour, witnesses):
    """The likeliest one is taken as true."""
    cells = problem.maps.chances.cells
    cells[:] = 100 * (cells >= 50)
    return problem, witnesses


def run_with(change, world, start, seed=0, max_time=1500):
    def changed(scene, situation, outlook, tour, map_seed):
        problem, witnesses = local_problem(scene, situation, outlook, tour, map_seed)
        return change(problem, outlook, tour, witnesses)

    with mock.patch("planner.strategies.local_search.local_problem", changed):
        trial = Trial(world, start, "auto", change.__name__, load_settings(), seed, max_time)
        return trial.labels | run_trial(trial)[0]


if __name__ == "__main__":
    worlds = list(places(sys.argv[1:], load_settings().robot.radius, 1))
    with multiprocessing.Pool() as pool:
        reference = pool.starmap(run_with, [(whole, *place) for place in worlds], 1)
        for change in (no_information, equal_weights, one_map):
            records = pool.starmap(run_with, [(change, *place) for place in worlds], 1)
            shares = [f"{ratio(records, reference, key):.2f}" for key in ("seconds_to_50", "seconds")]
            print(change.__name__, *shares, sorted({record["outcome"] for record in records}), sep="\t", flush=True)
