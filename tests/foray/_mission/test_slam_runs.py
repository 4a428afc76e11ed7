"""`--slam`, as a user meets it: exploring, replaying, and going on another day."""

import bz2
import dataclasses
import gzip
import json
import math
import subprocess
import sys
import threading
from pathlib import Path

import msgpack
import numpy as np
import pytest
from drives import RING, drive, ring, worst_error
from evo.tools.file_interface import read_tum_trajectory_file
from floors import centres, floor, map_errors, room, settings_with
from robots import Robot, serving, with_ranges
from scipy import spatial

from actors.in_process import InProcess
from foray import InputError, explore, load_map
from foray._mission.loop import Mission
from foray._mission.threads import in_background
from foray._runs import slam_file
from foray._runs.run import Run
from foray._simulation.wired import WiredTeam
from foray._strategies.making import make_strategy
from planner.slam.atlas import Atlas
from planner.slam.system import Slam
from planner.types import are_near, relative

DRIFT = "faults.drift=0.05"
ROOMS = [(0.2, 0.2, 5, 5.8), (5.2, 0.2, 9, 4), (9.2, 0.2, 17.8, 5.8), (4, 1.5, 10, 2.5)]
FLAT = floor(18, 6, ROOMS, [(1, 4, 1.6, 5), (3.5, 0, 4, 0.8), (7, 3, 7.4, 4), (12, 4, 13, 4.5), (15, 0, 15.3, 1)])


def mission(robot, max_time=400):
    run = Run(robot.settings)
    run.slam = Slam(run.team, InProcess(), in_background, real_time=False)
    strategy = make_strategy("auto", run.settings, InProcess(), 0)
    Mission(WiredTeam([robot], run.team), run, strategy, max_time).explore(threading.Event())
    return run


def with_odometry_from_zero(world, start):
    return Robot(
        world, start, settings_with(DRIFT), tamper=lambda s, _: dataclasses.replace(s, pose=relative(start, s.pose))
    )


def resumed(folder, robot, **options):
    with serving(robot, lockstep=True) as onboard:
        return explore(robot=onboard.address, resume=folder, **options)


def walls_right(known, world):
    walls, true = centres(known, known.cells == 100), centres(world, world.cells == 100)
    return np.mean(spatial.KDTree(np.c_[true.real, true.imag]).query(np.c_[walls.real, walls.imag])[0] < 0.1)


@pytest.fixture(scope="module")
def begun(tmp_path_factory):
    """A run that has seen the first two rooms."""
    folder = tmp_path_factory.mktemp("slam") / "begun"
    options = {"strategy": "frontier", "settings": {"faults.drift": 0.05}, "max_time": 14}
    run = explore(FLAT, start=(2, 2, 0), slam=True, out=folder, **options)
    assert run.outcome == "time_limit"
    return folder


def test_a_robot_that_drifts_and_sweeps_maps_truly_and_never_jerks(monkeypatch):
    moves, move = [], Run.move
    monkeypatch.setattr(Run, "move", lambda run, warp: (moves.append(run.seconds), move(run, warp)))
    monkeypatch.setattr("planner.slam.redrawing.DOUBLED", 0.6)
    robot = Robot(FLAT, (11, 3, 0), settings_with(DRIFT, "faults.sweep=0.1", "faults.latency=0.05", "faults.lag=0.1"))
    run = mission(robot)
    assert (run.outcome, run.collisions) == ("complete", 0)
    assert max(map_errors(FLAT, run)) < 0.05
    assert math.dist(run.robots[0].pose[:2], robot.pose[:2]) < 0.15
    times, speeds, _ = np.transpose(robot.driven)
    speeds_around = [np.interp([t - 0.1, t + 0.4], times, speeds) for t in moves if t < run.seconds - 3]
    under_way = [after for before, after in speeds_around if before > 0.8]
    assert under_way
    assert min(under_way) > 0.7


def test_the_robot_comes_back_to_its_true_home():
    robot = Robot(ring(), (1, 1, 0), settings_with(DRIFT))
    with serving(robot, lockstep=True) as onboard:
        assert explore(robot=onboard.address, slam=True, return_home=True).outcome == "complete"
    assert math.dist(robot.pose[:2], (1, 1)) < 0.3


def test_when_matching_is_lost_the_robot_stops_or_slows_and_says_so(caplog):
    rng = np.random.default_rng(0)

    def dazzle(scan, now):
        return with_ranges(scan, rng.uniform(1.5, 3.5, 360)) if 7 < now < 9 else scan

    robot = Robot(ring(), (1, 1, 0), settings_with(DRIFT), tamper=dazzle)
    run = mission(robot)
    times, speeds, _ = np.transpose(robot.driven)
    assert np.interp(7, times, speeds) > 0.9
    assert speeds[(times > 7.8) & (times < 9)].max() <= 0.5
    assert "Stopping: the scans do not match the map" in caplog.text
    assert "Slowing down" in caplog.text
    assert (run.outcome, run.collisions) == ("complete", 0)


def test_with_exact_odometry_a_run_is_the_same_as_without_slam():
    plain, with_slam = (explore(FLAT, start=(2, 2, 0), slam=slam) for slam in (False, True))
    assert np.array_equal(plain.trajectory, with_slam.trajectory)


def test_a_run_goes_on_from_another_place_with_odometry_that_begins_at_zero(begun, tmp_path):
    start = 7, 1.2, 2.5
    run = resumed(begun, with_odometry_from_zero(FLAT, start), out=tmp_path / "next")
    assert run.outcome == "complete"
    assert are_near(tuple(run.trajectory[0, 1:]), start, 0.08, 0.02)
    assert walls_right(run.map, FLAT) > 0.97
    assert (run.map.cells == 0).sum() > 0.95 * (FLAT.cells == 0).sum()
    third = resumed(tmp_path / "next", with_odometry_from_zero(FLAT, (13, 2, -1)), max_time=2)
    assert are_near(tuple(third.trajectory[0, 1:]), (13, 2, -1), 0.1, 0.02)


@pytest.mark.parametrize("seconds", [3, 8, 13, 18])
def test_a_simulated_robot_goes_on_from_wherever_it_ended(tmp_path, seconds):
    first = explore("office", slam=True, settings={"faults.drift": 0.05}, max_time=seconds, out=tmp_path / "a")
    second = explore(resume=tmp_path / "a", max_time=1)
    assert are_near(tuple(first.trajectory[-1, 1:]), tuple(second.trajectory[0, 1:]), 0.1, 0.03)
    assert second.area > first.area - 0.5


def test_an_error_in_the_middle_of_a_scan_leaves_a_graph_that_opens(monkeypatch, tmp_path):
    def add_node(atlas, pose, robot, add=Atlas.add_node):
        if len(atlas.pages) == 5:
            raise MemoryError
        add(atlas, pose, robot)

    monkeypatch.setattr(Atlas, "add_node", add_node)
    with pytest.raises(MemoryError):
        explore(FLAT, slam=True, out=tmp_path / "a")
    assert len(slam_file.load(tmp_path / "a" / slam_file.NAME).nodes) == 5
    assert (tmp_path / "a/report.json").exists()


def test_where_two_places_look_alike_it_asks_for_a_rough_pose(tmp_path):
    world, start = room(6, 4), (4.5, 3, 1)
    explore(world, strategy="frontier", start=(2, 2, 0), slam=True, out=tmp_path / "a")
    robot = with_odometry_from_zero(world, start)
    with pytest.raises(InputError, match=r"several places.*4\.5,3\.0,1\.0.*near"):
        resumed(tmp_path / "a", robot, out=tmp_path / "b")
    assert not any(v or omega for _, v, omega in robot.driven)
    assert not (tmp_path / "b").exists()
    for near in ((4, 2.5), (5, 2.5, 1.4)):
        run = resumed(tmp_path / "a", with_odometry_from_zero(world, start), near=near, max_time=1)
        assert are_near(tuple(run.trajectory[0, 1:]), start, 0.03, 0.01)


def test_a_robot_in_another_building_is_not_found(begun):
    round_room = floor(6, 6, [lambda x, y: np.hypot(x - 3, y - 3) < 2])
    with pytest.raises(InputError, match="fits no place"):
        resumed(begun, with_odometry_from_zero(round_room, (3, 2.5, 0)))


def test_what_slam_cannot_go_on_from_is_refused_by_name(foray, begun):
    assert foray("explore", "--max-time", 1, "--workers", 0, "--out", "plain")[0] == 0
    for flags, named in [
        (("--resume", "plain", "--slam"), "mapped without --slam"),
        (("--slam", "--near", "1,2"), "--near goes with --resume"),
        (("--resume", begun, "--near", "1"), "--near must be x, y"),
        (("--resume", begun, "--near", "1,2,-73"), "in radians"),
        (("--resume", begun, "--set", "laser.range=2"), "laser.range cannot be under 4"),
        (("--resume", begun, "--no-slam", "--robot", "tcp://127.0.0.1:1"), "not in its map's frame"),
    ]:
        status, _, err = foray("explore", *flags)
        assert status == 2
        assert named in err


def test_the_stored_graph_reads_back_and_a_bad_one_is_named(begun, tmp_path):
    data, path = (begun / slam_file.NAME).read_bytes(), tmp_path / slam_file.NAME
    slam_file.save(slam_file.load(begun / slam_file.NAME), path)
    assert gzip.decompress(path.read_bytes()) == gzip.decompress(data)
    later = gzip.compress(msgpack.packb("foray slam") + msgpack.packb(2))
    shortened = gzip.compress(gzip.decompress(data)[:-5000])
    memory = slam_file.load(path)
    slam_file.save(memory._replace(nodes=memory.nodes[:3], poses=memory.poses[:3], pages=memory.pages[:3]), path)
    with pytest.raises(InputError, match="nodes that it lacks"):
        slam_file.load(path)
    for stored, named in ((later, "format 2"), (data[:-100], "damaged"), (shortened, "damaged"), (b"", "damaged")):
        path.write_bytes(stored)
        with pytest.raises(InputError, match=named):
            slam_file.load(path)


def test_a_replay_writes_each_scans_final_pose_with_the_logs_stamp_and_evo_reads_it(foray):
    log = drive(ring(), RING, DRIFT, "laser.fov_deg=180", "laser.beams=180")
    Path("lap.clf.bz2").write_bytes(bz2.compress(log.as_carmen(epoch=976052890).encode()))
    for name, flags in (("raw", ()), ("slam", ("--slam",))):
        assert foray("replay", "lap.clf.bz2", *flags, "--every", 0, "--out", name)[0] == 0
    raw, slam = (read_tum_trajectory_file(f"{name}/trajectory.tum") for name in ("raw", "slam"))
    assert slam.check()[0]
    assert np.allclose(slam.timestamps - 976052890, [scan.stamp for scan in log.scans], atol=1e-5)
    assert worst_error(slam.positions_xyz, log.truth) < 0.12 < 0.4 < worst_error(raw.positions_xyz, log.truth)
    assert abs(np.angle(np.exp(1j * (slam.get_orientations_euler()[:, 2] - log.truth[:, 2])))).max() < 0.03
    assert json.loads(Path("slam/report.json").read_text())["loops"] > 0
    assert walls_right(load_map("slam/map.yaml"), ring()) > 0.95
    assert not Path("raw", slam_file.NAME).exists()


def test_gtsam_is_imported_only_for_slam():
    script = "import sys, foray\nfor slam in 0, 1: foray.explore(max_time=1, slam=slam); print('gtsam' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["False", "True"]
