"""Only a listed planner commands the robot, or hears it."""

import contextlib
import re
import shutil
import subprocess
import sys
from pathlib import Path

import msgpack
import numpy
import pytest
import zmq.auth
from commands import address_of
from floors import room
from robots import Robot, linked, serving, until

import robot_bridge
from foray import InputError
from robot_bridge._driver import SetupError
from robot_bridge._wire.keys import load_keys, make_keys
from robot_bridge._wire.link import Link
from robot_bridge._wire.protocol import Report


@pytest.fixture
def keys(tmp_path):
    for folder, planner in (("ours", "planner"), ("ours", "second"), ("others", "planner")):
        make_keys(tmp_path / folder, planner)
    return lambda name: load_keys(tmp_path / name, "robot" if name.endswith("robot") else "planner")


def push(link):
    for report in link.receive(0.1):
        link.command(report, [(1, 1, 0)])


@pytest.mark.parametrize("name", ["ours/planner", "ours/second"])
def test_l6_a_listed_key_commands_the_robot(keys, name):
    robot = Robot(room(9, 4), (1, 2, 0))
    with serving(robot, keys=keys("ours/robot")) as onboard, linked(onboard.address, keys=keys(name)) as link:
        until(lambda: robot.speed > 0, doing=lambda: push(link))


@pytest.mark.parametrize(
    ("kind", "told"), [("none", "--keys"), ("wrong", "robot.key"), ("unlisted", "not on its list")]
)
def test_l6_any_other_neither_moves_nor_hears_it(keys, kind, told):
    robot, stranger = Robot(room(9, 4), (1, 2, 0)), keys("others/planner")
    given = {"none": None, "wrong": stranger, "unlisted": stranger._replace(peers=keys("ours/planner").peers)}[kind]
    with serving(robot, keys=keys("ours/robot")) as onboard:
        with pytest.raises(InputError, match=told), linked(onboard.address, keys=given):
            pass
        with contextlib.closing(Link(onboard.address, given)) as link:
            for _ in range(10):
                assert link.receive(0.1) == []
                link.command(Report(onboard._welcome.session, robot.now, (0, 0), None), [(1, 1, 0)])
    assert robot.pose == (1, 2, 0)


def test_l6_a_planner_with_keys_never_falls_back_to_an_open_robot(keys):
    with (
        serving(Robot(room(9, 4), (1, 2, 0))) as onboard,
        pytest.raises(InputError, match="no keys"),
        linked(onboard.address, keys=keys("ours/planner")),
    ):
        pass


def test_l6_no_address_but_loopback_is_opened_without_keys(foray):
    status, _, err = foray("robot", "--bind", "tcp://0.0.0.0:0")
    assert (status, "foray keys" in err) == (2, True)


def test_keys_are_private_and_never_replaced(foray, tmp_path):
    assert foray("keys", "k")[0] == 0
    files = {path: path.read_bytes() for path in (tmp_path / "k").rglob("*.key*")}
    assert len(files) == 4
    assert {path.stat().st_mode & 0o077 for path in (tmp_path / "k").rglob("*")} == {0}
    assert foray("keys", "k")[0] == foray("keys", "k", "--planner", "../x")[0] == 2
    assert {path: path.read_bytes() for path in (tmp_path / "k").rglob("*.key*")} == files


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda folder: (folder / "robot.key_secret").unlink(), "no key"),
        (lambda folder: (folder / "robot.key_secret").chmod(0o644), "chmod"),
        (lambda folder: (folder / "planner.key").unlink(), "no public key"),
        (lambda folder: (folder / "planner.key").write_text('public-key = "short"'), "planner.key"),
    ],
)
def test_l6_a_faulty_key_folder_is_named(tmp_path, harm, cause):
    make_keys(tmp_path, "planner")
    harm(tmp_path / "robot")
    with pytest.raises(SetupError, match=cause):
        load_keys(tmp_path / "robot", "robot")


def test_the_onboard_half_needs_only_three_packages(tmp_path):
    for module in (robot_bridge, numpy, msgpack, zmq):
        folder = Path(module.__file__).parent
        for each in (folder, *folder.parent.glob(f"*{folder.name}.libs")):
            (tmp_path / each.name).symlink_to(each)
    command = [sys.executable, "-E", "-S", "-m", "robot_bridge", "--driver", "yaml:Loader"]
    assert "No module named 'yaml'" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr


@pytest.mark.parametrize("version", ["22.3.0", "24.0.1"])
def test_n6_a_copy_of_the_folder_runs_on_a_distributions_own_python_and_pyzmq(keys, tmp_path, version):
    python, root = Path(sys.prefix, f"pyzmq-{version}/bin/python"), Path(__file__).parents[3]
    if not python.exists():
        pytest.skip("needs Python 3.10 with an old pyzmq: run `make boards`")
    shutil.copytree(root / "robot_bridge", tmp_path / "robot_bridge")
    example = re.search(r"```python\n(.*?)```", (root / "docs/robot.md").read_text(), re.DOTALL)[1]
    (tmp_path / "my_robot.py").write_text(f"import robot_bridge._ros_input.slam_maps\n{example}")
    flags = "--driver", "my_robot:Robot", "--keys", "ours/robot", "--bind", "tcp://127.0.0.1:0"
    with contextlib.ExitStack() as stack:
        command = python, "-m", "robot_bridge", *flags
        onboard = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True))
        stack.callback(onboard.kill)
        address, stranger = address_of(onboard), keys("others/planner")._replace(peers=keys("ours/planner").peers)
        with pytest.raises(InputError, match="not on its list"), linked(address, keys=stranger):
            pass
        with linked(address, keys=keys("ours/planner")) as link:
            until(lambda: any(report.velocity[0] for report in link.receive(0.1)), doing=lambda: push(link))
        onboard.terminate()
        assert onboard.wait(20) == 0


def test_a_key_is_a_zeromq_certificate_and_survives_an_editor(tmp_path):
    make_keys(tmp_path, "planner")
    before, path = load_keys(tmp_path / "robot", "robot"), tmp_path / "robot/planner.key"
    assert zmq.auth.load_certificate(tmp_path / "robot/robot.key_secret") == before[:2]
    path.write_text(path.read_text(), "utf-16", newline="\r\n")
    assert load_keys(tmp_path / "robot", "robot") == before
