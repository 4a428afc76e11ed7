"""Frontiers that lie inside a wall whose face was seen only in part."""

import numpy as np
import pytest
from floors import outlook_of, room, scene_of

from planner.outlook.layout import SEEN, UNKNOWN, WALL
from planner.outlook.wall_gaps import out_of_gaps


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize(("walls", "rows"), [([12, 13, 26], 4), ([12, 13], 0), ([], 0), ([3, 37], 0)])
def test_a_cell_is_moved_out_only_if_the_wall_was_seen_close_by_on_both_sides(walls, rows, turns):
    layout, marks = np.full((41, 41), UNKNOWN), np.zeros((41, 41), int)
    layout[23:], layout[22, walls] = SEEN, WALL
    marks[20, 20] += 1
    marks[20 + rows, 20] += 2
    layout, marks = np.rot90(layout, turns), np.rot90(marks, turns)
    assert out_of_gaps(layout, np.argwhere(marks & 1), 2) == pytest.approx(np.argwhere(marks & 2))


@pytest.mark.parametrize("is_new", [False, True])
def test_a_gap_is_looked_at_from_the_floor_until_it_has_outlasted_a_decision(is_new):
    known = room(8, 6, [(0, 3, 8, 6)])
    known.cells[61:] = known.cells[60, 100:108] = -1
    outlook = outlook_of(scene_of(known), (4, 2), is_new)
    proxies = outlook.proxies[outlook.is_on_frontier]
    assert len(proxies)
    assert set(proxies[:, 1] < 3) == {is_new}
