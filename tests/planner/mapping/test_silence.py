"""Beams that say nothing: masked sectors (S8), invalid readings (S9), and scans that are all too close (E14)."""

import math

import numpy as np
import pytest
from floors import coverage, floor, map_errors, room, settings_with, two_rooms
from robots import Robot, explore, with_ranges

from foray._mission.tracking import stamped
from foray._runs.run import Run
from planner.mapper import predicted_laser
from planner.mapping.grid import UNKNOWN, is_wall

each_spelling = pytest.mark.parametrize("nothing", [math.nan, 0, 5])  # 5 is range_max + 1
SMALL, LARGE = room(5, 4), room(12, 4)  # in the first, no beam ever reads +inf
REAR = abs(np.arange(360) - 180) > 120


def mapped(world, poses, spoil):
    run = Run(settings_with())
    for number, pose in enumerate(poses):
        scan = Robot(world, pose, seed=number).scan(0)
        scan = stamped(with_ranges(scan, spoil(scan.ranges, number)), number / 10)
        (run.belief or run.begin(scan).belief).update(scan)
    return run


def code_at(run, *point):
    return run.belief.grid.cells[run.belief.grid.index(point)]


def turning(count, x=2, y=2):
    return [(x, y, 0.1 * number) for number in range(count)]


@each_spelling
@pytest.mark.parametrize("world", [SMALL, LARGE], ids=["small", "large"])
def test_s8_nothing_is_cleared_in_a_masked_sector_and_predictions_know_of_it(world, nothing):
    run = mapped(world, [(2, 2, 0)] * 30, lambda ranges, _: np.where(REAR, nothing, ranges))
    assert {code_at(run, x, y) for x in (1.5, 0.5, -1) for y in (1.5, 2, 2.5)} == {UNKNOWN}
    laser = predicted_laser(run.belief.last, run.settings, run.belief.silence.widest_view(run.belief.last))
    assert (math.degrees(laser.fov), laser.mount[2]) == pytest.approx((240, 0), abs=5.1)


@each_spelling
@pytest.mark.parametrize("world", [SMALL, LARGE], ids=["small", "large"])
@pytest.mark.parametrize("since", [0, 70], ids=["always", "put on later"])
def test_s8_mapped_walls_stay_behind_a_mask(world, nothing, since):
    poses = turning(63) + [(2, 2, 0)] * 200
    run = mapped(world, poses, lambda ranges, number: np.where(REAR & (number >= since), nothing, ranges))
    assert all(is_wall(code_at(run, 0.175, y)) for y in np.arange(0.325, 3.7, 0.05))
    assert map_errors(world, run) == (0, 0)


@pytest.mark.parametrize("strategy", ["frontier", "auto"])
@pytest.mark.parametrize(
    "sector", [REAR, np.roll(REAR, 90), abs(np.arange(360) % 180 - 90) < 30], ids=["rear", "side", "sides"]
)
def test_s8_the_robot_turns_to_look_at_what_is_masked(strategy, sector):
    robot = Robot(two_rooms(), (3, 2, 0), tamper=lambda scan, now: with_ranges(scan, np.where(sector, 5, scan.ranges)))
    run = explore(robot, strategy)
    assert (run.outcome, run.collisions, map_errors(two_rooms(), run)) == ("complete", 0, (0, 0))
    assert coverage(two_rooms(), run) > 0.99


@each_spelling
@pytest.mark.parametrize("world", [SMALL, LARGE], ids=["small", "large"])
@pytest.mark.parametrize("length", [1, 12], ids=["scattered", "in runs"])
def test_s9_invalid_readings_clear_nothing_behind_a_wall(world, nothing, length):
    rng = np.random.default_rng(0)
    run = mapped(
        world, turning(30), lambda ranges, _: np.where(rng.random(360 // length).repeat(length) < 0.25, nothing, ranges)
    )
    assert map_errors(world, run) == (0, 0)
    assert run.area > 15


def test_s9_a_scan_that_was_filled_beforehand_and_only_partly_measured():
    run = mapped(
        SMALL, turning(20), lambda ranges, number: np.where(np.arange(360) < 40 * (number + 1), ranges, np.nan)
    )
    assert map_errors(SMALL, run) == (0, 0)


@each_spelling
def test_s1_every_way_to_say_no_return_gives_the_same_map_once_the_robot_has_turned(nothing):
    poses = turning(70, 3)
    plain, spelled = (mapped(LARGE, poses, lambda r, _, v=v: np.where(np.isinf(r), v, r)) for v in (math.inf, nothing))
    assert np.array_equal(is_wall(spelled.belief.grid.cells), is_wall(plain.belief.grid.cells))
    assert spelled.area == pytest.approx(plain.area, rel=0.003)


@pytest.mark.parametrize(("nothing", "start"), [(math.nan, (2, 7, 0)), (0, (2, 7, 3)), (5, (7, 7, 0)), (4, (7, 7, 0))])
def test_s2_a_hall_is_explored_however_no_return_is_spelled(nothing, start):
    def respell(scan, now):
        return with_ranges(scan, np.where(np.isinf(scan.ranges), nothing, scan.ranges))

    run = explore(Robot(room(14, 14), start, tamper=respell), "auto")
    assert (run.outcome, run.collisions) == ("complete", 0)
    assert coverage(room(14, 14), run) > 0.99


NARROW = "robot.radius=0.22", "laser.min_range=0.45", "laser.fov_deg=60", "laser.beams=60"


@pytest.mark.parametrize("strategy", ["frontier", "auto"])
@pytest.mark.parametrize("start", [(0.5, 2, math.pi), (0.5, 0.5, -2.4)], ids=["wall", "corner"])
def test_e14_a_scanner_that_starts_too_close_to_see_anything_turns_and_explores(strategy, start):
    robot = Robot(two_rooms(), start, settings_with(*NARROW))
    assert np.isneginf(Robot(two_rooms(), start, robot.settings).scan(0).ranges).all()
    run = explore(robot, strategy)
    assert (run.outcome, run.collisions, map_errors(two_rooms(), run)) == ("complete", 0, (0, 0))
    assert coverage(two_rooms(), run) > 0.98


@pytest.mark.parametrize("since", [0, 3])
def test_e14_a_scanner_that_is_covered_stops_the_robot_and_is_named(since):
    def cover(scan, now):
        return with_ranges(scan, np.full(60, -np.inf)) if now >= since else scan

    robot = Robot(two_rooms(), (1, 2, 0), settings_with(*NARROW, "patience=2"), tamper=cover)
    run = explore(robot)
    assert (run.outcome, "covered" in run.reason) == ("no_data", True)
    assert not any(v for now, v, _ in robot.driven if now > since + 1.1)
    assert not any(robot.driven[-1][1:])


@pytest.mark.parametrize("strategy", ["frontier", "auto"])
@pytest.mark.parametrize(("thickness", "spacing"), [(0.02, 0.12), (0.03, 0.25)])
def test_e14_there_is_no_waiting_at_fixed_railings(strategy, thickness, spacing):
    posts = [lambda x, y: (x > 8) & (x < 8 + thickness) & (y % spacing < thickness)]
    run = explore(Robot(floor(14, 6, [(0.2, 0.2, 13.8, 5.8)], posts, cell=0.01), (1, 3, 0)), strategy)
    assert (run.outcome, run.collisions) == ("complete", 0)
    assert "wait" not in {choice.mode for choice in run.decisions}


@pytest.mark.parametrize("no_return", [math.inf, 0])
def test_s9_a_scanner_that_fades_and_dies_is_not_taken_to_see_open_space(no_return):
    def fade(scan, now):
        alive = 360 if now < 1.95 else 20 if now < 2.05 else 0
        return with_ranges(
            scan, np.where(np.arange(360) < alive, np.where(np.isinf(scan.ranges), no_return, scan.ranges), 0)
        )

    robot = Robot(room(20, 3), (1, 1.5, 0), settings_with("patience=3"), tamper=fade)
    run = explore(robot)
    assert (run.outcome, run.collisions) == ("no_data", 0)
    assert not any(v for now, v, _ in robot.driven if now > 3.2)
