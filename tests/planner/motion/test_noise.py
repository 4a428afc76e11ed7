"""Motion noise, the pose term and the bound on risk."""

import math

import numpy as np
import pytest
from floors import floor, half_known, room, scene_of

from actors.in_process import InProcess
from foray._strategies.making import local_planner
from planner.kernel.laser import Laser
from planner.lookahead.reward import rewards
from planner.types import State

BEAM_VARIANCE = 0.01**2 + 0.05**2 / 12  # the scanner's, and that of a wall's place within its cell
STILL = np.zeros((1, 1, 2))


def pose_bits(known, deviation, laser=None):
    scene = scene_of(known, f"uncertainty.position={deviation}")
    return scene.noise(laser or Laser()).paths(State(10, 10, 0), STILL, 50, 0)[1].mean()


def closed_form(deviation, *beams_on_each_axis):
    return sum(math.log2(1 + deviation**2 * beams / BEAM_VARIANCE) / 2 for beams in beams_on_each_axis)


@pytest.mark.parametrize("deviation", [0.002, 0.02])
def test_a_corridor_fixes_one_axis_a_corner_both_and_a_hall_neither(deviation):
    laser = Laser(4, math.tau, 360)
    on_a_wall = 2 * math.degrees(math.acos(1 / 4))  # beams that reach a wall a metre away
    corridor, corner = floor(20, 20, [(0, 9, 20, 11)]), floor(20, 20, [(9, 9, 20, 20)])
    assert pose_bits(corridor, deviation, laser) == pytest.approx(closed_form(deviation, 2 * on_a_wall), rel=0.04)
    each = on_a_wall / 2 + 45
    assert pose_bits(corner, deviation, laser) == pytest.approx(closed_form(deviation, each, each), rel=0.06)
    assert pose_bits(room(20, 20), deviation, laser) == 0


def test_a_slanting_corridor_fixes_one_axis_too():
    straight = pose_bits(floor(20, 20, [(0, 9, 20, 11)]), 0.02)
    slanting = floor(20, 20, [lambda x, y: abs((y - 10) * math.cos(0.4) - (x - 10) * math.sin(0.4)) < 1])
    assert pose_bits(slanting, 0.02) == pytest.approx(straight, rel=0.05)


def test_the_pose_term_does_not_depend_on_what_was_matched_before_and_follows_the_map():
    def bits(x, heading):
        return scene.noise(Laser(4, 2, 100)).paths(State(x, 1, heading), STILL, 20, 0)[1].tolist()

    scene = scene_of(room(30, 2), "uncertainty.position=0.05", "uncertainty.heading=0.05")
    first = bits(2, 3)
    assert bits(2, 0) != first != bits(2 + 128 * 0.15, 3)  # that square takes the same place in memory
    assert bits(2, 3) == first
    scene.grid.cells[:, :20] = 255
    scene.grid.touch(scene.grid.extent)
    assert np.mean(bits(2, 3)) < 0.8 * np.mean(first)


def test_sampled_poses_spread_as_the_settings_say():
    scene = scene_of(room(20, 20), "uncertainty.speed=0.1", "uncertainty.position=0.2", "robot.max_accel=100")
    poses = scene.noise(Laser()).paths(State(5, 10, 0), np.full((1, 4, 2), (0.5, 0)), 4000, 0)[0][:, 0, -1]
    assert poses.mean(axis=0) == pytest.approx([7, 10, 0], abs=0.02)
    assert poses.std(axis=0) == pytest.approx([math.hypot(0.2, 2 * 0.05), 0.2, 0], abs=0.01)


def test_the_pose_term_is_earned_on_a_map_that_is_wholly_known():
    state, poses = State(1, 1, 0), np.array([[[1.0, 1, 0]]])
    bits = [
        rewards(scene_of(room(4, 4), f"uncertainty.position={s}"), state, Laser(), STILL, poses, 64, 0)[0]
        for s in (0, 0.02)
    ]
    assert bits[0] == 0 < bits[1]


@pytest.mark.parametrize("strategy", ["smc", "pomcp"])
def test_a_noisy_plan_keeps_to_its_risk(strategy):
    def risk_of_plan(allowed):
        scene = scene_of(half_known(16, 1.6, 9), "uncertainty.turn=0.15", f"uncertainty.max_risk={allowed}")
        plan = local_planner(strategy, InProcess(), 0).plan(scene, State(5, 0.8, 0), Laser())
        assert plan.length > 0.5
        return 1 - scene.noise(Laser()).paths(plan.start, plan.controls[None], 5000, 99, False)[2][..., -1].mean()

    assert risk_of_plan(0.05) <= 0.05 < risk_of_plan(1)
