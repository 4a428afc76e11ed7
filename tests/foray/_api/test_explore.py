"""`foray.explore`, as a script or a notebook calls it."""

import base64
import io
import os
import pickle
import re
import signal
import subprocess
import sys
import threading

import numpy as np
import psutil
import pytest
from commands import address_of, alive, started
from floors import half_known, room, two_rooms
from PIL import Image

import foray
from foray import GoalPlanner, InputError, Laser, Map, expected_information, explore, load_map, save_map

WORLD, START = two_rooms(), (1, 1, 0)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def children():
    return set(alive(psutil.Process().children(recursive=True)))


def test_a_run_returns_its_results_and_leaves_nothing(tmp_path, capfd):
    before, far_zone = children(), [[50, 50], [51, 50], [50, 51]]
    run = explore(WORLD, start=START, settings={"laser.range": 3}, zones={"keep_out": [far_zone]}, seed=1)
    assert (run.outcome, run.collisions, run.folder) == ("complete", 0, None)
    assert run.trajectory[0].tolist() == [0, *START]
    assert run.seconds == run.trajectory[-1, 0]
    assert run.metres == pytest.approx(np.hypot(*np.diff(run.trajectory[:, 1:3], axis=0).T).sum())
    assert (run.map.cells == 0).sum() == pytest.approx((WORLD.cells == 0).sum(), rel=0.02)
    assert ["(50, 50) lies outside the world" in text for text in run.warnings] == [True]
    assert (capfd.readouterr(), list(tmp_path.iterdir()), children()) == (("", ""), [], before)
    assert pickle.loads(pickle.dumps(run)).seconds == run.seconds


def test_it_is_the_run_that_the_command_makes(foray, tmp_path, capsys):
    save_map(WORLD, "w.yaml")
    limits = "--set", "horizon=4", "--seed", 2, "--max-time", 4
    assert foray("explore", "--world", "w.yaml", *limits, "--workers", 0, "--out", "command")[0] == 0
    run = explore(tmp_path / "w.yaml", settings={"horizon": 4}, seed=2, max_time=4, out="call", verbose=True)
    assert capsys.readouterr().out.startswith("time_limit")
    assert (run.folder / "trajectory.csv").read_text() == (tmp_path / "command/trajectory.csv").read_text()
    assert np.array_equal(load_map(run.folder / "map.yaml").cells, run.map.cells)


def test_a_run_shows_itself_in_a_notebook():
    page = explore(WORLD, start=START, max_time=2)._repr_html_()
    picture = Image.open(io.BytesIO(base64.b64decode(re.search(r'base64,([^"]+)', page)[1])))
    assert "time_limit" in page
    assert len(picture.getcolors(2**16)) > 4


def test_a_script_with_no_guard_plans_on_ray_in_silence(tmp_path):
    source = """
import foray, psutil
runs = [foray.explore("maze", workers=workers, max_time=3) for workers in (2, 0)]
assert (runs[0].trajectory == runs[1].trajectory).all() and not runs[0].warnings
assert not psutil.Process().children(recursive=True)
"""
    (tmp_path / "script.py").write_text(source)
    ended = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "", "")
    assert [path.name for path in tmp_path.iterdir()] == ["script.py"]


def test_a_robots_address_takes_the_worlds_place_on_any_thread():
    save_map(WORLD, "w.yaml")
    runs = []
    with started("robot", "--world", "w.yaml", "--lockstep", "--bind", "tcp://127.0.0.1:0") as robot:
        address = address_of(robot)
        (thread := threading.Thread(target=lambda: runs.append(explore(address)))).start()
        thread.join()
    assert runs[0].outcome == "complete"


def test_u3_ctrl_c_is_raised_once_the_robot_stands_and_the_run_is_saved(tmp_path):
    def interrupting(view):
        if view.time > 1:
            os.kill(os.getpid(), signal.SIGINT)
        return view.frontiers[0]

    before, handler = children(), signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        explore(room(30, 3), start=START, strategy=interrupting, out="o")
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    assert '"reason": "interrupted"' in (tmp_path / "o/report.json").read_text()
    assert children() == before


CELLS, PATHS = half_known().cells, [[(1, 1, 0)]]
MISTAKES = {
    "range must be a positive": lambda: Laser(range=-1),
    "range must be a positive number of metres, not '4'": lambda: Laser(range="4"),
    "mount must be three": lambda: Laser(mount=0.1),
    "rows of one length": lambda: Map([[0, 0], [0]], 0.05),
    "resolution must be a number": lambda: Map(CELLS, "0.05"),
    "origin must be three": lambda: Map(CELLS, 0.05, None),
    r"map must be a Map.*array of shape \(120, 240\)": lambda: expected_information(CELLS, PATHS, Laser()),
    "laser must be a Laser": lambda: expected_information(half_known(), PATHS, {"range": 4}),
    "paths must hold finite numbers": lambda: expected_information(half_known(), [*PATHS, []], Laser()),
    "unknown must be between": lambda: expected_information(half_known(), PATHS, Laser(), unknown=None),
    "map must be a Map.*'w.yaml'": lambda: GoalPlanner().next_goals("w.yaml", START),
    "pose must be three": lambda: GoalPlanner().next_goals(half_known(), "1,1,0"),
    "map must be a Map": lambda: save_map(CELLS, "w.yaml"),
    "path must be a path": lambda: load_map(None),
    "write {'robot.radius': 0.2}": lambda: GoalPlanner(settings={"robot": {"radius": 0.2}}),
    "settings: there is no setting `radius`": lambda: GoalPlanner(settings={"radius": 0.2}),
    "single values go in `settings`": lambda: GoalPlanner({"robot.radius": 0.2}),
    "settings must be a dict": lambda: explore(settings=["horizon=3"]),
    "write {'laser.range': 5}": lambda: explore(settings={"laser": {"range": 5}}),
    "settings: horizon must be between": lambda: explore(settings={"horizon": 0}),
    "world must be.*Map.*array": lambda: explore(CELLS),
    "prior must be.*Map.*array": lambda: explore(prior=CELLS),
    "zones must be a path": lambda: explore(zones=[[0, 0], [1, 0], [1, 1]]),
    "start must be three": lambda: explore(start=(1, 2)),
    "seed must be a whole number": lambda: explore(seed=1.5),
    "max_time must be between": lambda: explore(max_time="10"),
    "workers must be.* on this machine": lambda: explore(workers=-1),
    "strategy takes auto": lambda: explore(strategy="best"),
    "function of one argument": lambda: explore(strategy=lambda: None),
    "simulator is foray or ir-sim": lambda: explore(simulator="gazebo"),
    "real_time must be True or False": lambda: explore(real_time="no"),
    "is a class; give an instance": lambda: explore(strategy=list),
    "integers, not float64": lambda: Map(CELLS.astype(float), 0.05),
    "record needs a folder": lambda: explore(record=True),
    "choose another out": lambda: explore(out="/"),
    "start is for a simulation, and does not go with robot": lambda: explore("tcp://127.0.0.1:1", start=START),
    "tcp://HOST:PORT": lambda: explore(robot="127.0.0.1"),
    "keys takes the planner's folder": lambda: explore("tcp://127.0.0.1:1", keys="none"),
    "HOST:PORT, not 'ray://x'": lambda: explore(cluster="ray://x"),
}


@pytest.mark.parametrize("named", MISTAKES)
def test_u6_a_mistake_is_an_input_error_in_pythons_terms(named, tmp_path):
    with pytest.raises(InputError, match=named) as caught:
        MISTAKES[named]()
    assert ("--" in str(caught.value), list(tmp_path.iterdir())) == (False, [])


def test_every_public_name_is_there_to_be_completed_and_imported():
    assert set(foray.__all__) <= set(dir(foray))
    assert [getattr(foray, name).__name__ for name in foray.__all__] == foray.__all__
