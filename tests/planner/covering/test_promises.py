"""When a plan has failed to show the frontier that it was to."""

import numpy as np
import pytest
from floors import half_known, scene_of

from planner.covering.promises import Promise
from planner.decision import Situation
from planner.kernel.laser import Laser
from planner.tasks import Drive, Halt
from planner.types import State

DRIVE = Drive(np.zeros((10, 2)), 0.6, np.zeros((2, 2)))


def first_broken(speed, growth, task=DRIVE, frontier=None):
    """The second at which it is, for a robot that each second promises anew to take four more."""
    scene, promise = scene_of(half_known()), Promise()
    frontier = frontier or tuple(scene.grid.centres(scene.frontier_cells())[0].tolist())
    for now in range(30):
        situation = Situation(now, State(1 + speed * now, 3, 0), Laser(), 30 + growth * now, task)
        if broken := promise.review(scene, situation):
            assert broken == frontier
            return now
        promise.make(frontier, 4, now)
    return None


def test_promising_again_does_not_move_the_deadline():
    assert first_broken(speed=0.1, growth=0) == 9


@pytest.mark.parametrize(("speed", "expected"), [(0.1, None), (0, 3)])
def test_a_growing_map_excuses_only_a_robot_that_moves(speed, expected):
    assert first_broken(speed, growth=0.1) == expected


def test_a_frontier_that_is_gone_is_not_waited_for():
    assert first_broken(speed=0, growth=0, frontier=(3, 3)) is None


def test_a_robot_that_was_not_driven_has_broken_no_promise():
    assert first_broken(speed=0, growth=0, task=Halt()) is None
