"""Orders, zones, going home, continuing, and a SLAM that changes its mind."""

import dataclasses
import json
import math
import zlib

import numpy as np
import pytest
from commands import started
from floors import coverage, room
from robots import Robot, explore, until

from foray import load_map, save_map
from planner.types import compose
from robot_bridge._wire.protocol import Chart

WORLD = room(20, 5, [(8, 0, 8.2, 2), (8, 3, 8.2, 5)])
EXPLORE = "explore", "--world", "hall.yaml", "--workers", 0


@pytest.fixture(autouse=True)
def hall(tmp_path):
    save_map(WORLD, tmp_path / "hall.yaml")


def report_in(folder):
    return json.loads((folder / "report.json").read_text())


def trail_in(folder):
    return np.loadtxt(folder / "trajectory.csv", delimiter=",", skiprows=1, ndmin=2)


@pytest.mark.parametrize("last", ["stop", "home"])
def test_e11_orders_from_another_terminal(foray, tmp_path, last):
    def status():
        return json.loads(foray("control", "status", "--json")[1] or "{}")

    assert foray("control", "pause")[0] == 2
    with started(*EXPLORE, "--start", "1,2,0", "--speed", 2, cwd=tmp_path) as run:
        until(lambda: status().get("seconds", 0) > 2, 60)
        assert foray("control", "pause")[0] == 0
        until(lambda: status()["mode"] == "paused")
        since = status()["seconds"]
        until(lambda: status()["seconds"] > since + 1.5)
        held = status()
        until(lambda: status()["seconds"] > held["seconds"] + 0.5)
        assert status()["pose"] == held["pose"]
        foray("control", "resume")
        until(lambda: status()["pose"] != held["pose"])
        foray("control", last)
        assert run.wait(60) == 0
    (folder,) = (tmp_path / "runs").iterdir()
    assert report_in(folder)["outcome"] == "stopped"
    assert (math.dist(report_in(folder)["pose"][:2], (1, 2)) <= 0.6) == (last == "home")
    assert not list(folder.glob(".*"))


def test_e11_home_after_a_complete_map(foray, tmp_path):
    assert foray(*EXPLORE, "--start", "1,2,0", "--return-home", "--out", "o")[0] == 0
    assert report_in(tmp_path / "o")["outcome"] == "complete"
    assert trail_in(tmp_path / "o")[:, 1].max() > 15
    assert math.dist(trail_in(tmp_path / "o")[-1, 1:3], (1, 2)) <= 0.6


@pytest.mark.parametrize("strategy", ["auto", "smc", "frontier"])
def test_e12_the_footprint_keeps_to_the_zones(foray, tmp_path, strategy):
    zones = "boundary: [[0, 0], [14, 0], [14, 5], [0, 5]]\nkeep_out: [[[3, 0], [3.01, 0], [3.01, 3.5], [3, 3.5]]]"
    (tmp_path / "z.yaml").write_text(zones)
    assert foray(*EXPLORE, "--start", "1,1,0", "--zones", "z.yaml", "--strategy", strategy, "--out", "o")[0] == 0
    _, x, y, _ = trail_in(tmp_path / "o").T
    assert (report_in(tmp_path / "o")["outcome"], report_in(tmp_path / "o")["frontiers_left"]) == ("complete", [])
    assert 9.5 < x.max() < 14 - 0.15
    assert np.hypot(x - 3, np.maximum(y - 3.5, 0)).min() > 0.15
    saved = load_map(tmp_path / "o/map.yaml")
    assert saved.cells[round((1 - saved.origin[1]) / 0.05), round((3 - saved.origin[0]) / 0.05)] == 0


def test_e12_inside_a_keep_out_the_robot_stays_and_says_so(foray, tmp_path):
    (tmp_path / "z.yaml").write_text("keep_out: [[[0, 0], [4, 0], [0, 4]]]")
    status, out, _ = foray(*EXPLORE, "--start", "1,1,0", "--zones", "z.yaml", "--out", "o")
    assert (status, report_in(tmp_path / "o")["metres"]) == (1, 0)
    assert "inside a keep-out zone" in out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "boundary"),
        ("keepout: []", "keepout"),
        ("boundary: [[0, 0], [1, 1]]", "three"),
        ("format: 2", "format 2"),
        ("keep_out: [[[2,13],[9,13],[2,21],[9,21]]]", "z.yaml: keep_out 1 has edges that cross"),
    ],
)
def test_u1_a_bad_zones_file_is_named(foray, tmp_path, text, cause):
    (tmp_path / "z.yaml").write_text(text)
    status, _, err = foray(*EXPLORE, "--zones", "z.yaml")
    assert (status, cause in err) == (2, True)


def test_e13_a_killed_run_is_continued_with_its_map_settings_and_home(foray, tmp_path):
    with started(*EXPLORE, "--start", "1,2,0", "--speed", 2, "--set", "horizon=4", "--out", "a", cwd=tmp_path):
        until((tmp_path / "a/report.json").exists, 60)
    before = report_in(tmp_path / "a")
    assert foray(*EXPLORE, "--resume", "a", "--return-home", "--out", "b")[0] == 0
    first = np.genfromtxt(tmp_path / "b/decisions.csv", delimiter=",", names=True, usecols=range(4))[0]
    assert (first["x"], first["y"]) == pytest.approx(before["pose"][:2], abs=0.01)
    assert first["area"] >= before["area"] - 0.1 > 20
    assert "horizon: 4" in (tmp_path / "b/config.yaml").read_text()
    assert math.dist(report_in(tmp_path / "b")["pose"][:2], (1, 2)) <= 0.6
    assert foray("report", "a")[0] == 0


def shifted(pose):
    """By half a metre and 10°, about the middle of the first room."""
    return tuple(compose((4.3, 2.9, 0.175), np.subtract(pose, (4, 2.5, 0))).tolist())


def jumping(scan, now):
    return dataclasses.replace(scan, pose=shifted(scan.pose)) if now >= 3 else scan


@pytest.mark.parametrize("strategy", ["auto", "frontier"])
def test_e9_a_jump_of_the_pose_stops_the_robot_and_seals_no_door(strategy, caplog):
    robot = Robot(WORLD, (1, 2.5, 0), tamper=jumping)
    run = explore(robot, strategy)
    speeds = {round(now, 2): v for now, v, _ in robot.driven}
    assert speeds[2.9] > 0.5
    assert min(v for now, v in speeds.items() if 3 < now < 4.2) == 0
    assert "pose jumped" in caplog.text
    assert (run.outcome, run.collisions) == ("complete", 0)
    assert max(sample.x for sample in run.trail) > 15


def test_e9_the_slams_map_replaces_ours_after_a_jump():
    class WithSlam(Robot):
        goals_only, chart, verdict = False, None, None

        def intend(self, intent):
            pass

    truth = dataclasses.replace(WORLD, origin=shifted((0, 0, 0)))

    def publish(robot, now):
        if now >= 3.5 and not robot.chart:
            robot.chart = Chart(0.05, truth.origin, *truth.cells.shape[::-1], zlib.compress(truth.cells.tobytes()))

    run = explore(WithSlam(WORLD, (1, 2.5, 0), tamper=jumping, before=publish), "auto")
    assert (run.outcome, run.collisions) == ("complete", 0)
    assert run.seconds < 8
    assert coverage(truth, run) > 0.999
    assert (run.belief.grid.cells == 0).sum() == pytest.approx((WORLD.cells == 0).sum(), rel=0.04)
