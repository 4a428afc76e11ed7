"""Robots that we did not write: real ROS 2, in a network namespace with only loopback, and ir-sim."""

import itertools
import json
import os
import sys
from pathlib import Path

import pytest
import testbed
from floors import room, settings_with

from foray import load_map, save_map
from foray._irsim import IrSim
from robot_bridge._ros_messages import Poses

ROOT = Path(__file__).parents[1]
ROS_PYTHON = Path(sys.prefix, "ros/bin/python")
domains = itertools.count(os.getpid() % 50)


@pytest.fixture
def ros(tmp_path):
    """Starts the robot and the onboard process, and explores."""
    if reason := testbed.why_unavailable() or (not ROS_PYTHON.exists() and "needs ROS 2: run `make ros`"):
        pytest.skip(reason)
    with testbed.hosts(0) as bed:
        env = {
            "PYTHONPATH": str(ROOT),
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_DOMAIN_ID": str(next(domains)),
        }
        env["ROS_HOME"] = str(tmp_path)

        def explore(robot_arguments, options, *flags):
            robot = bed.spawn(bed.on(0, ROS_PYTHON, ROOT / "tests/ros_robot.py", *robot_arguments), env)
            robot.stdout.readline()
            options = [f"--option={option}" for option in ("scan=front/scan", "mount=0,0,3.14159", *options)]
            onboard = bed.spawn(bed.on(0, ROS_PYTHON, "-m", "robot_bridge", "--driver", "ros2", *options), env)
            address = onboard.stdout.readline().split()[-1]
            bed.start(0, "explore", "--robot", address, "--workers", 0, "--out", tmp_path / "o", *flags).wait(200)
            onboard.terminate()
            assert onboard.wait(20) == 0
            robot.terminate()
            last = [line for line in robot.stdout if line.startswith("{")][-1]
            return json.loads((tmp_path / "o/report.json").read_text()), json.loads(last), onboard.stdout.read()

        yield explore


@pytest.mark.parametrize("command", ["twist", "stamped", "goals"])
def test_s7_exploring_through_ros_topics(ros, command):
    report, robot, _ = ros([command], [f"command={command}", *["map=map"] * (command != "twist")])
    assert (report["outcome"], robot["touches"]) == ("complete", 0)
    assert robot["seen"] > 0.95
    assert robot["plans"] and robot["frontiers"]
    assert command != "goals" or robot["velocities"] == 0


def test_e10_the_slams_map_is_taken(ros):
    report, robot, _ = ros(["twist", "knows all"], ["map=map"])
    assert (report["outcome"], report["area"]) == ("complete", 48)
    assert robot["x"] < 5


@pytest.mark.parametrize(
    ("robot", "outcome", "named"),
    [
        (["twist", "no scans"], "no_data", "no scans come on front/scan"),
        (["twist", "no poses"], "no_data", "no poses on odom"),
        (["stamped"], "stuck", "command=stamped"),
    ],
)
def test_s7_silent_faults_are_named(ros, robot, outcome, named):
    report, _, warnings = ros(robot, [], "--set", "patience=4")
    assert report["outcome"] == outcome
    assert named in warnings


def test_s6_a_scan_gets_the_pose_of_its_own_time_even_after_the_clock_steps_back():
    poses = Poses()
    for stamp, pose in ((100, (0, 0, 3)), (101, (1, 2, -3)), (100.9, (9, 9, 9))):
        poses.add(stamp, pose)
    assert poses.at(100.5) == pytest.approx((0.5, 1, 3.14159), abs=1e-4)
    assert poses.at(101.1) is poses.at(50) is None
    poses.add(50, (4, 4, 0))
    assert (poses.at(50), poses.at(100.5)) == ((4, 4, 0), None)


def test_exploring_in_ir_sim(foray, tmp_path):
    world = room(9, 3, [(4, 0, 4.2, 1.8)])
    save_map(world, tmp_path / "w.yaml")
    assert (
        foray(
            "explore", "--world", "w.yaml", "--start", "1,1,0", "--simulator", "ir-sim", "--workers", 0, "--out", "o"
        )[0]
        == 0
    )
    report = json.loads((tmp_path / "o/report.json").read_text())
    assert (report["outcome"], report["collisions"]) == ("complete", 0)
    assert (load_map(tmp_path / "o/map.yaml").cells == 0).sum() == pytest.approx((world.cells == 0).sum(), rel=0.05)


def test_ir_sim_reports_its_own_collisions():
    robot = IrSim(room(2, 2), (1, 1, 0), settings_with())
    robot.drive(1, 0)
    assert [robot.scan(tenth / 10).collisions for tenth in range(12)][::11] == [0, 1]
