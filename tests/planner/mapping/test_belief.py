"""Scans as scanners really send them."""

import dataclasses
import math

import numpy as np
import pytest
from floors import centres, codes_at, floor, room, settings_with
from hypothesis import given
from hypothesis import strategies as st
from robots import Robot
from scipy import ndimage

from planner.mapper import predicted_laser
from planner.mapping.belief import Belief
from planner.mapping.grid import FREE, UNKNOWN, is_wall
from planner.mapping.occupancy import UnusableScanError
from planner.mapping.scan import Scan

EXACT = settings_with("laser.noise=0")
DEGREE = math.radians(1)
LEFT, RIGHT, BOTTOM, TOP = -1.02, 2.03, -1.51, 9.0  # a room whose top wall is out of range


def by_hand(x, y, angles):
    """Ranges to the room's walls."""
    with np.errstate(divide="ignore"):
        dx, dy = np.cos(angles), np.sin(angles)
        ranges = np.minimum(
            abs((np.where(dx > 0, RIGHT, LEFT) - x) / dx), abs((np.where(dy > 0, TOP, BOTTOM) - y) / dy)
        )
    return np.where(ranges < 4, ranges, np.inf).astype(np.float32)


def plain(x=0.01, y=0.01, beams=360):
    step = math.tau / beams
    return Scan(0, (x, y, 0), by_hand(x, y, -math.pi + step * np.arange(beams)), -math.pi, step, 0.05, 4)


def mapped(*scans, settings=EXACT):
    belief = Belief(settings, scans[0])
    for scan in scans:
        belief.update(scan)
    return belief.grid


def walls_of(grid):
    return {tuple(point) for point in grid.centres(np.argwhere(is_wall(grid.cells))).round(3).tolist()}


def on_the_walls(points):
    return all(min(abs(x - LEFT), abs(x - RIGHT), abs(y - BOTTOM)) <= 0.0251 for x, y in points)


@given(st.integers(0, 2**32))
def test_one_beam_agrees_with_a_slow_twin(seed):
    x, y, angle, length = np.random.default_rng(seed).uniform((-9, -9, -4, 0.3), (9, 9, 4, 3.9))
    length = float(np.float32(length))
    grid = mapped(Scan(0, (x, y, 0), np.float32([length]), angle, 0, 0, 4))
    ray = complex(x, y) + np.exp(1j * angle) * np.r_[np.arange(0, length, 1e-5), length + 0.001]
    crossed = set(zip(*grid.indices(np.column_stack([ray.real, ray.imag])), strict=True))
    last, struck = (grid.index((point.real, point.imag)) for point in ray[-2:])
    crossed -= {last} - {struck}  # in doubt: the return lies at its very edge
    beyond_body = {
        tuple(cell) for cell in np.argwhere(grid.cells != UNKNOWN) if math.dist(grid.centres(cell), (x, y)) > 0.2
    }
    assert beyond_body == {cell for cell in crossed if math.dist(grid.centres(cell), (x, y)) > 0.2}
    assert np.argwhere(is_wall(grid.cells)).tolist() == [list(struck)]


@pytest.mark.parametrize("missing", [math.nan, 0, 4, 5])
def test_s1_every_way_to_say_no_return_gives_the_same_walls_and_range_max_the_same_floor(missing):
    scan = plain()
    spelled = dataclasses.replace(scan, ranges=np.where(np.isinf(scan.ranges), np.float32(missing), scan.ranges))
    assert walls_of(mapped(spelled)) == walls_of(mapped(scan))
    assert np.array_equal(mapped(spelled).cells, mapped(scan).cells) == (missing == 4)  # the others might be a mask
    assert on_the_walls(walls_of(mapped(spelled)))


def test_s1_a_range_max_that_float32_rounds_down_draws_no_ring():
    assert not walls_of(mapped(Scan(0, (0, 0, 0), np.full(360, 3.3, np.float32), 0, DEGREE, 0, 3.3)))


@pytest.mark.parametrize("range_max", [1e30, math.inf])
def test_s1_a_huge_range_max_changes_nothing(range_max):
    assert np.array_equal(mapped(dataclasses.replace(plain(), range_max=range_max)).cells, mapped(plain()).cells)


@pytest.mark.parametrize("too_close", [-math.inf, 0.01])
def test_s1_too_close_is_neither_a_wall_nor_free_space(too_close):
    scan = plain()
    scan.ranges[170:190] = too_close
    grid = mapped(scan)
    assert on_the_walls(walls_of(grid))
    assert grid.cells[grid.index((1.5, 0))] == UNKNOWN


def test_s2_a_wall_that_seldom_answers_stays_a_wall():
    rng, scans = np.random.default_rng(0), [plain(1.2) for _ in range(60)]
    for scan in scans:
        scan.ranges[150:210][rng.random(60) < 0.9] = np.inf
    assert is_wall(codes_at(mapped(*scans), RIGHT + 1j * np.arange(-0.4, 0.4, 0.05))).all()


@pytest.mark.parametrize("beams", [359, 361, 723])
def test_s3_each_scan_has_its_own_angles(beams):
    walls = walls_of(mapped(plain(), plain(beams=beams)))
    assert on_the_walls(walls)
    assert len(walls) >= len(walls_of(mapped(plain())))


@pytest.mark.parametrize(
    ("start", "step", "mount", "upside_down"),
    [
        (math.pi, -DEGREE, (0, 0, 0), False),
        (0, DEGREE, (0, 0, 0), False),
        (-math.pi, DEGREE, (0, 0, 0), True),
        (-math.pi, DEGREE, (0.1, -0.05, 0), False),
        (0, -DEGREE, (-0.1, 0, math.pi), True),
    ],
)
def test_s4_every_mount_gives_the_same_walls(start, step, mount, upside_down):
    heading = math.pi / 2  # so that the scanner is at (0.01, 0.01), as in `plain`
    pose = 0.01 + mount[1], 0.01 - mount[0], heading
    angles = heading + mount[2] + (start + step * np.arange(360)) * (-1 if upside_down else 1)
    scan = Scan(0, pose, by_hand(0.01, 0.01, angles), start, step, 0.05, 4, mount, upside_down)
    assert walls_of(mapped(scan)) == walls_of(mapped(plain()))


def test_s4_predictions_use_the_scanners_own_mount():
    scan = Scan(0, (0, 0, 0), np.ones(90, np.float32), 0, DEGREE, 0, 3, (0.1, 0.2, math.pi), upside_down=True)
    laser = predicted_laser(scan, EXACT)
    assert (laser.range, laser.fov, *laser.mount) == pytest.approx((3, math.pi / 2, 0.1, 0.2, 0.75 * math.pi))


def test_s5_the_robots_own_posts_are_dropped():
    scan = plain()
    scan.ranges[::45] = 0.12
    assert on_the_walls(walls_of(mapped(scan)))


@pytest.mark.parametrize("size", [4, 20], ids=["walls behind", "nothing behind"])
def test_s5_a_persons_trail_clears(size):
    middle, scans = size / 2, []
    for step in range(160):
        person = [lambda x, y, along=step / 20: np.hypot(x - middle - 1, y - middle + 1 - along) < 0.2] * (step < 40)
        sent = Robot(room(size, size, person), (middle, middle, 0), seed=step).scan(0) if step <= 40 else sent  # noqa: F821
        scans.append(Scan(step / 10, sent.pose, sent.ranges, sent.angle_min, sent.angle_increment, 0, 4))

    def nearby_walls(grid):
        return [point for point in walls_of(grid) if math.dist(point, (middle, middle)) < 1.7]

    assert nearby_walls(mapped(*scans[:40], settings=settings_with()))
    assert not nearby_walls(mapped(*scans, settings=settings_with()))


@pytest.mark.parametrize("resolution", [0.05, 0.2])
def test_beams_that_graze_a_far_wall_wear_no_holes_in_it_and_a_far_person_still_clears(resolution):
    settings, free = settings_with("laser.range=20", f"resolution={resolution}"), [(1, 1.16, 23, 2.44)]
    hall, with_a_person = (floor(30, 4, free, solid, cell=0.02) for solid in ([], [(14, 1.7, 14.3, 2)]))

    def scans(world, xs):
        robots = (Robot(world, (x, 1.8, turn / 9), settings, seed=turn) for turn, x in enumerate(xs))
        sent = [robot.scan(0) for robot in robots]
        return [Scan(0, each.pose, each.ranges, each.angle_min, each.angle_increment, 0, 20) for each in sent]

    def walls(*scans):
        """Beyond 8 m: the cells of the hall's sides, and those of the person."""
        scans = [dataclasses.replace(scan, stamp=60 * minute) for minute, scan in enumerate(scans)]
        far = {point for point in walls_of(mapped(*scans, settings=settings)) if point[0] > 12}
        return {point for point in far if abs(point[1] - 1.8) > 0.4}, {p for p in far if math.dist(p, (14, 1.8)) < 0.4}

    walked, passing, later = scans(hall, np.arange(22, 19, -0.2)), scans(with_a_person, [4] * 20), scans(hall, [4] * 40)
    assert walls(*walked, *passing)[1]
    sides, person = walls(*walked, *passing, *later)
    assert walls(*walked)[0] <= sides
    assert not person


@pytest.mark.parametrize(("beams", "filled_to"), [(360, 11.8), (180, 7)])
def test_gaps_between_far_beams_are_filled_until_they_are_wide_enough_to_be_frontiers(beams, filled_to):
    scan = Scan(0, (0, 0, 0), np.full(beams, 12, np.float32), 0, math.tau / beams, 0.05, 20)
    grid = mapped(scan, settings=settings_with("laser.range=20"))
    unseen, free = (np.hypot(*grid.centres(np.argwhere(grid.cells == code)).T) for code in (UNKNOWN, FREE))
    assert unseen[unseen > 4.1].min() == pytest.approx(filled_to, abs=0.25)
    assert free.max() < 12.05


def test_noise_does_not_thicken_walls_or_narrow_a_door():
    world = floor(6, 4, [(0.2, 0.2, 2.9, 3.8), (3.1, 0.2, 5.8, 3.8), (2, 1.75, 4, 2.25)])
    scans = []
    for step, x in enumerate(np.arange(1, 5, 0.05)):
        sent = Robot(world, (x, 2, 0.01 * step), seed=step).scan(0)
        scans.append(Scan(step / 10, sent.pose, sent.ranges, sent.angle_min, sent.angle_increment, 0, 4))
    grid = mapped(*scans, settings=settings_with())
    beside_walls = centres(world, (world.cells == 0) & ndimage.binary_dilation(world.cells != 0))
    assert is_wall(codes_at(grid, beside_walls)).mean() < 0.05
    assert (codes_at(grid, 3 + 1j * np.arange(1.775, 2.25, 0.05)) == FREE).all()


def test_e6_the_map_grows_and_nothing_shifts():
    first = plain()
    empty = dataclasses.replace(first, ranges=np.full(360, np.inf, np.float32))
    grid = mapped(first, *(dataclasses.replace(empty, stamp=d, pose=(-d, -d, 0)) for d in range(6, 31)))
    assert walls_of(grid) == walls_of(mapped(first))
    assert grid.cells[grid.index((-32, -32))] == FREE


@pytest.mark.parametrize("x", [1e9, -1e300, 5000])
def test_e6_a_wild_pose_is_refused_without_allocating(x):
    belief = Belief(EXACT, plain())
    belief.update(plain())
    cells = belief.grid.cells
    with pytest.raises(UnusableScanError, match="pose"):
        belief.update(dataclasses.replace(plain(), pose=(x, 0, 0)))
    assert belief.grid.cells is cells


def test_a_scanner_that_goes_blank_indoors_clears_nothing():
    blank = dataclasses.replace(plain(), ranges=np.full(360, np.nan, np.float32))
    for scans in ([blank], [plain(), blank]):
        with pytest.raises(UnusableScanError, match="no range"):
            mapped(*scans)
