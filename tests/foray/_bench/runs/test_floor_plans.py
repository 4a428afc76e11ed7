"""The flaws that `foray bench plans` gives a floor plan."""

import csv
import dataclasses
import math

import numpy as np
import pytest
from floors import room, settings_with
from scipy import ndimage

from foray import Map, save_map
from foray._bench.runs.floor_plans import doors_of, furnished, shifted, trials_with_plans, with_doors_shut
from foray._simulation.worlds import World
from planner.types import compose

each_seed = pytest.mark.parametrize("seed", range(4))


def row_of_rooms(count):
    """Each 4 m a side, with a door of 0.9 m to the next."""
    walls = [(x, low, x + 0.15, high) for x in range(4, 4 * count, 4) for low, high in ((0, 1), (1.9, 4))]
    return room(4 * count, 4, walls)


def test_each_door_is_found_and_nothing_else():
    labels, count = doors_of(row_of_rooms(5))
    rows, columns = np.transpose(ndimage.center_of_mass(labels > 0, labels, range(1, count + 1))) * 0.05
    assert sorted(columns) == pytest.approx([4, 8, 12, 16], abs=0.2)
    assert rows == pytest.approx(1.45, abs=0.1)


@each_seed
def test_a_tenth_of_the_doors_let_nothing_through(seed):
    plan = with_doors_shut(row_of_rooms(21), np.random.default_rng(seed))
    assert ndimage.label(plan.cells == 0, np.ones((3, 3)))[1] == 3


def test_a_world_with_no_door_stays_as_it_is():
    assert np.array_equal(with_doors_shut(room(5, 5), np.random.default_rng(0)).cells, room(5, 5).cells)


@each_seed
def test_furniture_leaves_the_start_and_every_way_free(seed):
    bare = Map(np.pad(room(20, 10).cells, (0, 400), constant_values=-1), 0.05, (3, -4, 1))
    start = tuple(compose(bare.origin, np.array([10, 5, 0])))
    world = furnished(bare, start, np.random.default_rng(seed))
    assert ndimage.label(world.cells != bare.cells)[1] == round((bare.cells == 0).sum() * 0.05**2 / 20)
    assert not world.cells[86:114, 186:214].any()
    assert ndimage.label(ndimage.distance_transform_edt(world.cells == 0) * 0.05 > 0.3)[1] == 1


@each_seed
def test_a_plan_is_out_by_30_cm_and_2_degrees(seed):
    world, middle = Map(np.zeros((200, 400), int), 0.05, (3, -4, 1)), np.array([10, 5, 0])
    *away, turn = compose(shifted(world, np.random.default_rng(seed)).origin, middle) - compose(world.origin, middle)
    assert (math.hypot(*away), abs(math.degrees(turn))) == pytest.approx((0.3, 2))


def test_each_world_gets_its_own_plans_whatever_the_order():
    small, large = row_of_rooms(2), Map(row_of_rooms(4).cells, 0.05, (100, -50, 0))
    places = [(World("a", small), (2, 2, 0)), (World("b", large), (102, -48, 0))]
    trials = list(trials_with_plans(places, settings_with(), 0))
    assert [trial.key for trial in trials_with_plans(places[::-1], settings_with(), 0)] == [t.key for t in trials]
    unaided, true, flawed, other = trials[:4]
    assert (unaided.prior, true.plan) == ("none", unaided.world.map)
    assert abs(flawed.plan.origin[2]) == pytest.approx(math.radians(2))
    shut, furniture = flawed.plan.cells != small.cells, true.plan.cells != small.cells
    assert (shut.any(), furniture.any(), (shut & furniture).any()) == (True, True, False)
    assert np.array_equal(other.plan.cells, large.cells)
    assert other.plan.origin == pytest.approx((-4, 0, 0))
    assert dataclasses.replace(true, plan=flawed.plan).key != true.key


def test_each_world_needs_another(foray, tmp_path):
    status, _, error = foray("bench", "plans", "--worlds", "maze", "--out", "b")
    assert (status, "two worlds" in error, (tmp_path / "b").exists()) == (2, True, False)


def test_the_command(foray, tmp_path):
    save_map(row_of_rooms(5), tmp_path / "a.yaml")
    save_map(room(9, 7), tmp_path / "b.yaml")
    status, output, _ = foray("bench", "plans", "--worlds", "a.yaml", "b.yaml", "--workers", 0, "--out", "b")
    assert (status, "As a share of auto with no plan" in output) == (0, True)
    with (tmp_path / "b/results.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {(row["outcome"], float(row["coverage"]) > 0.98) for row in rows} == {("complete", True)}
    assert len({row["metres"] for row in rows if row["world"] == "a"}) == 4
