"""Teams as users start and operate them."""

import contextlib
import dataclasses
import json
import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from commands import descendants, started
from floors import floor, room, settings_with, two_rooms
from robots import serving, until
from teams import robots_in

import foray
from foray import InputError
from foray._cli import run as command
from foray._runs import orders
from foray._runs.film import read_film
from planner.types import relative
from robot_bridge._wire.protocol import Limits

CROSS = floor(18, 14, [(0.2, 6, 17.8, 8), (8, 0.2, 10, 13.8), (0.2, 6, 3, 11)])
MIDDLE = 9, 7, 0


def report_of(folder):
    return json.loads((folder / "report.json").read_text())


def test_a_teams_folder_has_each_robots_files_and_figures(tmp_path):
    changes = {"3:robot.max_speed": 0.5}
    run = foray.explore(CROSS, robots=3, start=MIDDLE, settings=changes, out=tmp_path / "a", record=True)
    alone = foray.explore(CROSS, start=MIDDLE, out=tmp_path / "alone")
    assert (run.outcome, run.collisions, run.warnings) == ("complete", 0, ())
    assert run.seconds < 0.6 * alone.seconds
    report = report_of(run.folder)
    assert set(report) == {*report_of(alone.folder), "robots"}
    assert sum(robot["metres"] for robot in report["robots"]) == pytest.approx(report["metres"], abs=0.02)
    for suffix, trajectory, top_speed in zip(("", "-2", "-3"), run.trajectories, (1, 1, 0.5), strict=True):
        saved = np.loadtxt(run.folder / f"trajectory{suffix}.csv", delimiter=",", skiprows=1)
        assert saved == pytest.approx(trajectory, abs=1e-3)
        assert 10 * np.hypot(*np.diff(saved[:, 1:3], axis=0).T).max() == pytest.approx(top_speed, abs=0.01)
        assert all((run.folder / name.format(suffix)).exists() for name in ("decisions{}.csv", "recording{}.foray"))
    assert sorted(trajectory[0, 2] for trajectory in run.trajectories) == pytest.approx([6.4, 7, 7.6])
    header, *frames, _ = read_film(run.folder)
    assert len({robot["colour"] for robot in header["team"]}) == 3
    assert sum(len(frame["teammates"][1]["trail"]) for frame in frames) == len(run.trajectories[2])
    assert command(["report", str(run.folder), "--out", str(tmp_path / "a.gif")]) == 0


def test_a_team_of_one_is_a_robot_alone():
    runs = [foray.explore(CROSS, start=MIDDLE, max_time=5, **more) for more in ({}, {"robots": 1})]
    assert np.array_equal(runs[0].trajectory, runs[1].trajectory)


@pytest.mark.parametrize("strategy", ["auto", "smc"])
def test_one_seed_gives_one_result_for_any_number_of_workers(strategy):
    def paths(workers, seed=3):
        run = foray.explore(CROSS, robots=3, start=MIDDLE, strategy=strategy, seed=seed, workers=workers, max_time=6)
        return np.vstack(run.trajectories).tolist()

    assert paths(0) == paths(1) == paths(3) != paths(0, seed=4)


@pytest.mark.parametrize("slam", [False, True])
def test_a_team_is_resumed_with_its_places_homes_and_differences(tmp_path, slam):
    changes = {"2:laser.range": 3, "faults.drift": 0.03 * slam}
    first = foray.explore(CROSS, robots=2, start=(2, 7, 0), settings=changes, slam=slam, max_time=3, out=tmp_path / "a")
    second = foray.explore(resume=first.folder, return_home=True, out=tmp_path / "b")
    assert (second.outcome, second.collisions) == ("complete", 0)
    assert second.warnings == (f"Changed since {first.folder}: return_home is true, and was false",)
    assert "range: 3.0" in (second.folder / "config-2.yaml").read_text()
    for before, after in zip(first.trajectories, second.trajectories, strict=True):
        assert math.dist(before[-1, 1:3], after[0, 1:3]) < 0.1
        assert math.dist(before[0, 1:3], after[-1, 1:3]) < 0.7


def test_a_run_with_slam_goes_on_with_more_robots_although_they_crowd_each_others_view(tmp_path):
    first = foray.explore(two_rooms(), robots=2, start=(2, 2, 0), slam=True, max_time=2, out=tmp_path / "a")
    second = foray.explore(resume=first.folder, robots=5)
    assert (second.outcome, second.collisions, len(second.trajectories)) == ("complete", 0, 5)


def test_zones_a_prior_and_enough_hold_for_every_robot():
    zones = {"keep_out": [[[7, 7.4], [11, 7.4], [11, 14], [7, 14]]]}
    run = foray.explore(CROSS, robots=3, start=(9, 6.9, 0), zones=zones, prior=CROSS, enough=1)
    assert (run.outcome, run.collisions) == ("complete", 0)
    _, x, y, _ = np.vstack(run.trajectories).T
    assert y[abs(x - 9) < 2].max() < 7.4 - 0.15
    assert x.min() < 4 < 13 < x.max()


def test_a_strategy_of_the_users_is_asked_for_each_robot_and_offered_what_the_others_leave():
    asked = []

    def nearest(view):
        asked.append((view.robot, len(view.teammates), view.frontiers[0].place))
        return view.frontiers[0]

    run = foray.explore(CROSS, robots=2, start=MIDDLE, strategy=nearest)
    assert (run.outcome, run.collisions) == ("complete", 0)
    assert {each[:2] for each in asked} == {(1, 1), (2, 1)}
    assert math.dist(asked[0][2], asked[1][2]) > 3


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"robots": 17}, "robots must be a whole number from 1 to 16"),
        ({"robots": 0}, "from 1 to 16"),
        ({"robot": [f"tcp://127.0.0.1:{port}" for port in range(1, 18)]}, "16 robots at most"),
        ({"robot": ["tcp://127.0.0.1:1"] * 2}, "twice"),
        ({"robot": "tcp://127.0.0.1:1", "robots": 2}, "robots is for a simulation"),
        ({"robot": ["tcp://127.0.0.1:1", "tcp://127.0.0.1:2"], "start": MIDDLE}, "for each of the 2 robots"),
        ({"robots": 3, "start": [MIDDLE, MIDDLE]}, "given 2 times"),
        ({"robots": 2, "start": [MIDDLE, (9.2, 7, 0)], "world": CROSS}, "robots 1 and 2 overlap"),
        ({"robots": 2, "start": [MIDDLE, (1, 1, 0)], "world": CROSS}, "inside a wall"),
        ({"robots": 5, "world": room(1.6, 1.2), "start": (0.8, 0.6, 0)}, "room for only"),
        ({"robots": 2, "settings": {"3:robot.radius": 0.2}}, "for robot 3, and this run has 2"),
        ({"robots": 2, "settings": {"2:resolution": 0.1}}, "may differ only in"),
        ({"robots": 2, "settings": {"2:robot.radius": -1}}, "for robot 2: "),
        ({"robots": 2, "simulator": "ir-sim"}, "moves one robot"),
    ],
)
def test_a_team_that_cannot_be_is_refused(arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        foray.explore(**arguments)


def test_orders_go_to_one_robot_or_to_all_and_a_robot_that_freezes_is_lost_until_it_is_back(tmp_path, capsys):
    foray.save_map(room(300, 5), tmp_path / "w.yaml")
    folder, flags = tmp_path / "o", ("--robots", 3, "--real-time", "--workers", 0, "--strategy", "frontier")

    def states():
        return [robot["status"] for robot in orders.status_of(folder).get("robots", [])]

    def order(*words):
        return command(["control", words[0], str(folder), *words[1:]])

    with started("explore", "--world", tmp_path / "w.yaml", *flags, "--out", folder) as process:
        until(lambda: orders.status_of(folder).get("seconds", 0) > 1, 90)
        assert order("pause", "--robot", "4") == 2
        assert order("pause", "--robot", "2") == order("stop", "--robot", "3") == 0
        until(lambda: states() == ["working", "paused", "stopped"])
        assert order("resume", "--robot", "3") == 2
        assert order("resume") == order("status") == 0
        assert "robot 3     stopped at" in capsys.readouterr().out
        until(lambda: states() == ["working", "working", "stopped"])
        first = min(descendants(process), key=lambda child: child.pid)
        first.suspend()
        until(lambda: states()[0] == "lost")
        first.resume()
        until(lambda: states()[0] == "working")
        assert order("home") == 0
        assert process.wait(90) == 0
    report = report_of(folder)
    assert report["outcome"] == "stopped"
    assert report["reason"] == "called home, and every robot that is left is home; robot 3 is stopped"
    assert [event["status"] for event in report["robots"][0]["events"]][-2:] == ["lost", "working"]
    assert any(warning["text"].startswith("Robot 1: Lost") for warning in report["warnings"])


class OwnFrame:
    """A driver whose odometry and clock begin at zero, as a real one's do each time that it starts."""

    def __init__(self, simulator):
        self.simulator, self.drive, self.close = simulator, simulator.drive, simulator.close
        self.origin, self.began = simulator.pose, simulator._now

    def scan(self, now):
        scan = self.simulator.scan(self.began + now)
        return scan and dataclasses.replace(scan, pose=relative(self.origin, scan.pose))


@pytest.mark.parametrize("slam", [False, True])
def test_real_robots_with_frames_of_their_own_make_one_map_from_their_starts(slam):
    world, starts = room(11, 4, [(4, 0.2, 4.5, 1), (6, 3, 7, 3.8)]), [(5, 2.4, 3), (6, 1.6, 0.2)]
    given = [starts[0], (6.3, 1.4, 0.4)] if slam else starts
    simulators = robots_in(world, starts, [settings_with()] * 2).simulators
    with contextlib.ExitStack() as stack:
        addresses = [stack.enter_context(serving(OwnFrame(each), limits=Limits())).address for each in simulators]
        run = foray.explore(robot=addresses, start=given, slam=slam, strategy="frontier", max_time=60)
    assert (run.outcome, run.collisions) == ("complete", 0)
    for trajectory, simulator in zip(run.trajectories, simulators, strict=True):
        assert math.dist(trajectory[-1, 1:3], simulator.pose[:2]) < 0.15
    assert run.area == pytest.approx(38.5, abs=2)


def test_real_robots_are_resumed_by_their_addresses_and_not_by_their_order(tmp_path):
    starts = [(2, 2, 0), (9, 2, 0), (16, 2, 0)]
    simulators = robots_in(room(40, 4), starts, [settings_with()] * 3).simulators
    with contextlib.ExitStack() as stack:
        one, two, new = (stack.enter_context(serving(each, limits=Limits())).address for each in simulators)
        first = foray.explore(robot=[one, two], settings={"2:laser.range": 3}, max_time=1, out=tmp_path / "first")
        for name, addresses, homes in [
            ("a", [two], [9]),
            ("b", [new, two, one], [16, 9, 2]),
            ("c", [two, new], [9, 2]),
        ]:
            folder = foray.explore(resume=first.folder, robot=addresses, max_time=0.5, out=tmp_path / name).folder
            report = report_of(folder)
            assert [robot["home"][0] for robot in report.get("robots", [report])] == pytest.approx(homes)
            assert "range: 3.0" in (folder / ("config-2.yaml" if name == "b" else "config.yaml")).read_text()


def test_a_robot_that_restarts_with_its_odometry_at_zero_goes_on_where_it_was():
    starts = [(12, 1.2, math.pi), (13, 2.4, 0)]
    steady, restarting = robots_in(room(28, 3.6), starts, [settings_with()] * 2).simulators
    with ThreadPoolExecutor() as pool, serving(OwnFrame(steady), limits=Limits()) as first:
        with serving(OwnFrame(restarting), limits=Limits()) as second:
            exploring = pool.submit(foray.explore, robot=[first.address, second.address], start=starts, max_time=60)
            until(lambda: restarting.pose[0] > 14)
        time.sleep(1.5)
        with serving(OwnFrame(restarting), second.address, limits=Limits()):
            run = exploring.result()
    assert (run.outcome, run.collisions) == ("complete", 0)
    told = "\n".join(run.warnings)
    assert all(f"Robot 2: {words}" in told for words in ("Lost", "The robot restarted", "It is given work again"))
    assert restarting.pose[0] > 20
    assert math.dist(run.trajectories[1][-1, 1:3], restarting.pose[:2]) < 0.2


def test_a_real_robot_that_does_not_answer_is_named_before_any_moves():
    (simulator,) = robots_in(room(4, 4), [(2, 2, 0)], [settings_with()]).simulators
    with serving(simulator, limits=Limits()) as first:
        with serving(OwnFrame(simulator), limits=Limits()) as second:
            pass
        with pytest.raises(InputError, match=f"no answer from the robot at {second.address}"):
            foray.explore(robot=[first.address, second.address], settings={"patience": 2})
    assert simulator.pose == (2, 2, 0)
