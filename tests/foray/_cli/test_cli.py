import json
import signal
import socket
import textwrap

import numpy as np
import pytest
from commands import address_of, alive, descendants, started
from floors import half_known, room
from robots import linked, until

from foray import Laser, Map, expected_information, load_map, save_map


@pytest.fixture(autouse=True)
def maps(tmp_path):
    save_map(room(9, 4), tmp_path / "room.yaml")
    save_map(half_known(), tmp_path / "half.yaml")


def report_in(folder):
    return json.loads((folder / "report.json").read_text())


def test_a_run_fills_its_folder_and_its_config_repeats_it(foray, tmp_path):
    run = "explore", "--world", "room.yaml", "--start", "1,1,-1", "--workers", 0
    status, out, _ = foray(*run, "--set", "horizon=4")
    (folder,) = (tmp_path / "runs").iterdir()
    assert (status, out.split(":")[0]) == (0, "complete")
    assert folder.name in out
    report, trail = report_in(folder), np.genfromtxt(folder / "trajectory.csv", delimiter=",", names=True)
    assert (report["format"], report["outcome"], report["collisions"]) == (1, "complete", 0)
    assert trail[0].tolist() == (0, 1, 1, -1)
    assert np.diff(trail["t"]) == pytest.approx(0.1)
    assert report["seconds"] == trail["t"][-1]
    assert report["metres"] == pytest.approx(np.hypot(np.diff(trail["x"]), np.diff(trail["y"])).sum(), abs=0.01)
    assert (load_map(folder / "map.yaml").cells == 0).sum() == pytest.approx((room(9, 4).cells == 0).sum(), rel=0.02)
    assert (folder / "route.png").stat().st_size > 1000
    assert foray(*run, "--config", folder / "config.yaml", "--out", "again")[0] == 0
    assert (tmp_path / "again/trajectory.csv").read_text() == (folder / "trajectory.csv").read_text()


def test_the_time_limit_ends_a_run_at_rest(foray, tmp_path):
    assert foray("explore", "--workers", 0, "--max-time", 3, "--out", "o")[0] == 0
    assert report_in(tmp_path / "o")["outcome"] == "time_limit"
    assert 3 <= report_in(tmp_path / "o")["seconds"] <= 4.2


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("explore --world missing.yaml", "missing.yaml"),
        ("explore --world castle", "built-in"),
        ("explore --world room.png", "room.png"),
        ("explore --world room.yaml --start 0.1,1,0", "inside a wall"),
        ("explore --world room.yaml --start 0.3,1,0", "overlaps a wall"),
        ("explore --world room.yaml --start -4,1,0", "outside the map"),
        ("explore --start 1,2", "X,Y,THETA"),
        ("explore --start 1,2,nan", "--start"),
        ("explore --set horizn=2", "horizn"),
        ("explore --config fast", "preset"),
        ("explore --strategy best", "best"),
        ("explore --workers -1", "--workers"),
        ("explore --seed -1", "--seed"),
        ("explore --max-time 0", "--max-time"),
        ("explore --max-time nan", "--max-time"),
        ("explore --robot 127.0.0.1", "tcp://HOST:PORT"),
        ("explore --robot tcp://127.0.0.1:1 --world maze", "--robot"),
        ("explore --out .", "not an empty folder"),
        ("explore --workers 0 --out room.png/run", "room.png/run"),
        ("explore --fast", "--fast"),
        ("plan --map half.yaml", "--pose"),
        ("plan --map half.yaml --pose 9,3,0", "does not show as free"),
        ("plan --map half.yaml --pose 1,3,0 --repeat 0", "--repeat"),
        ("robot --driver nowhere:Robot", "nowhere"),
        ("robot --driver math:tau --lockstep", "--driver"),
        ("map info .", "directory"),
        ("bench kernel --baseline .", "baseline.py"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(foray, tmp_path, command, named):
    before = set(tmp_path.iterdir())
    status, out, err = foray(*command.split())
    assert (status, out, err.count("error:")) == (2, "", 1)
    assert named in err
    assert set(tmp_path.iterdir()) == before


def test_a_port_in_use_is_bad_input_and_one_that_is_silent_is_no_data(foray, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        status, _, err = foray("robot", "--bind", address)
        assert (status, "in use" in err) == (2, True)
        status, out, _ = foray("explore", "--robot", address, "--workers", 0, "--set", "patience=0.5", "--out", "o")
    assert (status, report_in(tmp_path / "o")["outcome"]) == (1, "no_data")
    assert address in out


@pytest.mark.parametrize("strategy", ["smc", "frontier"])
def test_plan_gives_a_plan_and_its_worth(foray, strategy):
    command = "plan", "--map", "half.yaml", "--pose", "2,3,0", "--config", "paper", "--strategy", strategy
    status, out, _ = foray(*command, "--json", "--repeat", 2)
    plan = json.loads(out)
    assert (status, np.shape(plan["controls"]), np.shape(plan["poses"])) == (0, (7, 2), (7, 3))
    (bits,) = expected_information(half_known(), [plan["poses"]], Laser(4, np.pi, 180, 0.05, 0.05))
    assert plan["bits"] == pytest.approx(bits, rel=0.15)
    assert plan["poses"][-1][0] > 5
    assert json.loads(foray(*command, "--json")[1])["controls"] == plan["controls"]
    assert len(foray(*command)[1].splitlines()) == 9


def test_plan_works_in_the_frame_of_the_map(foray, tmp_path):
    save_map(Map(half_known().cells, 0.05, (-10, -20, np.pi / 2)), tmp_path / "turned.yaml")
    poses = json.loads(foray("plan", "--map", "turned.yaml", "--pose", "-13,-18,1.57", "--json")[1])["poses"]
    assert -16 < poses[-1][0] < -10
    assert poses[-1][1] > -16


def test_bench_kernel(foray):
    status, out, _ = foray("bench", "kernel", "--repeat", 1, "--json")
    rows = json.loads(out)["microseconds per sampled trajectory"]
    assert (status, len(rows)) == (0, 6)
    assert all(row["bits"] > 0 and row["portable"] > 0 for row in rows)
    assert [row["baseline bits"] for row in rows] == pytest.approx([row["bits"] for row in rows], rel=0.05)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_stops_the_robot_and_saves_the_run(tmp_path, number):
    with started("explore", "--workers", 0, "--real-time", "--out", tmp_path / "o") as process:
        process.stderr.readline()  # the first line of progress
        children = descendants(process)
        process.send_signal(number)
        assert process.wait(30) == 0
    assert report_in(tmp_path / "o")["outcome"] == "stopped"
    assert (load_map(tmp_path / "o/map.yaml").cells == 0).any()
    assert children and not alive(children)


def test_the_simulator_does_not_outlive_a_killed_planner(tmp_path):
    with started("explore", "--workers", 0, "--real-time", "--out", tmp_path / "o") as process:
        process.stderr.readline()
        children = descendants(process)
    assert children
    until(lambda: not alive(children))


def test_l5_an_interruption_needs_no_robot(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        robot = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with started("explore", "--workers", 0, "--robot", robot, "--out", tmp_path / "o") as process:
            silent.accept()[0].close()
            silent.accept()[0].close()
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 0
    assert report_in(tmp_path / "o")["outcome"] == "stopped"


def test_explore_commands_a_robot_in_another_process(foray, tmp_path):
    with started("robot", "--world", tmp_path / "room.yaml", "--lockstep", "--bind", "tcp://127.0.0.1:0") as robot:
        assert foray("explore", "--robot", address_of(robot), "--workers", 0, "--out", "o")[0] == 0
        robot.send_signal(signal.SIGINT)
        assert robot.wait(20) == 0
    assert report_in(tmp_path / "o")["outcome"] == "complete"


def test_robot_bridge_runs_a_driver_of_the_users(tmp_path):
    source = """
        from robot_bridge import Scan
        class Mine:
            def scan(self, now):
                return Scan(pose=(1, 2, 3), ranges=[2] * 8, angle_min=0, angle_increment=0.7, range_min=0, range_max=4)
            def drive(self, v, omega): pass
            def close(self): pass
    """
    (tmp_path / "mine.py").write_text(textwrap.dedent(source))
    arguments = "--driver", "mine:Mine", "--bind", "tcp://127.0.0.1:0", "--max-speed", 0.3
    with started(*arguments, module="robot_bridge", cwd=tmp_path) as robot, linked(address_of(robot)) as link:
        assert link.welcome.limits.max_speed == 0.3
        assert link.receive(10)[0].scan.pose == (1, 2, 3)


def test_a_name_cannot_command_a_terminal_or_a_spreadsheet(foray, tmp_path):
    assert "\x1b" not in foray("explore", "--world", "\x1b[2J.yaml")[2]
    (tmp_path / "room.yaml").rename(tmp_path / "=1+\x1b[2J.yaml")
    status, out, err = foray("bench", "--worlds", "=1+\x1b[2J.yaml", "--workers", 0, "--out", "b")
    assert (status, "\x1b" in out + err) == (0, False)
    assert (tmp_path / "b/results.csv").read_text().splitlines()[1].startswith("'=1+")
