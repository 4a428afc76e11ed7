"""The compiled parts of mapping, each against a slow twin."""

import collections
import math

import numpy as np
import pytest
from floors import settings_with
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from planner.mapping.belief import Belief
from planner.mapping.dilation import dilate
from planner.mapping.grid import FREE, OCCUPIED, UNKNOWN, Box, Grid
from planner.mapping.log_odds import LogOddsUpdater
from planner.mapping.parts import Parts, parts_of, split_into_parts
from planner.mapping.scan import Scan

seeds = st.integers(0, 2**32)


@given(seeds, st.integers(0, 4), st.integers(0, 4))
def test_dilation_is_scipys(seed, rows, columns):
    rng = np.random.default_rng(seed)
    mask = (rng.random(rng.integers(1, 40, 2)) < 0.05)[:, :: rng.choice([1, 2])]
    expected = ndimage.binary_dilation(mask, np.ones((2 * rows + 1, 2 * columns + 1)))
    assert np.array_equal(dilate(mask, rows, columns), expected)


@given(seeds, st.sampled_from([0, 0.1, 0.4, 0.6, 1]))
def test_connected_parts_are_scipys(seed, share):
    rng = np.random.default_rng(seed)
    mask = rng.random(rng.integers(1, 40, 2)) < share
    labels, parts = ndimage.label(mask, np.ones((3, 3)))[0] - 1, Parts(mask)
    assert np.array_equal(parts.at(*np.indices(mask.shape)), labels)
    assert np.array_equal(parts.sizes, np.bincount(labels[mask]))
    assert np.array_equal(parts_of(np.argwhere(mask)), labels[mask])
    assert np.array_equal(parts.within(np.s_[:1, :1]), labels[:1, :1][mask[:1, :1]])
    each = [np.argwhere(labels == label).tolist() for label in range(labels.max() + 1)]
    assert [part.tolist() for part in split_into_parts(np.argwhere(mask))] == each


@given(seeds, st.sampled_from([1, 2, 5]))
def test_beams_lie_where_the_scanner_was_as_each_fired(seed, poses):
    rng = np.random.default_rng(seed)
    ranges = rng.choice([np.nan, np.inf, -np.inf, 0, 0.01, 4, 9, *rng.uniform(0.05, 0.5, 4), *rng.uniform(1, 3, 9)], 30)
    sweep, mount = rng.uniform(-2, 2, (poses, 3)), (0.1, -0.05, 0.7)
    scan = Scan(0, tuple(sweep[0]), np.float32(ranges), -1, 0.1, 0.05, 4, mount, sweep=sweep if poses > 1 else None)
    expected = []
    for i, reading in enumerate(ranges):
        x, y, theta = (np.interp(i / 29 * (poses - 1), range(poses), column) for column in sweep.T)
        scanner, bearing = complex(*mount[:2]), mount[2] - 1 + 0.1 * i
        is_beyond_the_body = 0.05 <= reading < 4 and abs(scanner + reading * np.exp(1j * bearing)) >= 0.3
        if is_beyond_the_body or reading in (4, np.inf):
            origin = complex(x, y) + scanner * np.exp(1j * theta)
            expected.append((i, origin, theta + bearing, reading if is_beyond_the_body else np.inf))
    beams = scan.beams(0.3)
    for ours, theirs in zip(beams, zip(*expected, strict=True), strict=True):
        assert ours == pytest.approx(np.array(theirs), abs=1e-6)
    assert scan.returns(0.3) == pytest.approx(beams.ends(9)[np.isfinite(beams.ranges)])
    assert scan.too_close.tolist() == [reading in (-np.inf, 0.01) for reading in ranges]


def cells_along(x, y, angle, length):
    """Those that a beam leaves within that length, in order."""
    dx, dy = math.cos(angle), math.sin(angle)
    lines = np.arange(60)
    crossings = np.sort([each for each in (*((lines - x) / dx), *((lines - y) / dy)) if 0 < each <= length])
    middles = (crossings + np.r_[0, crossings[:-1]]) / 2
    return [(int(y + each * dy), int(x + each * dx)) for each in middles]


@given(seeds)
def test_cells_that_are_as_free_as_can_be_are_outvoted_like_any_other(seed):
    rng = np.random.default_rng(seed)
    odds = rng.choice(np.int8([-48, -48, -48, -20]), (60, 60))
    (x, y), angles, ranges = rng.uniform(29, 31, 2), rng.uniform(0, 1, 60), rng.uniform(2, 20, 60)
    hits, misses, expected = collections.Counter(), collections.Counter(), odds.copy()
    for angle, length in zip(angles, ranges, strict=True):
        hits[int(y + length * math.sin(angle)), int(x + length * math.cos(angle))] += 1
        misses.update(cells_along(x, y, angle, length))
    for cell in hits | misses:
        if 2 * hits[cell] >= misses[cell]:
            expected[cell] += 32
        elif 5 * hits[cell] < misses[cell]:
            expected[cell] = max(-48, expected[cell] - 12)
    was_free, cells = np.zeros((2, 60, 60), np.uint8)
    LogOddsUpdater(25).update(odds, was_free, cells, np.full(60, x), np.full(60, y), angles, ranges, 22, 0, 10, 1)
    assert np.array_equal(odds, expected)


@given(seeds)
def test_anothers_map_changes_only_the_cells_that_differ_and_says_which(seed):
    rng = np.random.default_rng(seed)
    belief = Belief(settings_with(), Scan(0, (0, 0, 0), np.ones(9, np.float32), 0, 0.1, 0.05, 4))
    theirs = Grid(rng.choice(np.uint8([0, 25, 26, 64, 65, 100, 255]), (150, 400)), 0.05, -70, 30)
    belief.occupancy.adopt(theirs)
    changes = belief.grid.watch()
    replica = Grid.from_patch(belief.grid.patch(changes))
    codes = np.select([theirs.cells <= 25, (theirs.cells >= 65) & (theirs.cells <= 100)], [FREE, OCCUPIED], UNKNOWN)
    assert np.array_equal(belief.grid.view(theirs.extent), codes)

    for row, column in rng.integers((-70, 30), (70, 420), (3, 2)).tolist():
        box, code = Box(row, column, row + 10, column + 10), rng.choice([FREE, OCCUPIED])
        theirs.view(box)[:] = codes[box.within(theirs.extent)] = code
    belief.occupancy.adopt(theirs)
    replica.apply(patch := belief.grid.patch(changes))
    assert np.array_equal(replica.view(theirs.extent), codes)
    assert patch.size < theirs.cells.size / 2
    assert belief.area == pytest.approx(belief.grid.area_seen())
