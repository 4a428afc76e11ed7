"""Robots whose wheels and odometry run on while their body does not (T4), and robots that only seem so."""

import dataclasses
import math

import numpy as np
import pytest
from floors import coverage, map_errors, room, settings_with, two_rooms
from hypothesis import given
from hypothesis import strategies as st
from robots import Robot, explore

from foray._mission.tracking import stamped
from planner.mapping.belief import Belief
from planner.slip.comparison import ComparedScan
from planner.slip.detector import WITNESSES
from planner.slip.outline import Outline
from planner.types import placed

ROUGH = "faults.latency=0.15", "faults.sweep=0.2", "faults.lag=0.2", "faults.blanks=0.1"
each_robot = pytest.mark.parametrize("faults", [(), ROUGH], ids=["ideal", "rough"])


class BeforeGlass(Robot):
    """A pane at x = 4 from the bottom wall up to `top`. Against it the robot can turn, and its wheels slip."""

    top, pushed = 2.2, 0

    def _where_it_ends(self, driven_to):
        x, y, theta = driven_to
        if math.hypot(x - 4, max(0, y - self.top)) >= 0.15:
            return driven_to
        self.pushed += 1
        return *self.pose[:2], theta


def holds(caplog):
    return caplog.text.count("something holds the robot")


@each_robot
@pytest.mark.parametrize("seconds", [0, 0.7, 2.33, 4.1])
def test_t4_a_wedged_robot_stops_pushing_and_maps_no_phantom_floor(faults, seconds):
    robot = Robot(two_rooms(), (1, 1, 2), settings_with(f"faults.wedged={seconds}", *faults))
    run = explore(robot, "auto")
    assert (run.outcome, robot.speed) == ("stuck", 0)
    assert "holds the robot" in run.reason
    assert run.seconds < seconds + 30
    assert math.dist(run.trail[-1][1:3], robot.pose[:2]) < 0.05
    assert max(map_errors(two_rooms(), run)) < 0.005


def test_t4_a_wedged_robot_that_cannot_see_to_back_off_leaves_no_wall_where_there_is_none():
    run = explore(Robot(two_rooms(), (2, 2, 0), settings_with("faults.wedged=0", "faults.mask_deg=120")))
    assert (run.outcome, map_errors(two_rooms(), run)) == ("stuck", (0, 0))


@each_robot
@pytest.mark.parametrize("strategy", ["frontier", "auto"])
def test_t4_the_robot_backs_off_from_glass_and_goes_round(faults, strategy, caplog):
    world = room(12, 4)
    robot = BeforeGlass(world, (1, 1, 0), settings_with(*faults))
    run = explore(robot, strategy)
    assert robot.pushed and holds(caplog)
    assert (run.outcome, run.collisions) == ("complete", 0), run.reason
    assert coverage(world, run) > 0.98
    assert math.dist(run.trail[-1][1:3], robot.pose[:2]) < 0.1
    assert map_errors(world, run)[1] < 0.002


@pytest.mark.parametrize("seed", [1, 5, 10])
def test_t4_a_hold_that_a_sweeping_scanner_shows_late_is_traced_back_to_its_start(seed):
    robot = BeforeGlass(room(12, 4), (1, 1, 0), settings_with(*ROUGH), seed=seed)
    assert math.dist(explore(robot).trail[-1][1:3], robot.pose[:2]) < 0.05


@each_robot
def test_t4_a_passing_snag_in_the_only_way_on_is_tried_again(faults, caplog):
    class Snagged(Robot):
        def _where_it_ends(self, driven_to):
            return self.pose if 3 < self.now < 4.5 else driven_to

    world = room(16, 1.3, [lambda x, y: (x % 1.3 < 0.2) & (y < 0.3)])
    run = explore(Snagged(world, (0.7, 0.7, 0), settings_with(*faults)))
    assert (run.outcome, run.collisions, holds(caplog)) == ("complete", 0, 1)
    assert coverage(world, run) > 0.98


def test_t4_glass_across_the_only_way_on_is_tried_twice_gently_and_named():
    speeds = []

    class Walled(BeforeGlass):
        top = 9

        def _where_it_ends(self, driven_to):
            if driven_to[0] > 3.85 and not self.pushed:  # a new touch
                speeds.append(self.speed)
            self.pushed *= driven_to[0] > 3.8
            return super()._where_it_ends(driven_to)

    run = explore(Walled(room(16, 1.3, [lambda x, y: (x % 1.3 < 0.2) & (y < 0.3)]), (0.7, 0.7, 0)))
    assert (run.outcome, "what held the robot" in run.reason) == ("complete", True)
    assert "to try again where the robot was held" in {choice.reason for choice in run.decisions}
    assert speeds[0] > 0.5 > 0.26 > max(speeds[1:])


@each_robot
def test_t4_a_robot_that_is_wedged_in_a_bare_corridor_finds_that_out(faults):
    robot = Robot(room(40, 2), (1, 1, 0), settings_with("faults.wedged=12", *faults))
    run = explore(robot)
    assert (run.outcome, run.seconds < 60) == ("stuck", True)
    assert run.trail[-1].x < robot.pose[0] + 0.5


@each_robot
def test_t4_odometry_that_drifts_in_a_bare_corridor_is_no_hold(faults, caplog):
    def drifting(scan, now):
        bend = 0.004 * scan.pose[0]
        return dataclasses.replace(
            scan, pose=placed((250 * math.sin(bend), 250 * (1 - math.cos(bend)), bend), (0, *scan.pose[1:]))
        )

    run = explore(Robot(room(40, 1.6), (1, 0.8, 0), settings_with(*faults), tamper=drifting))
    assert (run.outcome, run.collisions, holds(caplog)) == ("complete", 0, 0)


@pytest.mark.parametrize("width", [0.9, 1.6, 2.05, 3])
def test_t4_a_long_bare_corridor_raises_no_suspicion(width, monkeypatch, caplog):
    monkeypatch.setattr("planner.slip.detector.STRIKES", 1)
    run = explore(Robot(room(40, width), (1, 0.45, 0), settings_with("faults.blanks=0.1", "robot.max_speed=0.5")))
    assert (run.outcome, holds(caplog)) == ("complete", 0)


def test_t4_poses_that_jitter_or_step_are_no_hold(caplog):
    rng = np.random.default_rng(0)

    def unsteady(scan, now):
        step = (0.17, 0, 0) if now > 3 else (0, 0, 0)
        return dataclasses.replace(scan, pose=tuple(np.add(scan.pose, step) + rng.normal(0, (0.015, 0.015, 0.01))))

    run = explore(Robot(two_rooms(), (1, 1, 0), settings_with("robot.max_speed=0.22"), tamper=unsteady))
    assert (run.outcome, run.collisions, holds(caplog)) == ("complete", 0, 0)


def test_t4_a_turn_that_keeps_the_ranges_to_a_lone_wall_as_they_were_is_no_sign_of_a_hold():
    settings, poses = settings_with("laser.fov_deg=60", "laser.beams=60"), [(0.67, 0.63, 0.58), (0.79, 0.71, 0.54)]
    scans = (stamped(Robot(two_rooms(), pose, settings).scan(0), 0) for pose in poses)
    earlier, later = (ComparedScan(scan, 0, 0.15, 0.03) for scan in scans)
    assert later.held_since(earlier) == "none"
    assert later.witnesses(earlier, "none")[0] < WITNESSES


def test_t4_a_slip_that_the_robots_slam_corrects_later_is_not_corrected_twice(caplog):
    class WithSlam(Robot):
        def _where_it_ends(self, driven_to):
            if round(self.now, 2) in (14, 14.1):  # in two steps, neither of which counts as a jump
                self._odometry = tuple(np.mean([self.pose, self._odometry], axis=0)) if self.now < 14.05 else self.pose
            return self.pose if 5 < self.now < 6.8 else driven_to

    world = room(9, 4, [(4, 0, 4.2, 2)])
    robot = WithSlam(world, (1, 3, 0), settings_with("robot.max_speed=0.22"))
    run = explore(robot)
    assert (run.outcome, holds(caplog), "jumped" in caplog.text) == ("complete", 1, False)
    assert run.trail[-1][1:3] == pytest.approx(robot.pose[:2])


def test_t4_a_recording_of_a_wedged_robot_replays_with_no_phantom_floor(foray, tmp_path):
    flags = "--world", "maze", "--config", "rough", "--set", "faults.wedged=3", "--strategy", "frontier", "--record"
    status, ran, _ = foray("explore", *flags, "--out", "a")
    _, replayed, warning = foray("replay", "a", "--every", 0)
    assert (status, "poses ran on" in warning) == (1, True)
    assert ran.splitlines()[1].split()[0] == replayed.splitlines()[1].split()[0]


@pytest.mark.parametrize("start", [(3, 10, 0), (10, 10, 0)], ids=["after it saw a wall", "before it saw any"])
def test_t4_a_robot_that_is_wedged_with_nothing_in_range_does_not_run_on_for_ever(start):
    run = explore(Robot(room(20, 20), start, settings_with("faults.wedged=4")))
    assert (run.outcome, "have not changed" in run.reason) == ("stuck", True)
    assert map_errors(room(20, 20), run)[1] == 0


def test_t4_a_hall_in_which_nothing_is_in_range_for_long_is_explored():
    run = explore(Robot(room(30, 30), (15, 15, 0)))
    assert (run.outcome, run.collisions) == ("complete", 0)
    assert "straight on, to find a wall" in {choice.reason for choice in run.decisions}
    assert coverage(room(30, 30), run) > 0.99


def test_t4_a_real_robots_raw_odometry_is_no_hold(foray, shared):
    status, out, warnings = foray("replay", shared / "logs/raw/mit-csail.clf.bz2", "--every", 0)
    assert (status, "1,988 scans" in out, "poses ran on" in warnings) == (0, True, False)


@given(st.integers(0, 2**32))
def test_an_outline_agrees_with_a_slow_twin(seed):
    rng, origin = np.random.default_rng(seed), 1 - 2j
    returns = rng.uniform(1, 2, 100) * np.exp(1j * np.sort(rng.uniform(-2, 3, 100)))
    points = rng.uniform(1, 2, 50) * np.exp(1j * rng.uniform(-math.pi, math.pi, 50))
    outline = Outline(origin + returns, origin, math.radians(1))
    line = np.linspace(returns, np.roll(returns, -1), 4000)
    answers = zip(points, *outline.compare(origin + points, 0.05), outline.distances(origin + points), strict=True)
    for point, fits, misses, distance in answers:
        apart = np.floor(np.angle(returns, deg=True)) - np.floor(np.angle(point, deg=True))
        beside = abs(returns[abs(apart) <= 1])
        assert fits == (len(beside) > 0 and beside.min() - 0.05 <= abs(point) <= beside.max() + 0.05)
        flanked = np.isin(apart, (1, 2, 3)).any() and np.isin(apart, (-1, -2, -3)).any()
        assert misses == (len(beside) > 0 and flanked and not fits)
        assert distance == pytest.approx(abs(line - point).min(), abs=0.001)


def test_updates_that_are_undone_leave_no_trace_even_though_the_map_grew():
    world, settings = room(40, 4, [(3, 2, 4, 3)]), settings_with()
    first, *wrong, last = (stamped(Robot(world, (x, 1, x)).scan(0), x) for x in (1, 1.3, 9, 17, 25, 2))
    plain, undone = Belief(settings, first), Belief(settings, first)
    for belief in (plain, undone):
        belief.update(first)
    for undo in reversed([undone.update(dataclasses.replace(scan, pose=(scan.pose[0], 1.3, 0))) for scan in wrong]):
        undone.undo(undo)
    undone.last = first
    for belief in (plain, undone):
        belief.update(last)
    assert undone.grid.extent != plain.grid.extent
    assert np.array_equal(undone.grid.view(plain.grid.extent), plain.grid.cells)
    assert undone.area == pytest.approx(plain.area)
