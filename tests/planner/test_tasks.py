"""When a plan's controls are given up before their time."""

import numpy as np
import pytest
from floors import half_known, scene_of

from planner.lookahead.plan import NO_RIVALS
from planner.mapping.grid import FREE, OCCUPIED
from planner.tasks import DriveToSee, Status
from planner.types import State


def status_after(code, depth, frontier_points=2):
    """Once so many columns of cells behind the frontier have been seen to be this."""
    scene = scene_of(half_known())
    grid, cells = scene.grid, scene.frontier_cells()
    frontier = grid.centres(cells[[20, -20][:frontier_points]])
    task = DriveToSee(np.tile([0.1, 0.0], (40, 1)), 1.0, np.zeros((2, 2)), NO_RIVALS, frontier)
    _, first = grid.index((6.01, 3))
    grid.cells[:, first : first + depth] = code
    grid.touch(grid.extent)
    return task.review(scene, scene.motion(), State(3, 3, 0), 0.2)


@pytest.mark.parametrize(
    ("code", "depth", "status"),
    [(FREE, 0, Status.RUNNING), (FREE, 10, Status.RUNNING), (FREE, 30, Status.DONE), (OCCUPIED, 1, Status.DONE)],
)
def test_a_plan_goes_on_while_its_frontier_is_there_or_has_only_receded(code, depth, status):
    assert status_after(code, depth) is status


def test_a_plan_that_is_for_no_frontier_runs_its_time():
    assert status_after(OCCUPIED, 1, frontier_points=0) is Status.RUNNING
