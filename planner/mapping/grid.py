"""A grid of cell codes that grows in any direction and tells its readers what changed."""

import math
import weakref
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.types import Cells, Floats, Point

# Codes 1 to 99 are cells that no scan has reached, with that prior chance in percent of being occupied.
FREE = 0
OCCUPIED = 100
OBSTRUCTED = 101  # occupied now, but seen to be free before: whatever stands there may leave
DOUBTFUL = 102  # occupied, on the evidence of a return or two
UNKNOWN = 255

LIKELY_WALL = 65  # a prior of this or more

MAX_CELLS = 100_000_000


def is_wall(cells: Cells) -> np.typing.NDArray[np.bool_]:
    return (cells >= OCCUPIED) & (cells <= DOUBTFUL)


def is_unseen(cells: Cells) -> np.typing.NDArray[np.bool_]:
    return (cells != FREE) & ~is_wall(cells)


def is_prior_wall(cells: Cells) -> np.typing.NDArray[np.bool_]:
    return (cells >= LIKELY_WALL) & (cells < OCCUPIED)


class Box(NamedTuple):
    """Cells of the world's lattice, whose cell (0, 0) has its corner at the origin. `top` and `right` are outside."""

    bottom: int
    left: int
    top: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.top - self.bottom, self.right - self.left

    def padded(self, cells: int) -> "Box":
        return Box(self.bottom - cells, self.left - cells, self.top + cells, self.right + cells)

    def __or__(self, other: "Box") -> "Box":
        return Box(min(self[0], other[0]), min(self[1], other[1]), max(self[2], other[2]), max(self[3], other[3]))

    def __and__(self, other: "Box") -> "Box":
        return Box(max(self[0], other[0]), max(self[1], other[1]), min(self[2], other[2]), min(self[3], other[3]))

    def within(self, outer: "Box") -> tuple[slice, slice]:
        """This box's place in an array that covers `outer`."""
        return (
            slice(self.bottom - outer.bottom, self.top - outer.bottom),
            slice(self.left - outer.left, self.right - outer.left),
        )


def regrown(array: Cells, old: Box, new: Box, fill: int) -> Cells:
    grown = np.full(new.shape, fill, array.dtype)
    grown[old.within(new)] = array
    return grown


@dataclass(frozen=True)
class Patch:
    """What brings a replica of a grid up to date."""

    resolution: float
    extent: Box
    box: Box
    cells: Cells


class Changes:
    """One reader's record of where a grid changed since that reader last looked."""

    def __init__(self, box: Box) -> None:
        self._box: Box | None = box

    def add(self, box: Box) -> None:
        self._box = box if self._box is None else self._box | box

    def take(self) -> Box | None:
        box, self._box = self._box, None
        return box


class Grid:
    def __init__(self, cells: Cells, resolution: float, bottom: int = 0, left: int = 0) -> None:
        self.cells = np.ascontiguousarray(cells)
        self.resolution = resolution
        self.extent = Box(bottom, left, bottom + cells.shape[0], left + cells.shape[1])
        self._readers: weakref.WeakSet[Changes] = weakref.WeakSet()

    @classmethod
    def from_patch(cls, patch: Patch) -> "Grid":
        """A replica, from a reader's first patch: that one holds every cell."""
        return cls(patch.cells.copy(), patch.resolution, patch.box.bottom, patch.box.left)

    def copy(self) -> "Grid":
        return Grid(self.cells.copy(), self.resolution, self.extent.bottom, self.extent.left)

    @property
    def origin(self) -> Point:
        """The lower left corner."""
        return self.extent.left * self.resolution, self.extent.bottom * self.resolution

    def area_seen(self) -> float:
        return np.count_nonzero(~is_unseen(self.cells)) * self.resolution**2

    def box_at(self, point: Point) -> Box:
        row, column = math.floor(point[1] / self.resolution), math.floor(point[0] / self.resolution)
        return Box(row, column, row + 1, column + 1)

    def holds(self, point: Point) -> bool:
        return self.box_at(point) | self.extent == self.extent

    def index(self, point: Point) -> tuple[int, int]:
        box = self.box_at(point)
        return box.bottom - self.extent.bottom, box.left - self.extent.left

    def indices(self, points: np.typing.ArrayLike) -> tuple[np.typing.NDArray[np.intp], ...]:
        """The rows and the columns of points (n, 2)."""
        return tuple(np.floor((np.reshape(points, (-1, 2)) - self.origin) / self.resolution).astype(np.intp).T[::-1])

    def centres(self, indices: np.typing.ArrayLike) -> Floats:
        """Points (..., 2) at the middle of the cells with these [row, column] indices."""
        return (np.asarray(indices, float)[..., ::-1] + 0.5) * self.resolution + self.origin

    def view(self, box: Box) -> Cells:
        return self.cells[(box & self.extent).within(self.extent)]

    def watch(self) -> Changes:
        self._readers.add(reader := Changes(self.extent))
        return reader

    def touch(self, box: Box) -> None:
        """Announce a write to `cells`."""
        for reader in self._readers:
            reader.add(box)

    def grow(self, extent: Box) -> None:
        self.cells = regrown(self.cells, self.extent, extent, UNKNOWN)
        self.extent = extent

    def patch(self, changes: Changes) -> Patch:
        box = changes.take() or self.extent._replace(top=self.extent.bottom + 1, right=self.extent.left + 1)
        return Patch(self.resolution, self.extent, box, self.view(box).copy())

    def apply(self, patch: Patch) -> None:
        if patch.extent != self.extent:
            self.grow(patch.extent)
        if not np.array_equal(self.view(patch.box), patch.cells):
            self.view(patch.box)[:] = patch.cells
            self.touch(patch.box)
