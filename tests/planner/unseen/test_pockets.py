"""What `enough` leaves, and what it must not."""

import json

import numpy as np
import pytest
from floors import coverage, floor, room, scene_of, settings_with
from robots import Robot, explore
from scipy import ndimage

import foray
from foray import GoalPlanner, InputError, Map
from planner.mapping.grid import Box


def as_scanned(world, unseen):
    """The floor less a shape, and the walls' faces that border on the rest."""
    height, width = np.array(world.cells.shape) * 0.05
    free = (world.cells == 0) & (floor(width, height, [unseen]).cells != 0)
    return Map(np.select([free, (world.cells == 100) & ndimage.binary_dilation(free)], [0, 100], -1), 0.05)


def hall():
    return floor(12, 10, [(2, 2, 10, 8)])


def left_in(known, enough=1):
    scene = scene_of(known, f"enough={enough}")
    return scene.pockets(), len(scene.frontier_cells())


@pytest.mark.parametrize(("side", "enough", "is_left"), [(0.9, 1, True), (1.1, 1, False), (1.1, 1.5, True)])
def test_a_pocket_within_seen_floor_is_left_if_it_is_small(side, enough, is_left):
    pockets, frontier = left_in(as_scanned(hall(), (5, 4, 5 + side, 4 + side)), enough)
    assert bool(frontier) != is_left
    assert pockets == [pytest.approx((5 + side / 2, 4 + side / 2, side**2), abs=0.06)] * is_left


def test_by_default_nothing_is_left():
    pockets, frontier = left_in(as_scanned(hall(), (5, 4, 5.4, 4.4)), 0)
    assert frontier and not pockets


@pytest.mark.parametrize(("legs", "is_left"), [((0.45, 0.45), True), ((0.8, 0.45), False), ((0.9, 0.9), False)])
def test_an_unseen_corner_is_closed_only_if_no_door_fits_in_it(legs, is_left):
    pockets, frontier = left_in(as_scanned(hall(), lambda x, y: (10 - x) / legs[0] + (8 - y) / legs[1] < 1))
    assert (len(pockets), bool(frontier)) == (is_left, not is_left)


@pytest.mark.parametrize("width", [0.45, 0.6, 0.9])
def test_no_wall_is_taken_to_go_on_across_a_door(width):
    pockets, frontier = left_in(as_scanned(hall(), (5, 7.7, 5 + width, 9)), 5)
    assert frontier and not pockets


def test_what_runs_off_the_map_is_not_closed():
    known = room(4, 4)
    known.cells[30:50, 70:] = -1
    assert left_in(known, 100)[0] == []


def test_pockets_follow_the_map():
    scene = scene_of(as_scanned(hall(), (5, 4, 7, 4.8)), "enough=1")
    assert not scene.pockets()
    scene.grid.cells[80:96, 120:140] = 0
    scene.grid.touch(Box(80, 120, 96, 140))
    assert [pocket.area for pocket in scene.pockets()] == [pytest.approx(0.8, abs=0.05)]


@pytest.mark.parametrize("strategy", ["auto", "frontier"])
def test_a_wing_behind_a_narrow_door_in_a_far_corner_is_not_lost(strategy):
    world = floor(14, 9, [(0.2, 0.2, 6, 5), (5.4, 4, 6, 6), (5.4, 5.3, 13.8, 8.8)])
    run = explore(Robot(world, (1, 1, 0), settings_with("enough=3")), strategy)
    assert (run.outcome, run.collisions) == ("complete", 0)
    assert coverage(world, run) >= 0.98


def test_a_run_lists_what_it_left_and_ends_sooner(tmp_path):
    world, start = room(5, 4, [(3.2, 1.6, 3.6, 2.2)]), (1.4, 2, 0)
    whole, run = foray.explore(world, start=start), foray.explore(world, start=start, enough=2, out=tmp_path / "o")
    assert (run.outcome, len(whole.pockets_left)) == ("complete", 0)
    assert run.seconds < whole.seconds
    assert "closed pocket" in run.reason
    x, y, area = run.pockets_left[0]
    assert 3.3 < x < 4.8 and 1.2 < y < 2.6 and 0 < area < 2
    listed = json.loads((tmp_path / "o/report.json").read_text())["pockets_left"]
    assert listed[0] == pytest.approx({"x": x, "y": y, "area": area}, abs=0.01)
    assert len(foray.explore(resume=tmp_path / "o").pockets_left) == len(listed)


def test_the_goal_call_leaves_pockets_too():
    known = as_scanned(hall(), (8, 4, 8.8, 4.8))
    known, planner = Map(known.cells, 0.05, (100, 0, 0)), GoalPlanner(enough=1)
    assert GoalPlanner().next_goals(known, (103, 3, 0))
    assert planner.next_goals(known, (103, 3, 0)) is None
    assert planner.pockets_left == pytest.approx(np.array([[108.4, 4.4, 0.64]]), abs=0.05)


@pytest.mark.parametrize("enough", [-1, float("nan"), "a little", 1e9])
def test_a_bad_value_is_named(enough):
    with pytest.raises(InputError, match="enough must be between 0 and"):
        foray.explore("maze", enough=enough)
