"""Teams that lose robots, and teams with SLAM."""

import math

import numpy as np
import pytest
from drives import ring, worst_error
from floors import floor, room, settings_with, two_rooms
from scipy import spatial
from teams import explore_together, robots_in

from foray._mission.tracking import stamped
from planner.mapping.grid import is_wall
from planner.slam.relocation import line_up
from planner.types import are_near

HALL = room(40, 4)
DRIFTING = [settings_with("faults.drift=0.05"), settings_with("faults.drift=-0.04")]


def statuses(together):
    return [[event.status for event in track.events] for track in together.run.robots]


def cut_from(robot, condition):
    """For good, once the condition holds of the time and the pose."""
    since = []

    def is_cut(index, now, pose):
        if index == robot and not since and condition(now, pose):
            since.append(now)
        return index == robot and bool(since)

    return is_cut


@pytest.mark.parametrize("strategy", ["auto", "frontier"])
def test_the_others_take_the_share_of_a_robot_that_dies_in_a_corridor_and_go_round_it(strategy):
    world = floor(20, 12, [(0.2, 0.2, 19.8, 11.8)], [(0.2, 0.9, 8, 11.1), (10, 0.9, 19.1, 11.1)])
    starts, is_cut = [(9, 11.45, math.pi), (11, 0.55, 0)], cut_from(1, lambda _, pose: pose[0] > 13)
    together = explore_together(world, starts, strategy, is_cut=is_cut)
    assert together.went_well()
    assert statuses(together) == [[], ["lost"]]
    dead = together.paths[1, -1, 1:3]
    assert 13 < dead[0] < 14.3
    assert together.coverage > 0.99
    walls = together.run.grid.centres(np.argwhere(is_wall(together.run.grid.cells)))
    assert np.hypot(*(walls - dead).T).min() > 0.25


def test_a_run_is_complete_when_a_dead_robot_shuts_the_only_way_but_waits_for_it_first():
    world, team = floor(20, 3, [(0.2, 0.2, 3, 2.8), (2, 1.2, 19.8, 1.8)]), [settings_with("patience=8")] * 2
    is_cut = cut_from(1, lambda _, pose: pose[0] > 6)
    together = explore_together(world, [(1, 1.5, 0), (3.5, 1.5, 0)], team=team, is_cut=is_cut)
    assert together.went_well()
    assert together.run.reason == "no frontier that is left can be reached; robot 2 is lost"
    assert set(together.reasons("wait")) == {"something blocks a way that was open"}
    assert together.run.seconds > together.run.robots[1].events[0].t + 8


def test_a_robot_whose_link_is_cut_stops_and_is_given_work_again_when_it_is_restored():
    together = explore_together(
        HALL, [(20, 2, math.pi / 2)], team=[settings_with()] * 2, is_cut=lambda i, now, _: i == 1 and 4 < now < 10
    )
    assert together.went_well()
    assert statuses(together) == [[], ["lost", "working"]]
    assert [event.t for event in together.run.robots[1].events] == pytest.approx([5.1, 10], abs=0.11)
    t, x, y, _ = together.paths[1].T
    assert np.ptp(x[(t > 5.6) & (t < 10)]) == np.ptp(y[(t > 5.6) & (t < 10)]) == 0
    assert np.ptp(x[t > 10]) > 5
    assert together.coverage > 0.99


def test_a_robot_that_is_held_fast_is_stuck_and_the_other_finishes():
    together = explore_together(
        ring(), [(1, 1, 0), (1, 2, 1.5)], team=[settings_with(), settings_with("faults.wedged=3")]
    )
    assert together.went_well()
    assert statuses(together)[1][0] == "stuck"
    assert together.coverage > 0.99


def test_a_robot_that_is_never_heard_is_lost_and_a_team_that_is_all_lost_has_no_data():
    starts, team = [(2, 2, 0), (1, 3.4, 0)], [settings_with("patience=5")] * 2
    together = explore_together(room(14, 4), starts, team=team, is_cut=lambda index, *_: index == 1)
    assert (together.run.outcome, statuses(together)) == ("complete", [[], ["lost"]])
    together = explore_together(HALL, starts, team=team, is_cut=lambda _, now, __: now > 3)
    assert (together.run.outcome, statuses(together)) == ("no_data", [["lost"], ["lost"]])


@pytest.mark.parametrize("strategy", ["auto", "frontier"])
def test_two_robots_whose_odometry_drifts_make_one_true_map_with_slam(strategy):
    starts = [(1.2, 1, 0), (1, 2, math.pi / 2)]
    together = explore_together(ring(), starts, strategy, team=DRIFTING, slam=True, return_home=True)
    assert together.went_well()
    assert together.coverage > 0.99
    run = together.run
    ours = np.vstack([track.trajectory for track in run.robots])
    true = np.vstack(
        [
            path[np.rint(track.trajectory[:, 0] / 0.05).astype(int)]
            for path, track in zip(together.paths, run.robots, strict=True)
        ]
    )
    assert worst_error(ours[:, 1:], true[:, 1:]) < 0.15
    assert any(
        run.slam.nodes[first].robot != run.slam.nodes[second].robot
        for first, second in run.slam.loops[["first", "second"]].tolist()
    )
    solid = (np.argwhere(ring().cells)[:, ::-1] + 0.5) * 0.05
    walls = run.grid.centres(np.argwhere(is_wall(run.grid.cells)))
    assert np.mean(spatial.KDTree(solid).query(walls)[0] < 0.15) > 0.99


def test_rough_starts_are_refined_from_scans_that_overlap_and_left_as_they_are_otherwise():
    world = room(30, 5, [(3, 3.5, 3.6, 4.8), (5.5, 0.2, 6, 1), (7, 3, 7.5, 3.5)])
    starts = [(2, 2, 0), (5, 2.5, 1), (3.2, 1.5, -0.5), (26, 2, 0)]
    reports = robots_in(world, starts, [settings_with()] * 4).receive(0)
    rough = [starts[0], (5.4, 2.2, 1.2), (2.9, 1.8, -0.7), (26.3, 2, 0.1)]
    first, *found, far = line_up([stamped(report.scan, 0) for (report,) in reports], rough, [0.15] * 4, 4)
    assert first is far is None
    assert all(are_near(place.pose, true, 0.03, 0.01) for place, true in zip(found, starts[1:3], strict=True))


@pytest.mark.parametrize(("return_home", "outcome"), [(False, "complete"), (True, "time_limit")])
def test_a_paused_robot_is_waited_for_only_if_it_is_needed(return_home, outcome):
    def pause_the_second(mission, _):
        mission.members[1].paused = True

    starts = [(3, 2, 0), (1, 1, 0)]
    together = explore_together(room(12, 4), starts, each_turn=pause_the_second, return_home=return_home, max_time=30)
    assert (together.run.outcome, statuses(together)) == (outcome, [[], ["paused"]])
    assert together.run.robots[1].metres < 0.01


@pytest.mark.filterwarnings("error::RuntimeWarning")  # as from a claim by one whose place is not known
@pytest.mark.parametrize(("first", "outcome"), [("stuck", "stuck"), ("stopped", "stopped")])
def test_a_run_ends_when_one_robot_is_lost_and_the_other_is_out_too(first, outcome):
    def stop_the_first(mission, run):
        if first == "stopped" and run.seconds > 1:
            mission.dismiss(0)

    team = [settings_with("patience=4", *["faults.wedged=0.5"] * (first == "stuck")), settings_with("patience=4")]
    is_cut = cut_from(1, lambda now, _: now > 2)
    together = explore_together(HALL, [(2, 2, 0), (30, 2, 0)], team=team, is_cut=is_cut, each_turn=stop_the_first)
    assert (together.run.outcome, [track.status for track in together.run.robots]) == (outcome, [first, "lost"])
    assert together.run.reason.endswith(f"; robot 1 is {first}; robot 2 is lost")


@pytest.mark.parametrize("strategy", ["auto", "frontier"])
def test_the_others_plan_round_a_robot_that_is_blind_from_the_start(strategy):
    team = [settings_with("laser.range=3"), settings_with("faults.blanks=1")]
    together = explore_together(two_rooms(), [(1, 2, 0), (6.5, 2, 0)], strategy, team=team)
    assert together.went_well()
    assert statuses(together) == [[], ["lost"]]
    assert together.run.seconds < 30
