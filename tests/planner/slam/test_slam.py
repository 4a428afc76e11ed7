"""Whole logs, from scans and odometry to a trajectory and a map."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
from drives import RING, Log, drive, errors_of, ring, slam_of
from floors import floor, map_errors, room

from foray._runs.run import Run
from planner.types import relative

DRIFT = "faults.drift=0.05"


def assert_is_true(log, run, within=0.08):
    odometry, slam = errors_of(log, run)
    assert slam < within
    assert odometry > 0.4


@pytest.fixture(scope="module")
def lap():
    return drive(ring(), RING, DRIFT)


def test_a_lap_closes_its_loop_and_has_single_walls(lap):
    run = slam_of(lap)
    assert_is_true(lap, run)
    assert (run.slam.loops["second"] - run.slam.loops["first"]).max() > 60
    assert max(map_errors(ring(), run)) < 0.02
    assert slam_of(lap).trail == run.trail


def test_a_scanner_of_180_degrees():
    log = drive(ring(), RING, DRIFT, "laser.fov_deg=180", "laser.beams=180")
    assert_is_true(log, slam_of(log), 0.12)


def test_exact_odometry_is_used_as_it_is_until_it_goes_wrong():
    log = drive(ring(), RING)
    run = slam_of(log)
    assert np.allclose(np.array(run.trail)[:, 1:3], log.truth[:, :2], atol=1e-9)
    assert len(run.slam.loops) > 0
    for scale, veering in ((1.1, 0), (1, 0.002)):  # the second is too little for any but a loop to tell
        worn = log.with_odometry(lambda n, step, a=scale, b=veering: (step[0] * a, 0, step[2] + b * step[0] * (n > 99)))
        odometry, slam = errors_of(worn, slam_of(worn))
        assert slam < min(0.08, odometry / 2)


def test_a_bare_corridor_keeps_its_length_and_is_straight():
    log = drive(room(50, 2.4), [(6, 1.2), (44, 1.2)]).with_odometry(lambda _, step: (step[0], 0, 0.02 * step[0]))
    trail = np.array(slam_of(log).trail)
    assert math.dist(trail[0, 1:3], trail[-1, 1:3]) == pytest.approx(38, abs=0.1)
    assert np.ptp(trail[:, 2]) < 0.15 < np.ptp([scan.pose[1] for scan in log.scans]) / 50


def test_a_ring_of_identical_rooms():
    rooms = [(3 * i + 0.2, 3 * j + 0.2, 3 * i + 3, 3 * j + 3) for i in range(6) for j in range(4)]
    doors = [(1, y - 0.45, 17, y + 0.45) for y in (1.6, 10.6)] + [(x - 0.45, 1, x + 0.45, 11) for x in (1.6, 16.6)]
    world = floor(18.2, 12.2, rooms + doors, [(3, 3, 15.2, 9.2)])
    corners = [(1.6, 1.6), (16.6, 1.6), (16.6, 10.6), (1.6, 10.6)]
    log = drive(world, [*corners, *corners[:3]], DRIFT)
    run = slam_of(log)
    assert_is_true(log, run)
    true = [tuple(log.truth[round(10 * stamp)]) for stamp in run.slam.stamps]
    assert len(run.slam.loops) > 20
    for loop in run.slam.loops:
        assert math.dist(loop["motion"][:2], relative(true[loop["first"]], true[loop["second"]])[:2]) < 0.3


@pytest.mark.parametrize("way", ["ahead of the robot", "across"])
def test_a_walking_person_moves_no_pose_and_leaves_no_wall(way):
    world = room(12, 6, [(5, 0, 5.5, 0.8), (8, 5, 8.4, 6)])
    y, x = (np.indices(world.cells.shape) + 0.5) * world.resolution

    def walk(robot, now):
        at = (5.5, 0.9 * now) if way == "across" else (min(robot.pose[0] + 1, 11), robot.pose[1] + 0.5)
        robot.solid[:] = (world.cells != 0) | ((np.hypot(x - at[0], y - at[1]) < 0.3) & (now < 11))

    log = drive(world, [(1, 2), (10, 2), (10, 4), (1, 4), (1, 2), (10, 2)], DRIFT, before=walk)
    run = slam_of(log)
    assert errors_of(log, run)[1] < 0.05
    assert run.unusable_scans == 0
    assert map_errors(world, run)[0] < 0.02


@pytest.mark.parametrize("jump", [(0.3, 0, 0), (0, 0, 0.3), (3, -2, 2), (5000, 0, 0)])
def test_a_jump_in_the_odometry_is_none_in_the_map(lap, jump):
    log = lap.with_odometry(lambda number, step: jump if number == 120 else step)
    assert_is_true(log, slam_of(log))


def test_scans_that_are_late_and_sent_twice_keep_a_lone_wall_straight():
    world = floor(12, 12, [(0, 0, 12, 12)], [(7.7, 5.6, 7.9, 6.8)])
    log = drive(world, [(6, 6), (6.4, 6), (6.4, 6.4), (6, 6.4), (6, 6), (6.4, 6)], rest=4, speed=0.3)
    taken = [max(0, i - 1 - i % 2) for i in range(len(log.scans))]
    scans = [dataclasses.replace(scan, ranges=log.scans[i].ranges) for scan, i in zip(log.scans, taken, strict=True)]
    headings = np.array(slam_of(Log(scans, None)).trail)[:, 3]
    errors = np.angle(np.exp(1j * (headings - log.truth[taken, 2])))
    assert errors.std() < 0.02


def test_a_log_with_no_odometry_at_all(lap):
    log = lap.with_odometry(lambda *_: (0, 0, 0))
    assert_is_true(log, slam_of(log), 0.15)


def test_scans_of_another_place_are_left_out(lap):
    rng, scans = np.random.default_rng(0), [*lap.scans]
    for i in range(200, 204):
        scans[i] = dataclasses.replace(scans[i], ranges=rng.uniform(0.3, 0.7, 360).astype(np.float32))
    run = slam_of(Log(scans, lap.truth))
    assert run.unusable_scans == 4
    assert_is_true(lap, run)
    jumping = Log(scans, lap.truth).with_odometry(lambda number, step: (4000, 4000, 0) if number == 201 else step)
    assert_is_true(lap, slam_of(jumping), 0.15)


def test_a_long_way_between_two_scans_begins_a_new_submap():
    log = drive(room(90, 90), [(10, 10), (12, 10)])
    later = [dataclasses.replace(s, stamp=s.stamp + 500, pose=(s.pose[0] + 70, 80, 0)) for s in log.scans]
    submaps = slam_of(Log(log.scans + later, None)).slam.memory().submaps
    assert max(max(crossed.shape) for _, (_, crossed, _) in submaps) < 200


def test_a_robot_that_laps_keeps_to_the_map_that_is_drawn(monkeypatch):
    moves, move = [], Run.move
    monkeypatch.setattr(Run, "move", lambda run, warp: (moves.append(run.seconds), move(run, warp)))
    log = drive(ring(), RING[:4] * 4, DRIFT, "laser.fov_deg=180", "laser.beams=180")
    areas = [sample.area for sample in slam_of(log).trail]
    assert [t for t in moves[:-1] if t > 100] == []
    assert areas[-1] < 1.03 * areas[1000]


def test_standing_still_keeps_nothing_more():
    log = drive(ring(), RING[:2], DRIFT, rest=1500)
    short, long = (len(pickle.dumps(slam_of(Log(log.scans[:end], None)).slam.memory())) for end in (-1200, None))
    assert long < 1.02 * short
