"""Robots that get in each other's way."""

import math

import numpy as np
import pytest
from floors import floor, room, settings_with
from hypothesis import given
from hypothesis import strategies as st
from teams import are_home, explore_together

from foray._files.map import as_grid
from planner.mapping.grid import is_wall
from planner.scene import Scene
from planner.traffic.claims import claim_of, clear_ticks
from planner.types import State

DUMBBELL = floor(12, 3.4, [(0.2, 0.2, 3, 3.2), (9, 0.2, 11.8, 3.2), (2, 1.4, 10, 2)])  # a corridor of 0.6 m
ONE_DOOR = floor(20, 15, [(0.2, 3, 3.2, 6), (3.4, 0.2, 19.8, 14.8), (3, 4.2, 4, 4.9)], [(7, 2, 7.2, 7)])
each_preset = pytest.mark.parametrize("preset", ["default", "rough"])


@each_preset
def test_two_that_meet_head_on_in_a_corridor_for_one_both_get_through(preset):
    ends = [(1.5, 1.7), (10.5, 1.7)]
    starts, team = [(4, 1.7, 0), (8, 1.7, math.pi)], [settings_with(preset=preset)] * 2
    together = explore_together(
        DUMBBELL, starts, team=team, homes=ends[::-1], earlier=as_grid(DUMBBELL), return_home=True
    )
    assert together.went_well()
    assert any(reason.startswith("out of the way of robot") for reason in together.reasons("traffic"))
    assert are_home(together)
    assert together.run.seconds < 40


def test_two_that_meet_in_the_open_go_round_each_other():
    world, starts = room(9, 3), [(1, 1.5, 0), (8, 1.5, math.pi)]
    together = explore_together(world, starts, homes=[(8, 1.5), (1, 1.5)], earlier=as_grid(world), return_home=True)
    assert together.went_well()
    assert are_home(together)
    assert {reason[:5] for reason in together.reasons("traffic")} == {"round"}
    assert together.run.seconds < 13


@each_preset
@pytest.mark.parametrize("strategy", ["auto", "frontier"])
def test_four_leave_a_room_with_one_door_and_all_come_back(preset, strategy):
    team = [settings_with(preset=preset)] * 4
    together = explore_together(ONE_DOOR, [(1.7, 4.5, 0)], strategy, team=team, return_home=True)
    assert together.went_well()
    assert (together.paths[..., 1].max(axis=1) > 4).all()
    assert together.coverage > 0.99
    assert are_home(together)


def test_one_that_is_done_in_a_dead_end_comes_out_for_one_that_must_get_past_it():
    world = floor(9, 3.4, [(0.2, 0.2, 3, 3.2), (2, 1.4, 8.8, 2)])
    starts, homes = [(1, 1.7, 0), (6, 1.7, 0)], [(8.4, 1.7), (6, 1.7)]
    together = explore_together(world, starts, homes=homes, earlier=as_grid(world), return_home=True)
    assert together.went_well()
    assert together.paths[0, -1, 1] > 7.7
    assert together.paths[1, :, 1].min() < 3


@each_preset
def test_a_teammate_is_never_on_the_map(preset):
    walls = []

    def count_walls_inside(_, run):
        if run.grid:
            x, y = run.grid.centres(np.argwhere(is_wall(run.grid.cells))).T
            walls.append(np.count_nonzero((abs(x - 6) < 5.6) & (abs(y - 4) < 3.6)))

    team = [settings_with(preset=preset)] * 5
    assert explore_together(room(12, 8), [(2, 4, 0)], "frontier", team=team, each_turn=count_walls_inside).went_well()
    assert len(walls) > 50
    assert not any(walls)


@given(st.integers(0, 2**32))
def test_controls_are_cut_where_a_stop_would_first_close_in_on_a_claim(seed):
    rng, motion = np.random.default_rng(seed), Scene(as_grid(room(2, 2)), settings_with()).motion()
    state = State(0, 0, 0, rng.uniform(0, 1), rng.uniform(-1, 1))
    controls = np.tile(rng.uniform((0, -1), (1, 1)), (10, 1))
    discs = rng.uniform((-0.3, -0.6, 0.2), (1.5, 0.6, 0.4), (3, 3))

    def is_clear(ticks):
        away = np.linalg.norm(claim_of(motion, state, controls[:ticks])[:, None] - discs[:, :2], axis=2)
        return not (away[1:] < np.minimum(away[:-1], discs[:, 2])).any()

    assert clear_ticks(motion, state, controls, discs) == next((n for n in range(10) if not is_clear(n + 1)), 10)
