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
    bare = Map(room(20, 10).cells, 0.05, (3, -4, 1))
    start = tuple(compose(bare.origin, np.array([10, 5, 0])))
    world = furnished(bare, start, np.random.default_rng(seed))
    assert 7 <= ndimage.label(world.cells != bare.cells)[1] <= 10
    assert not world.cells[86:114, 186:214].any()
    assert ndimage.label(ndimage.distance_transform_edt(world.cells == 0) * 0.05 > 0.3)[1] == 1


@each_seed
def test_a_plan_is_out_by_30_cm_and_2_degrees(seed):
    world, middle = Map(np.zeros((200, 400), int), 0.05, (3, -4, 1)), np.array([10, 5, 0])
    *away, turn = compose(shifted(world, np.random.default_rng(seed)).origin, middle) - compose(world.origin, middle)
    assert (math.hypot(*away), abs(math.degrees(turn))) == pytest.approx((0.3, 2))


def test_another_plan_is_another_run():
    places = [(World(f"{count}", row_of_rooms(count)), (2, 2, 0)) for count in (2, 3)]
    _, true, flawed, other, *_ = trials_with_plans(places, settings_with(), 0)
    assert other.plan is places[1][0].map
    assert dataclasses.replace(true, plan=flawed.plan).key != true.key


def test_the_command(foray, tmp_path):
    save_map(row_of_rooms(3), tmp_path / "a.yaml")
    save_map(room(9, 7), tmp_path / "b.yaml")
    status, _, error = foray("bench", "plans", "--worlds", "a.yaml", "--out", "b")
    assert (status, "two worlds" in error, (tmp_path / "b").exists()) == (2, True, False)
    status, output, _ = foray("bench", "plans", "--worlds", "a.yaml", "b.yaml", "--workers", 0, "--out", "b")
    assert (status, "As a share of auto with no plan" in output) == (0, True)
    with (tmp_path / "b/results.csv").open() as file:
        assert [(row["outcome"], float(row["coverage"]) > 0.98) for row in csv.DictReader(file)] == [
            ("complete", True)
        ] * 8
