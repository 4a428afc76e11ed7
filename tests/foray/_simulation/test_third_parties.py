"""A simulator that we did not write: ir-sim."""

import json

import pytest
from floors import room, settings_with

from foray import load_map, save_map
from foray._simulation.ir_sim import IrSim


def test_exploring_in_ir_sim(foray, tmp_path):
    world = room(9, 3, [(4, 0, 4.2, 1.8)])
    save_map(world, tmp_path / "w.yaml")
    assert (
        foray(
            "explore", "--world", "w.yaml", "--start", "1,1,0", "--simulator", "ir-sim", "--workers", 0, "--out", "o"
        )[0]
        == 0
    )
    report = json.loads((tmp_path / "o/report.json").read_text())
    assert (report["outcome"], report["collisions"]) == ("complete", 0)
    assert (load_map(tmp_path / "o/map.yaml").cells == 0).sum() == pytest.approx((world.cells == 0).sum(), rel=0.05)


def test_ir_sim_reports_its_own_collisions():
    robot = IrSim(room(2, 2), (1, 1, 0), settings_with())
    robot.drive(1, 0)
    assert [robot.scan(tenth / 10).collisions for tenth in range(12)][::11] == [0, 1]
