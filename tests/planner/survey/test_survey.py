"""The frontiers that a user's strategy is offered."""

import numpy as np
import pytest
from floors import floor, room, scene_of
from scipy import ndimage

from planner.decision import Situation
from planner.kernel.laser import Laser
from planner.routing.routes import find_route
from planner.routing.travel_times import TravelTimes
from planner.survey.frontiers import Pieces, Survey
from planner.travel.floods import UNREACHED
from planner.types import State

each_seed = pytest.mark.parametrize("seed", range(5))


def surveyed(scene, state, nearest, targets=None):
    targets = scene.frontier_cells() if targets is None else targets
    return Survey(nearest).frontiers(scene, Situation(0, state, Laser(), 20), targets, [])


def test_a_pocket_is_as_large_as_it_is_and_a_corridor_goes_on_between_its_walls():
    known = floor(30, 20, [(2, 2, 12, 18), (11, 9, 30, 11)])
    known.cells[~ndimage.binary_dilation(known.cells == 0)] = -1
    known.cells[:, 360:] = known.cells[80:120, 100:140] = -1
    pocket, corridor = surveyed(scene_of(known), State(6, 8, 0), 9).areas[[0, -1]]
    assert sum(surveyed(scene_of(known), State(6, 8, 0), 9).areas[:-1]) == pytest.approx(2 * 2, rel=0.15)
    assert corridor == pytest.approx(2 * 3 * (2 - 2 * 0.19), rel=0.25)  # as deep again, where the robot fits
    assert pocket < corridor


def test_a_frontier_has_a_viewpoint_exactly_if_it_has_a_route():
    known = room(12, 6, [lambda x, y: (abs(x - 8.025) < 0.03) & (y % 0.3 < 0.05)])
    known.cells[:, 200:] = known.cells[40:80, 40:60] = -1
    scene, state = scene_of(known), State(5, 3, 0)
    targets = np.argwhere(scene.targets())[::7]
    routes = [bool(find_route(scene, scene.walls(), state, target[None], [])) for target in targets]
    lookout = Pieces(scene, TravelTimes(scene, state, []), targets).lookout
    stands = lookout.stands(targets, np.add.outer(range(len(targets)), (0, 1)))
    assert (stands[:, 0] >= 0).tolist() == routes
    assert set(routes) == {False, True}


def test_a_survey_holds_the_nearest_frontiers():
    known = room(60, 4)
    for column in range(100, 1100, 100):
        known.cells[35:45, column : column + (40 if column == 800 else 10)] = -1
    scene = scene_of(known)
    frontiers = surveyed(scene, State(1, 2, 0), 3)
    assert frontiers.points[:, 0] == pytest.approx([5, 10, 15], abs=0.7)
    assert frontiers.seconds_from_robot == pytest.approx(frontiers.points[:, 0] - 1, abs=1.5)


@pytest.mark.parametrize("radius", [0.1, 0.15, 0.2, 0.25, 0.35])
def test_a_survey_sees_as_far_into_a_nook_as_a_route_does(radius):
    known = room(8, 4, [lambda x, y: (x > 4) & (abs(y - 2.025) > 0.075)])
    scene, state = scene_of(known, f"robot.radius={radius}"), State(1, 2, 0)
    targets = [np.array([[40, column]]) for column in range(80, 100)]
    has_route = [find_route(scene, scene.walls(), state, target, []) is not None for target in targets]
    assert [surveyed(scene, state, 1, target) is not None for target in targets] == has_route
    assert any(has_route) and not all(has_route)


@each_seed
def test_the_pieces_that_are_chosen_are_those_that_a_look_at_each_would_choose(seed):
    rng, known = (
        np.random.default_rng(seed),
        room(60, 20, [lambda x, y: (abs(x - 40) < 0.1) | ((abs(x - 22) < 0.1) & (y > 2))]),
    )
    for row, column, length in rng.integers((10, 10, 8), (380, 1150, 30), (150, 3)):
        known.cells[row : row + 8, column : column + length] = -1
    known.cells[190:210, 390:410] = 0
    scene = scene_of(known)
    travel = TravelTimes(scene, State(20, 10, 0), [])
    pieces = Pieces(scene, travel, scene.frontier_cells())
    stands = pieces.lookout.stands(pieces.targets, pieces.spans)
    costs = np.where(stands[:, 0] < 0, UNREACHED, travel.costs[tuple(stands.T // scene.stride)])
    near = pieces.nearest(12)
    assert near.tolist() == np.argsort(costs, kind="stable")[:12].tolist()
    assert 12 < (pieces.stands[:, 0] >= 0).sum() < (costs < UNREACHED).sum() < len(costs)
