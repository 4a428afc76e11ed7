"""The worlds and the robot of `foray bench goals`."""

import numpy as np
import pytest
from scipy import ndimage

from foray._bench.goals.halls import KINDS
from foray._bench.goals.walks import PointRobot


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", KINDS)
def test_the_floor_is_in_one_piece_with_a_wall_all_round(kind, seed):
    free, start = KINDS[kind](np.random.default_rng(seed))
    assert free[tuple(start)]
    assert ndimage.label(free)[1] == 1
    assert free[1:-1, 1:-1].sum() == free.sum()


def test_the_robot_goes_4_m_sees_20_m_and_stops_at_a_wall():
    free = np.pad(np.ones((10, 98), bool), 1)
    robot = PointRobot(free, np.array([1.0, 2.2]))
    robot.follow(np.array([[1, 2.2], [30, 2.2]]), 8)
    assert (*robot.point, robot.metres) == pytest.approx((5, 2.2, 4))
    assert np.flatnonzero(robot.known[5] == 0)[-1] == 25 // 0.4
    assert np.array_equal(robot.known[:, 1:20], np.where(free, 0, 100)[:, 1:20])
    robot.follow(np.array([[5, 2.2], [5, 9]]), 8)
    assert robot.point == pytest.approx((5, 4.2))


def test_a_robot_that_scans_only_when_it_calls_misses_what_it_passes():
    free = np.zeros((40, 20), bool)
    free[1:3, 1:-1] = free[1:-1, 7] = True
    robots = {scans: PointRobot(free, np.array([1.0, 0.8])) for scans in (1, 8)}
    for scans, robot in robots.items():
        robot.follow(np.array([[1, 0.8], [7, 0.8]]), scans)
    assert [robot.known[30, 7] for robot in robots.values()] == [-1, 0]


def test_the_command(foray):
    status, output, _ = foray("bench", "goals", "--seeds", 1, "--workers", 0)
    rows = [[cell.strip() for cell in line.split("|")[2:-1]] for line in output.splitlines()[2:]]
    assert (status, [row[:3] for row in rows]) == (0, [["0.5 m", "2", "2"], ["4 m", "2", "2"]] * 2)
    for coverage, nearest_first, by_default, share in (map(float, row[3:]) for row in rows):
        assert coverage > 0.98
        assert by_default != nearest_first
        assert share == pytest.approx(by_default / nearest_first, abs=0.01)
