"""Whole runs of the default strategy, and how it shares out its work."""

import math
import time

import ablation
import numpy as np
import pytest
from floors import coverage, floor, half_known, room, scene_of, settings_with
from robots import Robot, explore

from actors.in_process import InProcess
from foray import GoalPlanner
from foray._simulation.worlds import World
from foray._strategies.making import make_strategy
from planner.decision import Decision, Situation, Teammate
from planner.executor import Jobs
from planner.kernel.laser import Laser
from planner.mapping.grid import FREE
from planner.settings import OPEN_LOOP
from planner.strategies.agenda import Agenda, Alone, Question
from planner.tasks import Status
from planner.types import State

DOORS = [(x + 0.3, 2, x + 1.2, 2.4) for x in range(1, 28, 3)]
OFFICES = floor(29, 7.4, [(0.3, 0.3, 28.7, 2.1), *[(x, 2.3, x + 2.85, 7.1) for x in range(1, 28, 3)], *DOORS])


def explored(world, start, *overrides, strategy="auto", max_time=400):
    run = explore(Robot(world, start, settings_with(*overrides)), strategy, max_time=max_time)
    assert (run.outcome, run.collisions) == ("complete", 0), run.reason
    assert coverage(world, run) >= 0.98
    return run


@pytest.mark.parametrize(
    ("overrides", "mode"),
    [((), "smc"), (("auto.search=pomcp",), "pomcp"), (("uncertainty.position=0.05", "uncertainty.turn=0.1"), "smc")],
)
def test_nearly_every_decision_is_the_local_search_and_gives_its_bits(overrides, mode):
    decisions = explored(OFFICES, (1, 1, 0), *overrides).decisions[:-1]
    searched = [choice for choice in decisions if choice.mode == mode]
    assert len(searched) > 0.9 * len(decisions)
    assert all(choice.bits >= 0 for choice in searched)
    assert sum(choice.bits > 10 for choice in searched) > len(searched) / 2


def test_without_the_kernels_term_the_search_sees_no_room_and_routes_must():
    runs = (
        ablation.run_with(each, World("", OFFICES), (1, 1, 0)) for each in (ablation.whole, ablation.no_information)
    )
    whole, without = (run["modes"].get("tour", 0) for run in runs)
    assert whole <= 1 and without >= len(DOORS) - 1


def test_the_least_budget_still_explores_about_as_fast_as_frontier():
    least = explored(OFFICES, (14, 1, 0), "auto.moves=1")
    assert least.seconds < 1.2 * explored(OFFICES, (14, 1, 0), strategy="frontier").seconds


def test_a_slow_robot_with_noise_has_a_new_plan_as_often_as_its_gap_to_walls_assumes():
    settings = settings_with("robot.max_speed=0.22", "robot.max_turn_rate=0.6", "uncertainty.turn=0.1")
    times = [choice.t for choice in explore(Robot(room(20, 4), (1, 2, 0), settings), "auto", max_time=12).decisions]
    assert np.diff(times).max() == pytest.approx(OPEN_LOOP)


def test_open_fields_take_no_longer_than_with_frontier():
    def seconds(strategy):
        return sum(
            explored(room(side, side), (side / 2, side / 2, 0), strategy=strategy).seconds for side in (22, 25, 28)
        )

    assert seconds("auto") <= seconds("frontier")


@pytest.mark.parametrize("strategy", ["auto", "frontier"])
def test_coarse_cells_and_a_long_scanner_do_not_send_the_robot_to_and_fro(strategy):
    coarse = explored(OFFICES, (14, 1, 0), "resolution=0.2", "laser.range=20", strategy=strategy)
    assert coarse.metres < 1.3 * explored(OFFICES, (14, 1, 0), strategy=strategy).metres


@pytest.mark.parametrize(("overrides", "metres"), [((), 12), (("laser.range=6",), 6)])
def test_a_robots_scanner_is_used_to_its_own_range_unless_one_is_set(overrides, metres):
    robot = Robot(room(40, 4), (1, 2, 0), settings_with("laser.range=12"))
    robot.settings = settings_with(*overrides)
    grid = explore(robot, max_time=0.1).belief.grid
    assert grid.centres(np.argwhere(grid.cells == FREE))[:, 0].max() == pytest.approx(1 + metres, abs=0.2)


class Counting(InProcess):
    cores = 5

    def run(self, scene, jobs: Jobs, seconds=math.inf, sift=list):
        self.sent, self.seconds = 0 if jobs.are_brief else len(jobs), seconds
        return super().run(scene, jobs, seconds, sift)


@pytest.mark.parametrize("search", ["smc", "pomcp"])
def test_lockstep_sends_the_jobs_that_are_set_and_real_time_one_for_each_core_until_the_deadline(search):
    scene, executor = scene_of(half_known(), f"auto.search={search}"), Counting()
    strategy = Alone(make_strategy("auto", scene.settings, executor, 0))
    assert strategy.decide(scene, Situation(0, State(2, 3, 0), Laser(), 30)).mode == search
    assert (executor.sent, executor.seconds) == (2, math.inf)
    began = time.perf_counter()
    assert strategy.decide(scene, Situation(1, State(2.5, 3, 0), Laser(), 31, seconds=0.5)).mode == search
    assert executor.sent == 5
    assert time.perf_counter() - began >= 0.5


@pytest.mark.parametrize("robots", [1, 2])
@pytest.mark.parametrize("deadline", [0.2, 0.7, 30])
def test_a_robot_with_noise_has_its_next_plan_in_time_whatever_the_deadline(deadline, robots):
    """At worst, it waits for a teammate's decision, for its own, and for a scan."""
    scene, executor = scene_of(half_known(), "uncertainty.turn=0.1"), Counting()
    team = [Teammate(i, scene.settings, State(2 - i, 3, 0), Decision("start", "")) for i in range(robots)]
    agenda = Agenda({0: Question(scene, Situation(0.4, team[0].state, Laser(), 30, seconds=deadline))}, team)
    make_strategy("auto", scene.settings, executor, 0).decide(agenda)
    assert agenda.decisions[0].mode == "smc"
    latest = OPEN_LOOP - robots * executor.seconds - 0.1
    assert latest > 0
    assert agenda.decisions[0].task.review(scene, scene.motion(), team[0].state, latest) is Status.DONE


def test_a_robot_that_takes_only_goals_gets_routes_along_the_tour():
    scene = scene_of(half_known())
    strategy = Alone(make_strategy("auto", scene.settings, InProcess(), 0, goals_only=True))
    assert strategy.decide(scene, Situation(0, State(1, 3, 0), Laser(), 30)).mode == "tour"


def test_a_slow_robot_that_turns_quickly_does_not_stand_between_plans():
    robot = Robot(room(20, 4), (1, 2, 0), settings_with("robot.max_speed=0.1", "robot.max_turn_rate=6"))
    assert explore(robot, "auto", max_time=12).metres > 1.1


def test_a_caller_who_asks_again_gets_all_the_same_viewpoints():
    known, planner = room(30, 6), GoalPlanner()
    known.cells[:, :100] = known.cells[:, 500:] = -1
    first, again = (planner.next_goals(known, (15, 3, 0)).viewpoints for _ in range(2))
    assert len(first) > 1
    assert np.array_equal(first, again)


@pytest.mark.parametrize(("moves", "sent"), [(8000, 0), (128_000, 2)])
def test_only_long_searches_for_the_tour_are_worth_sending(moves, sent):
    scene, executor = scene_of(half_known(), f"auto.moves={moves}"), Counting()
    strategy = Alone(make_strategy("auto", scene.settings, executor, 0, goals_only=True))
    strategy.decide(scene, Situation(0, State(1, 3, 0), Laser(), 30))
    assert executor.sent == 2  # the first tour's are always long
    strategy.decide(scene, Situation(1, State(1.5, 3, 0), Laser(), 31))
    assert executor.sent == sent


@pytest.mark.parametrize("heading", [0, 2, 4])
@pytest.mark.parametrize("fov", [40, 60])
def test_a_narrow_scanner_does_not_leave_the_robot_standing_before_floor_that_it_has_not_seen(fov, heading):
    robot = Robot(room(20, 12), (10, 6, heading), settings_with(f"laser.fov_deg={fov}"))
    run = explore(robot, "auto", max_time=25)
    assert run.metres > 8
    assert min(choice.t for choice in run.decisions if choice.mode == "look") < 2
