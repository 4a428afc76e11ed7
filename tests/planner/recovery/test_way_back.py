"""A gap that the robot came through closes on its map (E14)."""

import json
import math
import threading

import numpy as np
import pytest
from floors import coverage, floor, settings_with
from robots import Robot

from actors.in_process import InProcess
from foray._mission.loop import Mission
from foray._runs.run import Run
from foray._simulation.wired import WiredTeam
from foray._strategies.making import make_strategy


@pytest.mark.parametrize(
    ("width", "home", "cell", "door"),
    [(20, False, 0.05, (1.75, 2.25)), (8, True, 0.05, (1.75, 2.25)), (20, False, 0.2, (1.8, 2.4))],
    ids=["to frontiers", "home", "coarse cells"],
)
def test_e14_the_way_that_the_robot_came_stays_open_to_it(width, home, cell, door):
    rooms = [(2.2, 0.2, 4.9, 3.8), (5.1, 0.2, width - 0.2, 3.8), (4, door[0], 6, door[1])]
    world = floor(width, 4, rooms, [(3.6, 0.8, 3.7, 3.2)])
    robot = Robot(world, (5.8, np.mean(door), math.pi), settings_with(f"resolution={cell}"))
    run = Run(robot.settings)

    def narrow_the_gap_on_the_map():
        if robot.pose[0] < 4.4:
            run.belief.occupancy.pin(np.array([[5.025, door[0] + 0.075], [5.025, door[1] - 0.075]]))

    strategy = make_strategy("frontier", run.settings, InProcess(), 0)
    mission = Mission(WiredTeam([robot], run.team), run, strategy, 300, return_home=home)
    mission.explore(threading.Event(), narrow_the_gap_on_the_map)
    assert (run.outcome, run.collisions, robot.pose[0] > 5) == ("complete", 0, True), run.reason
    assert "back" in {choice.mode for choice in run.decisions}
    assert coverage(world, run, radius=0.15) > 0.98


def test_e14_an_office_with_slivers_and_gaps_that_only_beams_pass(foray, shared, tmp_path):
    world = shared / "worlds/office_csail_raw.yaml"
    assert foray("explore", "--world", world, "--start", "38.5,10,0", "--workers", 0, "--out", "o")[0] == 0
    report = json.loads((tmp_path / "o/report.json").read_text())
    assert (report["outcome"], report["collisions"]) == ("complete", 0)
