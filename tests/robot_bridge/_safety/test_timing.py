"""Late scans (T1), sweeping scanners (T2) and slow motors (T3)."""

import dataclasses
import json
import math
import re

import msgpack
import numpy as np
import pytest
from floors import coverage, map_errors, room, settings_with, two_rooms
from hypothesis import given
from hypothesis import strategies as st
from robots import Robot, explore

from foray import load_map, save_map
from foray._mission.tracking import Tracker
from foray._runs.run import Run
from robot_bridge._safety.motors import DELAYS, LAGS, Model, Motors
from robot_bridge._safety.pilot import Pilot
from robot_bridge._wire import protocol as wire


def faulty(world, start, *changes, **options):
    names = [change if "." in change.partition("=")[0] else f"faults.{change}" for change in changes]
    return Robot(world, start, settings_with(*names), **options)


def reports(robot, seconds, command, limits=None, warnings=None):
    """The onboard half alone, under commands that take no notice of the scans."""
    pilot = Pilot(limits or wire.Limits(), [].append if warnings is None else warnings.append)
    for now in np.arange(round(seconds / wire.TICK)) * wire.TICK:
        pilot.observe(scan := robot.scan(now), now)
        if scan:
            yield wire.Report(0, now, pilot.velocity, scan, 0.0, pilot.take_driven())
        pilot.follow(wire.Command(0, now, ((1, *command(now)),)))
        robot.drive(*pilot.steer())


def drive(*arguments, **options):
    return list(reports(*arguments, **options))


def stop_and_go(now):
    return now % 4 < 2, 0


@pytest.mark.parametrize("speed", [0.25, 1])
@pytest.mark.parametrize(
    "faults",
    [
        ["latency=0.1"],
        ["latency=0.5"],
        ["lag=0.3"],
        ["delay=0.3"],
        ["latency=0.3", "sweep=0.2", "lag=0.2", "delay=0.1"],
    ],
    ids=" ".join,
)
@pytest.mark.parametrize("wall", [1.4, 2.2, 6])
def test_t1_t3_the_guard_alone_stops_short_of_a_wall_and_not_far_short(faults, speed, wall):
    robot = faulty(room(wall + 0.2, 4), (1, 2, 0), *faults)
    drive(robot, 4 + wall / speed, lambda now: (speed, 0))
    assert robot.collisions == 0
    assert 0.005 < wall - robot.pose[0] - 0.15 < 0.1


@pytest.mark.parametrize("seed", range(8))
def test_t1_t3_the_guard_keeps_a_reckless_planner_with_a_rough_robot_off_the_walls(seed):
    rng, world = np.random.default_rng(seed), room(5, 4, [(2, 2, 2.1, 2.1), (3, 0, 3.05, 1.5)])
    faults = f"latency={rng.uniform(0, 0.3)}", f"sweep={rng.uniform(0, 0.2)}", "delay=0.3" if seed % 4 else "lag=0.3"
    robot, plan = faulty(world, (1, 1, seed), *faults), rng.uniform((-3, -3), (9, 3), (40, 2))
    drive(robot, 40, lambda now: plan[int(now)])
    assert robot.collisions == 0
    assert max(v for _, v, _ in robot.driven) > 0.5


def test_t1_the_guard_does_not_depend_on_poses_that_have_stalled():
    def stall(scan, now):
        return dataclasses.replace(scan, pose=(min(scan.pose[0], 3), 2, 0))

    robot = faulty(room(7, 4), (1, 2, 0), "latency=0.4", tamper=stall)
    drive(robot, 10, lambda now: (1, 0))
    assert (robot.collisions, robot.pose[0] > 6) == (0, True)


def test_s9_the_guard_remembers_what_it_saw_before_a_blank_scan():
    def die(scan, now):
        return dataclasses.replace(scan, ranges=np.full(360, np.nan)) if now > 1 else scan

    robot = Robot(room(4, 4), (1, 2, 0.3), tamper=die)
    drive(robot, 6, lambda now: (1, 0))
    assert (robot.collisions, robot.pose[0] > 3.4) == (0, True)


def test_t1_a_scan_that_a_driver_repeats_grows_old():
    scans = []

    def repeat(scan, now):
        scans[len(scans) :] = [scan] * (now < 2.05)
        return scans[-1]

    robot = Robot(room(30, 4), (1, 2, 0), settings_with("patience=2"), tamper=repeat)
    run = explore(robot)
    assert (run.outcome, "too old" in run.reason) == ("no_data", True)
    assert not any(v for now, v, _ in robot.driven if now > 3.9)


def test_t1_an_age_that_is_no_number_is_named():
    with pytest.raises(TypeError, match="age is a number of seconds"):
        dataclasses.replace(Robot(room(3, 3), (1, 1, 0)).scan(0), age=None)


@pytest.mark.parametrize("name", ["pose", "mount"])
@pytest.mark.parametrize("value", [(0.08, 0), None, 0.08, "0,0,0"])
def test_a_pose_or_mount_that_is_not_three_numbers_is_named(name, value):
    with pytest.raises(TypeError, match=f"{name} is x, y and a heading"):
        dataclasses.replace(Robot(room(3, 3), (1, 1, 0)).scan(0), **{name: value})


@pytest.mark.parametrize(
    ("mistake", "warned_of"),
    [
        ({"age": -0.2}, ["age is negative"]),
        ({"mount": (12, 0, 0)}, ["outside the robot's radius"]),
        ({"age": -0.01, "mount": (0.12, 0, 0)}, []),
    ],
)
def test_both_ends_warn_once_of_a_drivers_mistake(mistake, warned_of, capsys, caplog):
    explore(Robot(room(9, 4), (1, 2, 0), tamper=lambda scan, _: dataclasses.replace(scan, **mistake)), max_time=1)
    for warnings in (capsys.readouterr().err, caplog.text):
        assert re.findall("age is negative|outside the robot's radius", warnings) == warned_of


def test_t1_a_scan_that_is_too_old_stops_the_robot_and_both_ends_say_so(capsys, caplog):
    def late(scan, now):
        return dataclasses.replace(scan, age=1.5) if now >= 2 else scan

    robot = Robot(room(30, 4), (1, 2, 0), settings_with("patience=3"), tamper=late)
    run = explore(robot)
    speeds = {round(now, 2): v for now, v, _ in robot.driven}
    assert (speeds[1.95], speeds[2], speeds[3]) == pytest.approx((1, 0.95, 0))
    assert run.outcome == "no_data"
    assert all("1.50 s old" in text for text in (run.reason, caplog.text, capsys.readouterr().err))


def test_t1_the_robot_goes_on_when_scans_are_fresh_again():
    robot = Robot(two_rooms(), (1, 1, 0), tamper=lambda scan, now: dataclasses.replace(scan, age=1.0 * (2 < now < 4)))
    assert explore(robot).outcome == "complete"


@pytest.mark.parametrize("strategy", ["frontier", "smc", "pomcp", "auto"])
def test_t1_t2_t3_a_robot_with_all_three_faults_explores(strategy, caplog):
    run = explore(faulty(two_rooms(), (1, 1, 2), "latency=0.3", "sweep=0.2", "lag=0.3"), strategy)
    assert (run.outcome, run.collisions, caplog.text) == ("complete", 0, "")
    assert coverage(two_rooms(), run) > 0.99
    assert max(map_errors(two_rooms(), run)) < 0.005


def last_beam_first(report):
    """The same sweep, as from a scanner that lists its beams backwards. The robot turns at 1 rad/s."""
    scan, count = report.scan, len(report.scan.ranges)
    seconds = scan.time_increment * (count - 1)
    backwards = {
        "ranges": scan.ranges[::-1],
        "angle_min": scan.angle_min + scan.angle_increment * (count - 1),
        "angle_increment": -scan.angle_increment,
        "time_increment": -scan.time_increment,
        "age": scan.age - seconds,
        "pose": (*scan.pose[:2], scan.pose[2] + seconds),
    }
    return dataclasses.replace(report, scan=dataclasses.replace(scan, **backwards))


@pytest.mark.parametrize(
    ("told", "sharp"),
    [
        (lambda report: report, True),
        (last_beam_first, True),
        (lambda report: dataclasses.replace(report, driven=()), True),
        (lambda report: dataclasses.replace(report, driven=(), velocity=(0, 0)), True),
        (lambda report: dataclasses.replace(report, scan=dataclasses.replace(report.scan, time_increment=0)), False),
    ],
    ids=["as it is", "a negative increment", "no commands listed", "driven by another", "an increment of 0"],
)
def test_t2_walls_are_sharp_while_the_robot_turns(told, sharp):
    world, tracker, run = room(6, 6), Tracker(0.3), Run(settings_with())
    for report in reports(faulty(world, (3, 3, 0), "sweep=0.2", "latency=0.05"), 5, lambda now: (0, 1)):
        scan = tracker.take(told(report))
        if report.stamp > 2:
            (run.belief or run.begin(scan).belief).update(scan)
    assert (map_errors(world, run)[0] == 0) if sharp else (map_errors(world, run)[0] > 0.1)


def test_t2_the_times_cross_the_wire_and_may_be_left_out():
    scan = dataclasses.replace(Robot(room(3, 3), (1, 1, 0)).scan(0), age=0.25, time_increment=-0.001)
    fields = msgpack.unpackb(wire.encode(wire.Report(1, 2.0, (0, 0), scan)))
    assert (wire.decode(msgpack.packb(fields)).scan.age, fields["scan"].pop("time_increment")) == (0.25, -0.001)
    del fields["scan"]["age"]
    assert (wire.decode(msgpack.packb(fields)).scan.age, wire.decode(msgpack.packb(fields)).scan.time_increment) == (
        0,
        0,
    )


def test_t2_a_recording_keeps_the_times(foray, tmp_path):
    save_map(two_rooms(), tmp_path / "w.yaml")
    flags = "--world", "w.yaml", "--start", "1,1,3", "--config", "rough", "--set", "faults.sweep=0.2", "--workers", 0
    assert foray("explore", *flags, "--strategy", "frontier", "--record", "--out", "a")[0] == 0
    assert foray("replay", "a", "--out", "b")[0] == 0
    ran, replayed = (load_map(tmp_path / name / "map.yaml").cells for name in "ab")
    assert (ran == 100).sum() == pytest.approx((replayed == 100).sum(), rel=0.03)
    assert (tmp_path / "a/trajectory.csv").read_text() == (tmp_path / "b/trajectory.csv").read_text()


@given(st.integers(0, 2**32))
def test_t3_the_motors_model_agrees_with_a_slow_twin(seed):
    rng, motors = np.random.default_rng(seed), Motors(0.3)
    motors.model = Model(rng.integers(len(DELAYS)), rng.integers(len(LAGS)))
    delay, lag = DELAYS[motors.model.delay], LAGS[motors.model.lag]
    commands = rng.uniform(-1, 1, 30) + 1j * rng.uniform(-1, 1, 30)
    for tick, command in enumerate(commands[:20]):
        motors.command(tick * wire.TICK, command)
    velocity, travel = 0j, [0j]
    for target in np.r_[np.zeros(round(delay * 1000)), commands.repeat(50), np.zeros(12_000)]:
        velocity += (target - velocity) * (-math.expm1(-0.001 / lag) if lag else 1)
        travel.append(travel[-1] + velocity * 0.001)
    assert motors.travel([0.31, 0.7, 1]) == pytest.approx(np.diff(np.array(travel)[[310, 700, 1000]]), abs=0.002)
    assert sum(motors.run_out(1, list(commands[20:]))) == pytest.approx(travel[-1] - travel[1000], abs=0.002)


@pytest.mark.parametrize(("delay", "lag"), [(0, 0), (0, 0.1), (0.1, 0.2), (0.2, 0), (0.07, 0.53)])
@pytest.mark.parametrize("noise", [0, 0.003])
def test_t3_the_response_is_measured_and_a_worse_one_than_stated_is_warned_of(delay, lag, noise):
    rng, tracker, warnings = np.random.default_rng(0), Tracker(0.3), []

    def noisy(scan, now):
        return dataclasses.replace(scan, pose=tuple(scan.pose + rng.normal(0, noise, 3)))

    robot = faulty(room(30, 4), (1, 2, 0), f"delay={delay}", f"lag={lag}", "latency=0.1", tamper=noisy)
    for report in reports(robot, 20, stop_and_go, warnings=warnings):
        tracker.take(report)
    assert tracker.reckoning.motors.response == pytest.approx(delay + lag, abs=0.051)
    assert tracker.reckoning.motors.longest_braking == pytest.approx(delay + lag, abs=0.1)
    assert len(warnings) == (delay + lag > 0.3001)


def test_t3_a_quick_robot_does_not_pay_for_a_slow_one():
    def seconds_at_top_speed(stated):
        robot = Robot(room(9, 4), (1, 2, 0))
        drive(robot, 14, lambda now: (now < 1 or now > 2, 0), wire.Limits(response=stated))
        return sum(v == 1 for _, v, _ in robot.driven)

    assert seconds_at_top_speed(1.0) == seconds_at_top_speed(0)


@pytest.mark.parametrize(
    ("coasting", "commands", "warned"),
    [(0.25, stop_and_go, False), (0.3, stop_and_go, False), (0.3, lambda now: (1, 0), False), (0.7, stop_and_go, True)],
)
@pytest.mark.parametrize("latency", [0, 0.25])
@pytest.mark.parametrize("width", [6, 7, 7.5, 8.25, 9])
def test_t3_a_robot_that_starts_briskly_and_coasts_to_a_stop(coasting, commands, warned, latency, width):
    def coast(robot, now):
        robot._motors._lag = coasting if robot.speed < robot._motors._velocity[0] else 1e-6

    robot, warnings = faulty(room(width, 4), (1, 2, 0), "lag=0.001", f"latency={latency}", before=coast), []
    drive(robot, 22, commands, warnings=warnings)
    assert (robot.collisions, bool(warnings)) == (0, warned)
    assert 0.005 < width - 0.35 - robot.pose[0] < 0.1


def test_t3_the_planner_warns_of_slow_motors_too(caplog):
    run = explore(faulty(two_rooms(), (1, 1, 0), "lag=0.6"))
    assert (run.outcome, run.collisions) == ("complete", 0)
    assert "brakes about 0.60 s behind its commands" in caplog.text


def test_t3_very_slow_motors_lower_the_speed():
    robot = faulty(room(30, 4), (1, 2, 0), "lag=1.0", "delay=0.2", "robot.response=1.2")
    explore(robot, max_time=20)
    assert max(v for now, v, _ in robot.driven if now > 3) == pytest.approx(0.6 / 1.2, abs=0.03)


def test_t3_very_slow_motors_keep_off_the_corners_of_a_maze(foray, tmp_path):
    slow = "--set", "faults.delay=0.3", "--set", "faults.lag=0.8", "--set", "robot.response=1.1"
    briefly = "--seed", 1, "--max-time", 30, "--workers", 0
    foray("explore", "--world", "maze", "--config", "rough", *slow, *briefly, "--out", "o")
    report = json.loads((tmp_path / "o/report.json").read_text())
    assert (report["collisions"], report["metres"] > 5) == (0, True)


@pytest.mark.parametrize(("gap", "slows"), [(0.02, True), (0.06, False)])
def test_t3_the_guard_wants_a_wider_gap_for_a_longer_stop(gap, slows):
    robot = faulty(room(12, 4, [(6, 0, 6.5, 1.5)]), (1, 1.5 + 0.15 + gap, 0), "lag=0.3", "laser.noise=0")
    drive(robot, 8, lambda now: (1, 0))
    assert (robot.pose[0] > 6.5, any(v < 1 for now, v, _ in robot.driven if now > 2)) == (True, slows)
