"""The robot and the planner on two hosts, over CURVE, on a bad network."""

import json
import time

import numpy as np
import pytest
import testbed
from floors import room
from robots import until

from foray import save_map
from robot_bridge._wire.keys import make_keys

DRIVER = """
import time
from foray import load_map
from foray._files.config import load_settings
from foray._simulation.simulator import Simulator

class Logged(Simulator):
    def __init__(self, folder, start):
        super().__init__(load_map(f"{folder}/w.yaml"), eval(start), load_settings(), 0)
        self.log = open(f"{folder}/driven", "a", buffering=1)

    def drive(self, v, omega):
        print(time.monotonic(), v, omega, *self.pose, self.collisions, file=self.log)
        super().drive(v, omega)
"""


def test_l1_l3_a_run_outlasts_delay_loss_a_partition_and_a_restart_of_each_end(tmp_path):
    if reason := testbed.why_unavailable("vde_switch", "wirefilter"):
        pytest.skip(reason)
    save_map(room(20, 4, [(7, 0, 7.2, 2.4), (13, 1.6, 13.2, 4)]), tmp_path / "w.yaml")
    (tmp_path / "logged.py").write_text(DRIVER)
    make_keys(tmp_path / "keys", "planner")

    def driven():
        return np.array([line.split() for line in (tmp_path / "driven").read_text().split("\n")[:-1]], float)

    def await_motion():
        until(lambda: driven()[-1, 1] > 0.3, 90)

    with testbed.hosts(2) as bed:
        bed.degrade(2, 100, 50, 5)
        address = f"tcp://{bed.address(2)}:7447"

        def robot(start):
            options = f"--option=folder={tmp_path}", f"--option=start={start}", "--keys", tmp_path / "keys/robot"
            process = bed.start(
                2,
                "--driver",
                "logged:Logged",
                "--bind",
                address,
                *options,
                module="robot_bridge",
                env={"PYTHONPATH": str(tmp_path)},
            )
            process.stdout.readline()
            until(lambda: len(driven()))
            return process

        def planner(*flags):
            return bed.start(
                1, "explore", "--robot", address, "--keys", tmp_path / "keys/planner", "--workers", 0, *flags
            )

        onboard, first = robot((1, 2, 0)), planner("--out", tmp_path / "a")
        await_motion()
        bed.plug(2, False)
        cut = time.monotonic()
        time.sleep(5)
        bed.plug(2, True)
        restored = time.monotonic()
        await_motion()
        onboard.terminate()
        onboard.wait()
        robot(tuple(driven()[-1, 3:6].tolist()))
        await_motion()
        until(lambda: "restarted" in (tmp_path / "a/report.json").read_text())
        first.kill()
        first.wait()
        assert planner("--resume", tmp_path / "a", "--out", tmp_path / "b").wait(400) == 0
    times, speeds, _, x, *_, collisions = driven().T
    assert json.loads((tmp_path / "b/report.json").read_text())["outcome"] == "complete"
    assert (x.max() > 15, collisions.max()) == (True, 0)
    # The first tick after the cut, and those that follow it: by the robot's clock, a command lasts nine at most.
    alone = speeds[(times > cut) & (times < restored + 0.1)][12:]
    assert ((np.diff(alone) < 0) | (alone[1:] == 0)).all()
    assert alone[-1] == 0
