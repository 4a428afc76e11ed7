"""Straight walls, found at any angle."""

import numpy as np
import pytest

from planner.mapping.grid import Box
from planner.unseen.walls import continued, rays_from, straight_walls

WHOLE = Box(0, 0, 200, 200)


def with_wall(angle, holes=()):
    cells, along = np.full((200, 200), 255, np.uint8), np.arange(-40, 40, 0.25)
    for low, high in holes:
        along = along[(along < low) | (along > high)]
    points = 100.5 + 100.5j + along * np.exp(1j * angle)
    cells[points.imag.astype(int), points.real.astype(int)] = 100
    return cells


@pytest.mark.parametrize("angle", np.arange(0, 3.2, 0.3))
def test_a_wall_is_found_once_and_goes_on_along_its_line(angle):
    cells = with_wall(angle, holes=[(10, 14)])
    walls = straight_walls(cells, WHOLE, 4, 6)
    assert np.hypot(*(walls[:, 2:] - walls[:, :2]).T) == pytest.approx([80], abs=3)
    rows, columns = np.divmod(continued(cells, *rays_from(walls), np.full(2, 50.0))[0], 200)
    points = (columns - 100 + 1j * (rows - 100)) * np.exp(-1j * angle)
    assert (points.real.min(), points.real.max()) == pytest.approx((-90, 90), abs=3)
    assert abs(points.imag).max() < 1.5


def test_a_wide_gap_parts_a_wall_and_a_heap_is_none():
    assert len(straight_walls(with_wall(0, holes=[(-5, 5)]), WHOLE, 4, 6)) == 2
    heap = np.full((200, 200), 255, np.uint8)
    heap[90:100, 90:100] = 100
    assert not len(straight_walls(heap, WHOLE, 4, 6))


def test_a_wall_goes_on_only_up_to_floor_that_was_seen():
    cells = with_wall(0)
    cells[:, 150:155] = 0
    columns = continued(cells, *rays_from(straight_walls(cells, WHOLE, 4, 6)), np.full(2, 50.0))[0] % 200
    assert (columns.min(), columns.max()) == (pytest.approx(10, abs=1), 149)
