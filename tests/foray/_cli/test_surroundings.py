"""The command among signals, full disks, closed pipes, poor terminals, and files that have its packages' names."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from commands import alive, descendants, started
from floors import room
from robots import until

from foray import load_map, save_map
from foray._runs.disk import Appended, Disk

FORAY = f"{sys.executable} -m foray"
GREEDY = "def greedy(view):\n    return view.frontiers[0]\n"


@pytest.fixture(autouse=True)
def in_a_users_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_map(room(12, 4), "room.yaml")


def shell(command, **variables):
    arguments = "bash", "-o", "pipefail", "-c", command
    ended = subprocess.run(arguments, capture_output=True, text=True, env=os.environ | variables)
    assert "Traceback" not in ended.stderr or "-m foray" not in command, ended.stderr
    return ended


def report(folder="o"):
    return json.loads(Path(folder, "report.json").read_text())


def catches_sigterm(process):
    caught = re.search(r"SigCgt:\s*(\w+)", Path(f"/proc/{process.pid}/status").read_text())[1]
    return int(caught, 16) >> (signal.SIGTERM - 1) & 1


def is_rays_server(child):
    """A program has its name a moment before it has its environment."""
    return "gcs_server" in child.name() and "HOME" in child.environ()


MOMENTS = {
    "as it starts": lambda process: catches_sigterm(process),
    "as Ray starts": lambda process: any(map(is_rays_server, descendants(process))),
    "in a decision": lambda process: Path("o/.running").exists() and time.sleep(1) is None,
}


@pytest.mark.parametrize(
    ("moment", "workers", "number"),
    [
        ("as it starts", 2, signal.SIGINT),
        ("as it starts", 2, signal.SIGTERM),
        ("as Ray starts", 2, signal.SIGTERM),
        ("in a decision", 2, signal.SIGINT),
        ("in a decision", 0, signal.SIGTERM),
    ],
)
def test_u3_a_signal_does_not_wait_for_a_decision_of_ten_minutes(moment, workers, number):
    slow = "--strategy", "pomcp", "--set", "pomcp.seconds=600", "--workers", workers
    with started("explore", *slow, "--out", "o") as process:
        until(lambda: MOMENTS[moment](process), 60)
        children = descendants(process)
        homes = {child.environ()["HOME"] for child in children if is_rays_server(child)}
        process.send_signal(number)
        assert (process.wait(20), "Traceback" in process.stderr.read()) == (0, False)
    assert (report()["outcome"], alive(children), [*filter(os.path.exists, homes)]) == ("stopped", [], [])
    assert moment != "in a decision" or (load_map("o/map.yaml").cells == 0).any()


def test_u3_a_signal_does_not_wait_for_one_iteration_of_many_minutes():
    huge = "smc.particles=100000", "smc.island=100000", "smc.samples=4096"
    flags = "--strategy", "smc", "--workers", 0, *(part for change in huge for part in ("--set", change))
    with started("explore", *flags, "--out", "o") as process:
        until(lambda: MOMENTS["in a decision"](process), 60)
        process.terminate()
        assert (process.wait(20), report()["outcome"]) == (0, "stopped")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_u3_another_command_ends_quietly_too(number):
    with started("bench", "--workers", 0, "--out", "b") as process:
        until(lambda: catches_sigterm(process))
        process.send_signal(number)
        assert (process.wait(20), process.stderr.read().strip()) == (130, "")


def test_u4_a_full_disk_gets_one_message_and_leaves_a_save_to_go_on_from():
    ended = shell(f"ulimit -f 20; {FORAY} explore --world maze --max-time 70 --record --out o")
    complaints = [line for line in ended.stderr.splitlines() if "File too large" in line]
    assert (ended.returncode, len(complaints), "partly saved" in ended.stdout) == (1, 1, True)
    assert (report()["outcome"], list(Path("o").glob(".*"))) == ("time_limit", [])
    assert shell(f"{FORAY} explore --resume o --workers 0 --max-time 1 --out next").returncode == 0
    assert report("next")["area"] >= report()["area"] - 0.5
    assert shell(f"{FORAY} report o && {FORAY} replay o --every 0").returncode == 0


def test_u4_a_file_that_grows_has_no_gap_once_there_is_room_again(tmp_path, caplog):
    file = Appended(Disk(tmp_path), "log")
    (tmp_path / "log").symlink_to("/dev/full")
    for text in (b"one ", b"two "):
        file.write(text)
        file.flush()
    (tmp_path / "log").unlink()
    file.flush()
    assert ((tmp_path / "log").read_text(), caplog.text.count("No space left")) == ("one two ", 1)


@pytest.mark.parametrize(
    ("command", "named"),
    [
        (f"ulimit -f 1; {FORAY} bench --worlds room.yaml --workers 0 --out b", "cannot write b/runs/"),
        (f"{FORAY} map info room.yaml > /dev/full", "cannot write the output"),
    ],
    ids=["bench", "output"],
)
def test_u4_other_commands_name_what_they_cannot_write(command, named):
    ended = shell(command)
    assert (ended.returncode, ended.stderr.count("error:"), named in ended.stderr) == (1, 1, True)


def test_u4_a_run_goes_on_when_its_reader_has_gone():
    assert shell(f"{FORAY} explore --world room.yaml --workers 0 --out o 2>&1 | head -c 0").returncode == 0
    assert report()["outcome"] == "complete"


@pytest.mark.parametrize(
    "command", ["explore --world room.yaml --workers 0 --out é", "map info room.yaml", "bench --help"]
)
def test_u4_a_terminal_that_takes_only_ascii_gets_the_same(command):
    ended = shell(f"{FORAY} {command}", PYTHONIOENCODING="ascii")
    assert (ended.returncode, (ended.stdout + ended.stderr).isascii(), "?" in ended.stdout) == (0, True, False)
    assert " m2" in ended.stdout or "worlds x starts" in ended.stdout


def test_u4_progress_in_such_a_terminal_leaves_a_strategys_own_output_alone():
    Path("mine.py").write_text("def talking(view):\n    print('mine')\n    return view.frontiers[0]")
    ours, theirs = os.openpty()
    command = *FORAY.split(), "explore", "--world", "room.yaml", "--strategy", "mine:talking", "--speed", "10"
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii", "TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=ascii_only) as process:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
            while more := terminal.read(1000):
                shown += more
        assert process.stdout.read().startswith(b"mine\n")
    assert (process.returncode, shown.isascii(), b" m2 " in shown, b"mine" in shown) == (0, True, True, False)


@pytest.mark.parametrize("name", ["planner", "actors", "robot_bridge"])
def test_u8_a_script_is_told_which_file_clashes(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("value = 1")
    for source in ("import foray; foray.explore()", f"import {name}; from foray import Map"):
        (tmp_path / "script.py").write_text(source)
        last_line = shell(f"{sys.executable} script.py").stderr.splitlines()[-1]
        assert last_line.startswith(f"ImportError: {tmp_path / name}.py has the name of Foray's own package")


def test_u8_the_command_works_beside_such_files_and_names_one_that_a_strategy_needs(tmp_path):
    (tmp_path / "actors.py").write_text("raise SystemExit(9)")
    (tmp_path / "planner.py").write_text(GREEDY)
    (tmp_path / "mine.py").write_text(GREEDY)
    (tmp_path / "needy.py").write_text("from planner import greedy")
    assert shell(f"{FORAY} bench --worlds room.yaml --strategies auto,mine:greedy --workers 2").returncode == 0
    for strategy in ("planner:greedy", "needy:greedy"):
        with started("explore", "--strategy", strategy) as process:
            assert re.search(rf"{tmp_path}/planner.py has the name of .*rename it", process.stderr.read())
