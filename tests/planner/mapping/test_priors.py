"""What is known beforehand."""

import json
import math

import numpy as np
import pytest
from floors import centres, codes_at, coverage, floor, room, scene_of, settings_with
from robots import Robot, explore

from foray import Map, load_map, save_map
from foray._files.lattice import as_prior
from planner.kernel.laser import Laser
from planner.scene import Scene
from planner.types import State


@pytest.mark.parametrize("cell", [0.02, 0.05, 0.2])
@pytest.mark.parametrize("origin", [(0, 0, 0), (-3.013, 7.2, 0.7)])
def test_a_prior_lands_where_it_lies_at_any_resolution_and_origin(cell, origin):
    known = floor(6, 4, [(0.4, 0.4, 5.6, 3.6)], origin=origin, cell=cell)
    inner = floor(6, 4, [(0.6, 0.6, 5.4, 3.4)], origin=origin, cell=cell)
    outer = floor(6, 4, [(0.2, 0.2, 5.8, 3.8)], [(0.4, 0.4, 5.6, 3.6)], origin=origin, cell=cell)
    grid = as_prior(known, 0.05)
    assert set(codes_at(grid, centres(inner, inner.cells == 0))) == {1}
    assert set(codes_at(grid, centres(outer, outer.cells == 0))) == {99}


def test_graded_and_unknown_cells_keep_their_values():
    assert as_prior(Map(np.array([[-1, 0, 30, 100]]), 0.05), 0.05).cells.tolist() == [[255, 1, 30, 99]]


def test_a_prior_alone_makes_no_space_safe():
    known, forwards = room(8, 8), np.tile([1.0, 0], (10, 1))
    assert scene_of(known).motion().safe_ticks(State(4, 4, 0), forwards) == 10
    assert Scene(as_prior(known, 0.05), settings_with()).motion().safe_ticks(State(4, 4, 0), forwards) == 0


def test_a_wall_in_the_prior_hides_what_lies_behind_it():
    def bits(prior):
        known = room(12, 6)
        known.cells[:, 120:] = -1
        known.cells[:, 124:128] = prior
        return scene_of(known).tracer(Laser(4, math.tau), 64).information(np.array([[[5.0, 3, 0]]]), 64, 0).sum()

    assert bits(99) < bits(-1) / 3


@pytest.mark.parametrize("strategy", ["auto", "smc", "pomcp"])
@pytest.mark.parametrize("wrong", [room(14, 5), room(14, 5, [(3, 0, 3.5, 5), (9, 0, 14, 5)])], ids=["open", "shut"])
def test_scans_overrule_a_wrong_prior(strategy, wrong):
    world = room(14, 5, [(6, 0, 6.2, 3.5)])
    run = explore(Robot(world, (1, 1, 0)), strategy, prior=as_prior(wrong, 0.05))
    assert (run.outcome, run.collisions) == ("complete", 0)
    assert coverage(world, run) >= 0.98


@pytest.mark.parametrize(("plan", "warnings"), [(room(14, 5), 0), (room(14, 2), 1), (room(14, 5, [(0, 0, 14, 5)]), 1)])
def test_a_plan_that_is_set_aside_is_warned_of_once(plan, warnings, caplog):
    explore(Robot(room(14, 5), (1, 1, 0)), "auto", prior=as_prior(plan, 0.05))
    assert caplog.text.count("set aside") == warnings


def test_the_saved_map_holds_what_was_seen_and_not_the_prior(foray, tmp_path):
    save_map(room(30, 4), tmp_path / "hall.yaml")
    arguments = "--world", "hall.yaml", "--prior", "hall.yaml", "--start", "1,2,0", "--workers", 0, "--max-time", 1
    assert foray("explore", *arguments, "--out", "o")[0] == 0
    assert json.loads((tmp_path / "o/report.json").read_text())["prior"] == "hall.yaml"
    assert load_map(tmp_path / "o/map.yaml").cells.shape[1] < 8 / 0.05
