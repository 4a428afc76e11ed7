"""Real Ray, always through Foray's own start-up."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from commands import alive, descendants, started
from floors import half_known, room, scene_of
from robots import Robot, explore

from actors._embedded import embedded_ray
from actors._pool import Pool
from foray._strategies import local_planner, make_strategy
from planner._executor import InProcess
from planner._kernel.laser import Laser
from planner._types import State


def planned(executor, scene):
    return local_planner("smc", executor, 1).plan(scene, State(3, 3, 1), Laser())


def test_actors_give_the_results_of_this_process_even_when_one_dies(caplog):
    with embedded_ray(3):
        one, two = Pool(1), Pool(2)
        scene = scene_of(half_known())
        for pool in (one, two):
            assert np.array_equal(planned(pool, scene).bits, planned(InProcess(), scene).bits)

        def trail(executor):
            robot = Robot(room(30, 3), (15, 1, 0))  # long enough for the map to grow
            return explore(robot, make_strategy("smc", robot.settings, executor, 0)).trail

        assert trail(two) == trail(InProcess())
        assert not caplog.text
        os.kill(two.pids[0], signal.SIGKILL)
        assert np.array_equal(planned(two, scene).bits, planned(InProcess(), scene).bits)
        assert "actor" in caplog.text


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


def test_a_default_run_talks_to_loopback_only(tmp_path):
    if not shutil.which("strace") or subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        pytest.skip("needs strace, and the right to make a network namespace")
    run = f"{sys.executable} -m foray explore --max-time 5 --out {tmp_path}/o"
    traced = f"strace -f -qq --seccomp-bpf -e trace=connect,bind,sendto,sendmmsg -o {tmp_path}/calls {run}"
    subprocess.run(["unshare", "--net", "sh", "-c", f"ip link set lo up && {traced}"], check=True, timeout=300)
    calls = (tmp_path / "calls").read_text()
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', calls))
    assert "127.0.0.1" in addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert "htons(53)" not in calls
