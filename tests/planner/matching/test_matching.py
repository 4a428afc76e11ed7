"""The kernels of scan matching, each against a slow twin or a known answer."""

import itertools
import math

import numpy as np
import pytest
from floors import floor, room, settings_with
from hypothesis import given
from hypothesis import strategies as st

from foray._mission.tracking import stamped
from foray._simulation.simulator import Simulator
from planner.matching.alignment import align
from planner.matching.branch_and_bound import Search
from planner.matching.fitting import fit, moved, surfaces_in, view_from
from planner.matching.search import ROUGH, Window, find_loop
from planner.matching.submap import CELL, UNKNOWN_SCORE, Submap
from planner.matching.surfaces import surfaces_of
from planner.types import are_near

HALL = room(7, 5, [(4, 3, 4.6, 3.5), (1, 0, 1.5, 1)])
CORRIDOR = room(30, 2.4)
seeds = st.integers(0, 10**6)


def scan_at(world, pose, seed=0):
    return stamped(Simulator(world, pose, settings_with(), seed).scan(0), 0)


def surfaces_at(world, pose):
    return surfaces_in(scan_at(world, pose, 99), 0.15)


def submap_of(*views):
    submap = Submap()
    for seed, (world, pose) in enumerate(views):
        scan = scan_at(world, pose, seed)
        submap.insert(*view_from(pose, scan, surfaces_in(scan, 0.15), 0.15))
    return submap


def along(world, xs, y):
    return submap_of(*((world, (x, y, 0.0)) for x in xs))


@given(seeds)
def test_a_surfaces_normal_is_that_of_the_best_line_through_five_returns(seed):
    rng = np.random.default_rng(seed)
    returns = (2 + rng.normal(0, 0.003, 30) + 0.08j * np.arange(-15, 15)) * np.exp(1j * rng.uniform(-4, 4))
    surfaces, points = surfaces_of(returns, 0j), np.c_[returns.real, returns.imag]
    assert np.allclose(surfaces[:, :2], points)
    for i in range(2, 28):
        normal = np.linalg.svd(points[i - 2 : i + 3] - points[i - 2 : i + 3].mean(axis=0))[2][1]
        assert np.allclose(surfaces[i, 2:], [*(normal * -np.sign(normal @ points[i])), 1])


@given(seeds, st.integers(1, 9))
def test_branch_and_bound_finds_what_trying_every_pose_does(seed, reach):
    rng = np.random.default_rng(seed)
    scores = (rng.integers(0, 256, (25, 30)) * (rng.random((25, 30)) < 0.4)).astype(np.uint8)
    points, centre, angles = rng.normal(0, 7, (12, 2)) @ [1, 1j], rng.uniform(0, 30, 2), rng.uniform(-3, 3, 3)

    def mean_score(x, y, angle):
        ends = points * np.exp(1j * angle) + complex(x, y)
        cells = [(math.floor(end.imag), math.floor(end.real)) for end in ends]
        return np.mean([scores[r, c] if 0 <= r < 25 and 0 <= c < 30 else 90 for r, c in cells])

    steps = np.arange(-reach, reach + 1)
    poses = list(itertools.product(centre[0] + steps, centre[1] + steps, angles))
    search = Search(scores, points, tuple(centre), reach, angles, 90)
    score, best = search.best_pose(0)
    assert score == pytest.approx(mean_score(*best)) == pytest.approx(max(mean_score(*pose) for pose in poses))
    elsewhere = [pose for pose in poses if math.dist(pose[:2], best[:2]) > 1.2]
    assert search.best_pose(0, [best], 1.2, 4)[0] == pytest.approx(max(mean_score(*pose) for pose in elsewhere))
    assert search.best_pose(score + 0.1) is None


def test_the_order_of_the_beams_turns_no_scan():
    def turn(seed, order):
        scan = scan_at(room(3, 2.4), (1.2, 0.9, 0.0), seed)
        return fit(submap, surfaces_of(scan.returns(0.15)[::order] - (1.2 + 0.9j), 0j), scan.pose, ROUGH).pose[2]

    submap = along(room(3, 2.4), [1, 1.3, 1.6], 1.2)
    assert abs(np.mean([turn(seed, 1) - turn(seed, -1) for seed in range(200)])) < 1e-4


def test_a_submaps_scores_fall_off_from_its_surfaces():
    submap = along(HALL, [2, 2.5, 3], 2)
    scores, (left, bottom) = submap.scores(3.03, 2.03, 2)
    (_, crossed, corner), surfaces = submap.parts(), submap.trusted_surfaces()
    for (row, column), score in np.ndenumerate(scores):
        x, y = left + (column + 0.5) * CELL, bottom + (row + 0.5) * CELL
        near = surfaces[(abs(surfaces[:, :2] // CELL - (x // CELL, y // CELL)) <= 2).all(axis=1)]
        apart = np.hypot(near[:, 0] - x, near[:, 1] - y).min(initial=np.inf)
        ground = 0 if crossed[int(y // CELL) - corner[0], int(x // CELL) - corner[1]] else UNKNOWN_SCORE
        assert abs(score - max(ground, 255 * math.exp(-((apart / 0.1) ** 2) / 2))) <= 1
    assert {0, UNKNOWN_SCORE} < set(scores.flat)
    assert submap.scores(-50, 90, 2)[0].size == 0


def test_alignment_sums_what_a_slow_twin_does():
    submap, surfaces = along(HALL, [2, 2.5, 3], 2), surfaces_at(HALL, (2.7, 2.2, 0.4))
    surfaces = surfaces[surfaces[:, 4] == 1]
    pose, information, gradient, *_ = align(submap, surfaces, (2.75, 2.15, 0.42), (2.7, 2.2, 0.4), np.eye(3))
    others, squares, slopes = submap.trusted_surfaces(), np.zeros((3, 3)), np.zeros(3)
    for point in moved(pose, surfaces):
        is_near = (abs(others[:, :2] // CELL - point[:2] // CELL) <= 1).all(axis=1)
        alike = others[is_near & (others[:, 2:4] @ point[2:4] > 0.7 * (others[:, 4] >= 0.5))]
        if len(alike):
            other = min(alike, key=lambda other, point=point: math.dist(other[:2], point[:2]))
            (nx, ny), (x, y) = (other if other[4] >= 0.5 else point)[2:4], point[:2] - pose[:2]
            row, miss = np.array([nx, ny, x * ny - y * nx]), (point - other)[:2] @ (nx, ny)
            weight = 1 / (1 + (x * x + y * y) / 100) / (1 + (miss / 0.05) ** 2) ** 2 / 0.025**2
            squares, slopes = squares + weight * np.outer(row, row), slopes + weight * miss * row
    assert np.allclose(information, squares)
    assert np.allclose(gradient, slopes)
    assert are_near(pose, (2.7, 2.2, 0.4), 0.01, 0.005)


def test_along_a_bare_corridor_the_guess_stands_and_the_covariance_says_so():
    submap, surfaces = along(CORRIDOR, np.arange(10, 15, 0.2), 1.2), surfaces_at(CORRIDOR, (14, 1.0, 0.1))
    found = fit(submap, surfaces, (14.2, 1.08, 0.13), ROUGH)
    assert not found.is_firm
    assert are_near(found.pose, (14.2, 1.0, 0.1), 0.01, 0.005)
    assert found.covariance[0, 0] == pytest.approx(ROUGH[0, 0], rel=0.01)
    assert found.covariance[1, 1] < 0.005**2


def test_what_beams_have_crossed_more_often_than_hit_is_not_trusted():
    def holds_the_person(submap):
        return (np.hypot(*(submap.trusted_surfaces()[:, :2] - (3, 2)).T) < 0.3).any()

    visited, pose = room(7, 5, [lambda x, y: np.hypot(x - 3, y - 2) < 0.2]), (1.5, 2.0, 0.0)
    assert holds_the_person(submap_of((visited, pose)))
    assert not holds_the_person(submap_of((visited, pose), *[(room(7, 5), pose)] * 6))


def test_a_wall_that_beams_have_only_grazed_contradicts_nothing():
    world = floor(12, 8, [(5, 0.2, 7, 5.5), (0.2, 5.04, 11.8, 7)])
    found = fit(submap_of((world, (6, 5.05, 0))), surfaces_at(world, (6, 6, 0)), (6, 6, 0), ROUGH)
    assert found.contradicting < 0.01


def test_one_side_of_a_thin_wall_does_not_match_the_other():
    world = floor(8, 12, [(0.2, 0.2, 7.8, 5.95), (0.2, 6, 7.8, 11.8)])
    assert fit(along(world, [3, 4, 5], 5), surfaces_at(world, (4, 7, 0)), (4, 7, 0), ROUGH).fitting < 0.05


def test_a_loop_is_found_from_far_off_and_not_where_two_places_look_alike():
    true = 2.7, 2.2, 0.4
    found = find_loop(along(HALL, [2, 3, 4, 5], 2).parts(), surfaces_at(HALL, true), Window((5, 0.5, 0), 4, 0.6))
    assert are_near(found.pose, true, 0.01, 0.005)
    bays = floor(30, 4, [(0.2, 0.2, 29.8, 2), lambda x, y: (x % 2 < 1.2) & (y > 1) & (y < 3.8)])
    parts, surfaces = along(bays, np.arange(8, 22, 0.3), 1).parts(), surfaces_at(bays, (15, 1.2, 0))
    assert are_near(find_loop(parts, surfaces, Window((15.3, 1, 0), 0.8, 0.2)).pose, (15, 1.2, 0), 0.02, 0.005)
    assert find_loop(parts, surfaces, Window((15.3, 1, 0), 3, 0.2)) is None
