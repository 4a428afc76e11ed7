"""The connected parts of a set of cells: those that touch, also by their corners."""

import numpy as np

from planner.mapping.joining import joined
from planner.types import Indices, Mask

NO_PART = -1


def parts_of(cells: Indices) -> Indices:
    """The number of each one's part, for a few rows and columns that are listed row by row."""
    width = int(cells[:, 1].max(initial=0)) + 2
    flat = cells[:, 0] * width + cells[:, 1]
    return joined(flat, flat + 1, width)


def split_into_parts(cells: Indices) -> list[Indices]:
    """The cells of each part, still row by row."""
    parts = parts_of(cells)
    return np.split(cells[np.argsort(parts, kind="stable")], np.cumsum(np.bincount(parts)))[:-1]


class Parts:
    """Of a whole mask."""

    def __init__(self, mask: Mask) -> None:
        self._width = mask.shape[1] + 1
        flat = np.pad(mask, ((0, 0), (0, 1))).ravel()
        self._edges = np.flatnonzero(np.diff(flat, prepend=False))  # where runs start and end, in turn
        starts, ends = self._edges[::2], self._edges[1::2]
        self._of_run = joined(starts, ends, self._width)
        self.sizes = np.bincount(self._of_run, ends - starts)  # in cells

    def at(self, rows: Indices, columns: Indices) -> Indices:
        """The number of the part in each of these cells, or NO_PART."""
        passed = np.searchsorted(self._edges, rows * self._width + columns, side="right")
        return np.where(passed % 2, np.append(self._of_run, NO_PART)[passed // 2], NO_PART)

    def within(self, window: tuple[slice, slice]) -> Indices:
        """The numbers of the parts that have a cell there."""
        return np.setdiff1d(self.at(*np.mgrid[window]), [NO_PART])
