"""The worlds and the robot of `foray bench goals`."""

import numpy as np
import pytest
from scipy import ndimage

from foray._bench.goals import PointRobot, halls


@pytest.mark.parametrize("seed", range(10))
def test_the_floor_is_in_one_piece_with_a_wall_all_round(seed):
    free = halls(np.random.default_rng(seed))
    assert ndimage.label(free)[1] == 1
    assert free[1:-1, 1:-1].sum() == free.sum()


def test_the_robot_goes_4_m_sees_20_m_and_stops_at_a_wall():
    free = np.pad(np.ones((10, 98), bool), 1)
    robot = PointRobot(free, np.array([1.0, 2.2]))
    robot.follow(np.array([[1, 2.2], [30, 2.2]]))
    assert (*robot.point, robot.metres) == pytest.approx((5, 2.2, 4))
    assert np.flatnonzero(robot.known[5] == 0)[-1] == 25 // 0.4
    assert np.array_equal(robot.known[:, 1:20], np.where(free, 0, 100)[:, 1:20])
    robot.follow(np.array([[5, 2.2], [5, 9]]))
    assert robot.point == pytest.approx((5, 4.2))


def test_the_command(foray):
    status, output, _ = foray("bench", "goals", "--seeds", 1, "--workers", 0)
    nearest_first, default = ([cell.strip() for cell in line.split("|")[1:-1]] for line in output.splitlines()[2:])
    assert (status, nearest_first[:3], default[:3]) == (0, ["auto.moves=0", "1", "1"], ["default", "1", "1"])
    assert min(float(nearest_first[3]), float(default[3])) > 0.98
    assert float(default[5]) == pytest.approx(float(default[4]) / float(nearest_first[4]), abs=0.01)
