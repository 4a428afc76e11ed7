"""Whole runs in small worlds that have gone wrong for other explorers."""

import dataclasses
import math

import numpy as np
import pytest
from floors import coverage, floor, room, settings_with, two_rooms
from robots import Robot, explore, with_ranges

from foray._runs.folder import frontiers_left
from foray._simulation.generated import GENERATORS
from foray._simulation.worlds import default_start, open_world

each_strategy = pytest.mark.parametrize("strategy", ["frontier", "smc", "auto"])

DOOR = slice(32, 48), slice(98, 102)


def assert_explored(world, run):
    assert (run.outcome, run.collisions) == ("complete", 0), run.reason
    assert coverage(world, run) >= 0.98


@pytest.mark.parametrize("strategy", ["frontier", "smc", "pomcp", "auto"])
@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_run_keeps_the_limits_and_gives_its_reasons(strategy, preset):
    robot = Robot(two_rooms(), (1, 1, 2), settings_with(preset=preset))
    run = explore(robot, strategy)
    assert_explored(two_rooms(), run)
    velocities, limits = np.array(robot.driven)[:, 1:], robot.settings.robot
    assert (abs(velocities) <= (limits.max_speed, limits.max_turn_rate)).all()
    assert (abs(np.diff(velocities, axis=0)) <= np.array([limits.max_accel, limits.max_turn_accel]) * 0.05001).all()
    assert all(choice.reason for choice in run.decisions)
    assert strategy.replace("auto", "smc") in {choice.mode for choice in run.decisions}


@each_strategy
def test_lockstep_repeats_exactly(strategy):
    first, again, other = (explore(Robot(two_rooms(), (1, 1, 0), seed=s), strategy, seed=s).trail for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("name", GENERATORS)
def test_built_in_worlds_differ_by_seed_and_can_be_explored(name):
    world = open_world(f"{name}:1")
    assert np.array_equal(world.map.cells, open_world(f"{name}:1").map.cells)
    assert not np.array_equal(world.map.cells, open_world(f"{name}:2").map.cells)
    assert_explored(world.map, explore(Robot(world.map, default_start(world, 0.15)), max_time=2000))


@each_strategy
@pytest.mark.parametrize(
    "tamper",
    [
        lambda scan, now: scan if now >= 5 else None,
        lambda scan, now: scan if now >= 0.5 else with_ranges(scan, np.full(360, np.nan)),
        lambda scan, now: with_ranges(scan, np.full(360, np.nan)) if 2 <= now < 2.5 else scan,
        lambda scan, now: dataclasses.replace(scan, pose=(1e9, 0, 0)) if now == 0 or 2 <= now < 2.1 else scan,
    ],
    ids=["late", "blank at first", "blank later", "wild poses"],
)
def test_e1_bad_scans_do_not_end_the_run(strategy, tamper):
    run = explore(Robot(two_rooms(), (1, 1, 0), tamper=tamper), strategy)
    assert_explored(two_rooms(), run)
    assert run.metres < 100


@each_strategy
def test_e1_a_narrow_scanner_that_faces_a_wall_turns_to_look(strategy):
    robot = Robot(two_rooms(), (0.5, 2, math.pi), settings_with("laser.fov_deg=90", "laser.beams=90"))
    assert_explored(two_rooms(), explore(robot, strategy))


@pytest.mark.parametrize("tamper", [lambda scan, now: None, lambda scan, now: with_ranges(scan, np.zeros(360))])
def test_e1_a_scanner_that_never_works_is_no_data(tamper):
    robot = Robot(two_rooms(), (1, 1, 0), settings_with("patience=1"), tamper=tamper)
    run = explore(robot)
    assert (run.outcome, robot.pose) == ("no_data", (1, 1, 0))
    assert "scan" in run.reason


@each_strategy
@pytest.mark.parametrize("blind", [0, 0.45])
def test_e2_the_middle_of_a_wide_hall(strategy, blind):
    hall = room(14, 14)
    assert_explored(hall, explore(Robot(hall, (7, 7, 0), settings_with(f"laser.min_range={blind}")), strategy))


@each_strategy
def test_e2_a_blind_zone_wider_than_the_door(strategy):
    assert_explored(
        two_rooms(), explore(Robot(two_rooms(), (1, 1, 0), settings_with("laser.min_range=0.45")), strategy)
    )


@each_strategy
def test_e3_a_fence_that_only_beams_pass(strategy):
    world = room(14, 6, [lambda x, y: (abs(x - 8.025) < 0.03) & (y % 0.3 < 0.05)])
    run = explore(Robot(world, (1, 3, 0)), strategy, max_time=120)
    assert_explored(world, run)
    assert frontiers_left(run)
    assert all(frontier["x"] > 8 for frontier in frontiers_left(run))


@each_strategy
@pytest.mark.parametrize("since", [0.3, 1.5])
def test_e4_something_blocks_the_only_door_for_a_while(strategy, since):
    def block(robot, now):
        robot.solid[DOOR] = since <= now < since + 20

    run = explore(Robot(two_rooms(), (2, 2, 0), before=block), strategy)
    assert_explored(two_rooms(), run)
    assert "wait" in {choice.mode for choice in run.decisions}


def test_e4_a_door_that_stays_shut_is_given_up():
    def block(robot, now):
        robot.solid[DOOR] = now > 1

    run = explore(Robot(two_rooms(), (2, 2, 0), before=block))
    assert run.outcome == "complete"
    assert 30 < run.seconds < 60
    assert frontiers_left(run)


def test_a_robot_that_is_shut_in_away_from_its_frontiers_is_stuck():
    world = floor(20, 4, [(2.2, 0.2, 4.9, 3.8), (5.1, 0.2, 19.8, 3.8), (4, 1.6, 6, 2.4)], [(3.6, 0.8, 3.7, 3.2)])

    def shut(robot, now):
        robot.solid[DOOR] |= robot.pose[0] < 4.4

    run = explore(Robot(world, (5.6, 2, math.pi), before=shut))
    assert (run.outcome, run.collisions) == ("stuck", 0)


@each_strategy
@pytest.mark.parametrize("heading", [0, math.pi / 2])
def test_e5_the_middle_of_a_corridor(strategy, heading):
    corridor = room(30, 2)
    run = explore(Robot(corridor, (15, 1, heading)), strategy)
    assert_explored(corridor, run)
    assert run.metres < 50  # to one end and then to the other is 33 m


@each_strategy
def test_e5_a_known_room_whose_exit_is_beyond_the_horizon(strategy):
    run = explore(Robot(two_rooms(), (2, 2, math.pi), settings_with("horizon=1")), strategy)
    assert_explored(two_rooms(), run)
    assert run.metres < 25


@each_strategy
def test_e6_far_towards_negative_x_and_y(strategy):
    world = floor(32, 32, [(0.2, 30, 31.8, 31.8), (0.2, 0.2, 2, 31.8)], origin=(-31, -31, 0))
    assert_explored(world, explore(Robot(world, (0, 0, 0)), strategy))


@each_strategy
@pytest.mark.parametrize("start", [(0.37, 2, math.pi), (0.37, 2, math.pi / 2), (0.37, 0.37, -2.3), (0.37, 0.37, 0)])
@pytest.mark.parametrize("preset", ["default", "paper"])
def test_e7_a_start_two_centimetres_from_a_wall(strategy, start, preset):
    assert_explored(two_rooms(), explore(Robot(two_rooms(), start, settings_with(preset=preset)), strategy))


@each_strategy
@pytest.mark.parametrize("shift", [0, 0.02], ids=["drawn in cells", "smooth"])
@pytest.mark.parametrize("degrees", [0, 12, 30, 44])
def test_e8_a_long_gap_a_fifth_of_a_metre_wider_than_the_robot(strategy, degrees, shift):
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))

    def shape(x, y):
        along, across = (x - 7) * cos + (y - 7) * sin, (y - 7) * cos - (x - 7) * sin
        return (abs(along) < 6) & (abs(across) < np.where(abs(along) < 3, 0.25, 1.8))

    world = floor(14, 14, [shape], origin=(shift, 1.5 * shift, 0), cell=0.0125 if shift else 0.05)
    run = explore(Robot(world, (7 - 5 * cos, 7 - 5 * sin + 0.5, 0)), strategy)
    assert (run.outcome, run.collisions) == ("complete", 0)
    assert coverage(world, run, radius=0.2) >= 0.98


@each_strategy
@pytest.mark.parametrize("preset", ["default", "paper"])
def test_e8_out_of_a_narrow_dead_end(strategy, preset):
    world = floor(
        20, 8, [(0.2, 0.2, 3, 3), (3, 1.25, 11, 1.75), (10.5, 1.25, 11, 3), (0.2, 3, 1.2, 7.8), (0.2, 6, 9, 7.8)]
    )
    assert_explored(world, explore(Robot(world, (3.5, 1.5, 0), settings_with(preset=preset)), strategy))


@pytest.mark.parametrize("seed", range(6))
def test_e8_out_of_a_nook_whose_mouth_is_a_tenth_of_a_metre_wider_than_the_robot(seed):
    world = floor(9, 4, [(0.2, 0.45, 0.8, 0.95), (0.2, 0.9, 0.6, 1.1), (0.2, 1, 8.8, 3.8)])
    assert_explored(world, explore(Robot(world, (0.45, 0.8 - 0.02 * seed, -1.4), seed=seed)))


@each_strategy
def test_s2_a_dark_wall_is_not_driven_into(strategy):
    world, rng = two_rooms(), np.random.default_rng(0)

    def darken(scan, now):
        angles = scan.pose[2] + scan.angle_min + scan.angle_increment * np.arange(360)
        with np.errstate(invalid="ignore"):
            dark = scan.pose[0] + scan.ranges * np.cos(angles) < 0.25
        return with_ranges(scan, np.where(dark & (rng.random(360) < 0.9), np.inf, scan.ranges))

    assert_explored(world, explore(Robot(world, (3, 2, math.pi), tamper=darken), strategy))


@each_strategy
def test_a_world_that_is_turned_and_off_the_lattice(strategy):
    world = two_rooms(origin=(500_000.013, -4.02, 0.6))
    assert_explored(world, explore(Robot(world, (500_000.3, -2.6, 0)), strategy))


def test_wheels_that_do_nothing_are_stuck():
    def hold(robot, now):
        robot.drive(0, 0)

    run = explore(Robot(two_rooms(), (1, 1, 0), before=hold))
    assert run.outcome == "stuck"
    assert "pose does not change" in run.reason


def test_a_robot_with_no_room_is_stuck():
    cage = room(9, 9, [lambda x, y: (abs(np.hypot(x - 4, y - 4) - 0.24) < 0.03) & (abs(y - 4) > 0.05)])
    assert explore(Robot(cage, (4, 4, 0))).outcome == "stuck"
