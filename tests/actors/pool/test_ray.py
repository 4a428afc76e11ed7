"""Real Ray, always through Foray's own start-up."""

import functools
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import commands
import numpy as np
import psutil
import pytest
from commands import TwoFaced, alive, descendants, pid_of, started
from drives import RING, drive, ring, slam_of
from floors import half_known, room, scene_of, settings_with
from robots import Robot, explore, until

from actors.in_process import InProcess
from actors.pool.executor import pool
from foray._mission.threads import in_background
from foray._strategies.making import local_planner, make_strategy
from planner.executor import Jobs, Sealed
from planner.kernel.laser import Laser
from planner.mapping.grid import Box
from planner.types import State


def planned(executor, scene):
    return local_planner("smc", executor, 1).plan(scene, State(3, 3, 1), Laser())


def test_loops_are_found_on_the_actors_as_in_this_process_through_deaths_and_freezes(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(commands.__file__).parent))
    log = drive(ring(), RING, "faults.drift=0.05")
    here = slam_of(log)
    assert len(here.slam.loops) > 0
    with pool(3) as three:
        until(lambda: len(three.health.usable) == 3, 90)
        actors = {pid for _, pid in three.health.usable}
        assert slam_of(log, executor=three).trail == here.trail
        busy = set(three.run_errands([pid_of] * 3))
        assert len(busy) == 2
        assert busy < actors
        for pid, number in zip(busy, (signal.SIGKILL, signal.SIGSTOP), strict=True):
            os.kill(pid, number)
        assert slam_of(log, executor=three).trail == here.trail


def test_r1_r2_r3_actors_give_the_results_of_this_process_through_deaths_and_freezes(caplog, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(commands.__file__).parent))  # for the actors to find `pid_of`

    def trail(executor):
        settings = settings_with()
        robot = Robot(room(30, 3), (15, 1, 0), settings)  # long enough for the map to grow
        return explore(robot, make_strategy("auto", robot.settings, executor, 0)).trail

    def agree():
        scene.grid.cells[40:50, 90:100] ^= 100
        scene.grid.touch(Box(40, 90, 50, 100))
        return np.array_equal(planned(two, scene).bits, planned(InProcess(), scene).bits)

    scene = scene_of(half_known())
    with pool(2) as two:
        assert trail(two) == trail(InProcess())
        assert agree()
        assert two.run(scene, Jobs(Sealed(pid_of), [(), ()], are_brief=True)) == [os.getpid()] * 2
        assert os.getpid() not in two.run(scene, Jobs(Sealed(pid_of), [(), ()]))
        assert not caplog.text
        for number, named in ((signal.SIGKILL, "died"), (signal.SIGSTOP, "does not answer")):
            before = two.health.usable
            os.kill(before[0][1], number)
            assert agree()
            assert named in caplog.text
            until(lambda before=before: len({*two.health.usable} - {before[0]}) == 2, 90)
            assert agree()
            assert set(two.run(scene, [pid_of] * 2)) == {pid for _, pid in two.health.usable}

        (_, frozen), (_, other) = two.health.usable
        os.kill(frozen, signal.SIGSTOP)
        assert two.run(scene, [pid_of] * 2, 1.5) == [other]  # the late answer is left out,
        until(lambda: len(two.health.usable) == 1)
        assert two.run(scene, [pid_of] * 2, 1.5) == [other] * 2  # nothing waits behind it,
        os.kill(frozen, signal.SIGCONT)
        until(lambda: len(two.health.usable) == 2)
        assert agree()  # and it is not taken for another's

        for _, pid in two.health.usable:
            os.kill(pid, signal.SIGKILL)
        until(lambda: not two.health.answering)
        assert two.run(scene, [pid_of]) == [os.getpid()]
        until(lambda: two.health.answering, 90)
        assert two.run(scene, [pid_of]) != [os.getpid()]
        assert caplog.text.index("planning in this process") < caplog.text.index("actors are back")


def test_no_job_waits_for_a_broker_that_was_replaced_while_a_lost_one_was_done_again(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(commands.__file__).parent))

    def outlast_the_broker():
        (broker,) = (each for each in alive(psutil.Process().children()) if "actors.pool.broker" in each.cmdline())
        broker.kill()
        until(lambda: not two.health.answering)
        until(lambda: two.health.answering, 90)
        return "first"

    jobs = [
        TwoFaced(here=outlast_the_broker, on_an_actor=functools.partial(sys.exit, "lost")),
        TwoFaced(here=lambda: "second", on_an_actor=functools.partial(time.sleep, 600)),
    ]
    with pool(2) as two:
        assert in_background(lambda: two.run(scene_of(half_known()), jobs)).result(150) == ["first", "second"]


def test_r4_a_run_under_uv_with_more_workers_than_cores_leaves_another_ray_alone(tmp_path):
    uv = [
        Path(sys.executable).with_name("uv"),
        "run",
        "--offline",
        "--no-cache",
        "--no-project",
        "--python",
        sys.executable,
    ]
    short = "python", "-m", "foray", "explore", "--max-time", "3", "--workers", "4", "--out", "b"
    (tmp_path / "pyproject.toml").touch()
    with started("explore", "--real-time", "--workers", 1, "--out", tmp_path / "a") as other:
        assert "m²" in other.stderr.readline()
        theirs = alive(descendants(other))
        one_core = {min(os.sched_getaffinity(0))}
        subprocess.run(
            [*uv, *short], cwd=tmp_path, check=True, timeout=300, preexec_fn=lambda: os.sched_setaffinity(0, one_core)
        )
        assert {"gcs_server", "raylet"} <= {process.name() for process in alive(theirs)}
        other.terminate()
        assert other.wait(60) == 0
    for name in "ab":
        assert not re.search("died|lost|failed", (tmp_path / name / "report.json").read_text())


@pytest.mark.parametrize(("name", "tables", "plots"), [("scaling", 4, {"scaling"}), ("stress", 5, {"growth", "soak"})])
def test_the_quick_forms_of_the_benchmarks(foray, tmp_path, name, tables, plots):
    status, _, error = foray("bench", name, "--quick", *["--workers", 2] * (name == "scaling"), "--out", "b")
    assert status == 0, error
    results = json.loads((tmp_path / "b/results.json").read_text())
    assert (results.pop("format"), [bool(rows) for rows in results.values()]) == (1, [True] * tables)
    assert {path.stem for path in (tmp_path / "b").glob("*.png")} == plots


def test_r5_sigterm_saves_the_run_and_leaves_no_process_or_file(tmp_path):
    home, scratch = tmp_path / "home", tmp_path / ("t" * 100)
    home.mkdir(), scratch.mkdir()
    environment = os.environ | {"HOME": str(home), "TMPDIR": str(scratch)}
    with started("explore", "--real-time", "--workers", 2, "--out", tmp_path / "o", env=environment) as process:
        assert "m²" in process.stderr.readline()
        children = descendants(process)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
    assert len(children) > 4
    assert not alive(children)
    assert json.loads((tmp_path / "o/report.json").read_text())["outcome"] == "stopped"
    assert not [*home.iterdir(), *scratch.iterdir()]


def test_r4_a_default_run_talks_to_loopback_only_even_with_little_shared_memory(tmp_path):
    if not shutil.which("strace") or subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        pytest.skip("needs strace, and the right to make a network namespace")
    run = f"{sys.executable} -m foray explore --max-time 5 --out {tmp_path}/o"
    traced = f"strace -f -qq --seccomp-bpf -e trace=connect,bind,sendto,sendmmsg -o {tmp_path}/calls {run}"
    script = f"ip link set lo up && mount -t tmpfs -o size=64m small /dev/shm && {traced}"
    subprocess.run(["unshare", "--net", "--mount", "sh", "-c", script], check=True, timeout=300)
    calls = (tmp_path / "calls").read_text()
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', calls))
    assert "127.0.0.1" in addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert "htons(53)" not in calls
