"""The goal call, for robots with their own navigation."""

import math

import numpy as np
import pytest
from floors import half_known, room

from foray import GoalPlanner, InputError, Map
from foray._simulation.raycast import cast
from planner.types import compose, invert


def as_a_slam_would(world, seen):
    """Cropped to what is known, so that the size and the origin change."""
    rows, columns = (np.flatnonzero(seen.any(axis=axis)) for axis in (1, 0))
    cells = np.where(seen, world.cells, -1)[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return Map(cells, 0.05, tuple(compose(world.origin, np.array([columns[0], rows[0], 0]) * 0.05)))


@pytest.mark.parametrize("origin", [(0, 0, 0), (-20.01, 3, 0.8)])
def test_following_the_goals_maps_a_world(origin):
    world = Map(room(20, 8, [(6, 0, 6.2, 6), (12, 2, 12.2, 8)]).cells, 0.05, origin)
    solid, marks, planner = (world.cells != 0).view(np.uint8), np.ones(world.cells.shape, np.intc), GoalPlanner()
    points, calls = compose(origin, np.array([[1.0, 1, 0]])), 0
    while True:
        for x, y, _ in compose(invert(origin), points):
            assert not solid[int(y / 0.05), int(x / 0.05)]
            cast(solid, x / 0.05, y / 0.05, np.linspace(0, math.tau, 720), 80, marks, 0)
        near = np.pad(marks == 0, 1)
        seen = (marks == 0) | (solid > 0) & (near[2:, 1:-1] | near[:-2, 1:-1] | near[1:-1, 2:] | near[1:-1, :-2])
        if not (goals := planner.next_goals(as_a_slam_would(world, seen), points[-1])):
            break
        assert goals.route[0] == pytest.approx(points[-1, :2])
        assert goals.route[-1] == pytest.approx(goals.viewpoints[0, :2])
        points, calls = np.vstack([np.pad(goals.route[::10], ((0, 0), (0, 1))), goals.viewpoints[0]]), calls + 1
        assert calls < 40
    assert seen[world.cells == 0].mean() > 0.99


@pytest.mark.parametrize("failed", [False, True])
def test_goals_that_reveal_nothing_or_cannot_be_reached_run_out(failed):
    planner, pose, calls = GoalPlanner(settings={"robot.radius": 0.2}), (1, 1, 0), 0
    while goals := planner.next_goals(half_known(8, 2, 4), pose, failed=failed and calls > 0):
        pose, calls = pose if failed else goals.viewpoints[0], calls + 1
        assert calls < 40
    assert calls >= 2


def test_a_caller_who_asks_every_few_metres_keeps_each_goal_until_it_is_there():
    """Nothing new shows, so a viewpoint is followed by a close look."""
    cells, planner = np.full((12, 200), 100), GoalPlanner(settings={"laser.range": 20})
    cells[1:-1, 1:190], cells[:, 190:] = 0, -1
    pose, xs = (2, 2.2, 0), []
    while pose[0] < 74:
        goals = planner.next_goals(Map(cells, 0.4), pose)
        pose = (*goals.route[:80][-1], 0)
        xs.append(round(goals.viewpoints[0, 0], 1))
        assert len(xs) < 25
    viewpoint, close_by = sorted(set(xs))
    assert xs == sorted(xs)
    assert viewpoint < 70 < 74 < close_by


def test_a_map_that_is_changed_in_place_is_read_anew():
    known, planner = room(20, 6), GoalPlanner()
    for column in (300, 80, 200):
        known.cells[50:70, 10:390] = 0
        known.cells[50:70, column : column + 20] = -1
        assert planner.next_goals(known, (1, 1, 0)).viewpoints[:, 0].max() == pytest.approx(column / 20 - 1, abs=2.5)
    known.cells[50:70, 10:390] = 0
    assert planner.next_goals(known, (1, 1, 0)) is None


def test_e10_a_graded_map_has_frontiers():
    known = half_known()
    graded = Map(np.select([known.cells == 0, known.cells == 100], [12, 90], 50), 0.05)
    assert GoalPlanner().next_goals(graded, (1, 3, 0)).viewpoints[0, 0] > 5


@pytest.mark.parametrize(
    ("pose", "cause"), [((1, 2), "three"), ((1, math.nan, 0), "finite"), ((0.1, 3, 0), "wall"), ((90, 3, 0), "outside")]
)
def test_a_bad_pose_is_named(pose, cause):
    with pytest.raises(InputError, match=cause):
        GoalPlanner().next_goals(half_known(), pose)


@pytest.mark.parametrize(
    ("known", "radius", "cause"),
    [
        (Map(np.full((120, 240), -1), 0.05), 0.15, "no free space"),
        (Map(np.full((120, 240), 50), 0.05), 0.15, "no free space"),
        (half_known(12, 2), 0.9, "robot.radius of 0.9"),
        (half_known(12, 2), 0.78, "robot.radius of 0.78"),
        (room(12, 2), 1.5, "robot.radius of 1.5"),
    ],
    ids=["unknown", "even chances", "too wide", "only by a squeeze", "too wide in a finished map"],
)
def test_u5_a_robot_with_nowhere_to_start_is_not_finished(known, radius, cause):
    planner = GoalPlanner(settings={"robot.radius": radius})
    with pytest.raises(InputError, match=cause):
        planner.next_goals(known, (1, 1, 0))
    assert planner.next_goals(half_known(), (3, 3, 0)).viewpoints[0, 0] > 4


def test_u5_a_frontier_that_fails_twice_is_given_up_and_no_other():
    cells = room(12, 6).cells
    cells[:, :40] = cells[:, 200:] = -1
    planner, sides = GoalPlanner(), []
    while goals := planner.next_goals(Map(cells, 0.05), (4, 3, 3), failed=bool(sides)):
        sides.append("left" if goals.viewpoints[0, 0] < 6 else "right")
        assert len(sides) <= 4
    assert (sides[:2], sorted(sides[2:])) == (["left", "right"], ["left", "right"])


@pytest.mark.parametrize("free", [0, 25, 38, 49])
def test_u5_what_a_graded_map_has_seen_even_once_is_free(free):
    known = half_known()
    graded = Map(np.select([known.cells == 0, known.cells == 100], [free, 65], -1), 0.05)
    assert GoalPlanner().next_goals(graded, (1, 3, 0)).viewpoints[0, 0] > 5
    assert GoalPlanner().next_goals(Map(np.where(room(6, 6).cells == 0, free, 65), 0.05), (1, 3, 0)) is None
