"""A grid of cell codes that grows in any direction and tells its readers what changed."""

import math
import weakref
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from planner.types import Cells, Floats, Mask, Point

T = TypeVar("T", bound=np.generic)

# Codes 1 to 99 are cells that no scan has reached, with that prior chance in percent of being occupied.
FREE = 0
OCCUPIED = 100
OBSTRUCTED = 101  # occupied now, but seen to be free before: whatever stands there may leave
DOUBTFUL = 102  # occupied, on the evidence of a return or two
UNKNOWN = 255

LIKELY_WALL = 65  # a prior of this or more

# Ranges of codes, both ends included.
WALLS = OCCUPIED, DOUBTFUL
LIKELY_WALLS = LIKELY_WALL, DOUBTFUL
NOT_FREE = FREE + 1, UNKNOWN
_SEEN = frozenset({FREE, OCCUPIED, OBSTRUCTED, DOUBTFUL})

MAX_CELLS = 100_000_000
BAND = 64  # rows, by which the changes that a whole new map brings are told apart
MOST_BOXES = 256  # in one reader's changes; further ones are joined to the last


def is_wall(cells: Cells) -> NDArray[np.bool_]:
    return (cells >= OCCUPIED) & (cells <= DOUBTFUL)


def is_unseen(cells: Cells) -> NDArray[np.bool_]:
    return (cells != FREE) & ~is_wall(cells)


def any_seen(cells: Cells) -> bool:
    """For a few cells, this is quicker than arithmetic on arrays."""
    return not _SEEN.isdisjoint(cells.tobytes())


def is_prior_wall(cells: Cells) -> NDArray[np.bool_]:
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
        bottom, left, top, right = self
        return Box(bottom - cells, left - cells, top + cells, right + cells)

    def __or__(self, other: "Box") -> "Box":
        return Box(min(self[0], other[0]), min(self[1], other[1]), max(self[2], other[2]), max(self[3], other[3]))

    def __and__(self, other: "Box") -> "Box":
        return Box(max(self[0], other[0]), max(self[1], other[1]), min(self[2], other[2]), min(self[3], other[3]))

    def holds(self, other: "Box") -> bool:
        return self[0] <= other[0] and self[1] <= other[1] and other[2] <= self[2] and other[3] <= self[3]

    def overlaps(self, other: "Box") -> bool:
        return self[0] < other[2] and other[0] < self[2] and self[1] < other[3] and other[1] < self[3]

    def around(self, inner: "Box") -> list["Box"]:
        """Boxes that make up the rest of this one."""
        below, above = self._replace(top=inner.bottom), self._replace(bottom=inner.top)
        sides = inner._replace(left=self.left, right=inner.left), inner._replace(left=inner.right, right=self.right)
        return [box for box in (below, above, *sides) if min(box.shape) > 0]

    def bands(self, rows: int) -> list["Box"]:
        """Itself, in parts of so many rows at most."""
        bottoms = range(self.bottom, self.top, rows)
        return [Box(bottom, self.left, min(bottom + rows, self.top), self.right) for bottom in bottoms]

    def coarsened(self, stride: int) -> "Box":
        """The squares of so many cells a side that hold any of it."""
        return Box(self.bottom // stride, self.left // stride, -(-self.top // stride), -(-self.right // stride))

    def refined(self, stride: int) -> "Box":
        """The cells of such squares."""
        return Box(self.bottom * stride, self.left * stride, self.top * stride, self.right * stride)

    def relative_to(self, outer: "Box") -> "Box":
        """In the rows and columns of an array that covers `outer`."""
        bottom, left = outer.bottom, outer.left
        return Box(self.bottom - bottom, self.left - left, self.top - bottom, self.right - left)

    @property
    def slices(self) -> tuple[slice, slice]:
        """Of a box of rows and columns."""
        return slice(self.bottom, self.top), slice(self.left, self.right)

    def within(self, outer: "Box") -> tuple[slice, slice]:
        """This box's place in an array that covers `outer`."""
        return (
            slice(self.bottom - outer.bottom, self.top - outer.bottom),
            slice(self.left - outer.left, self.right - outer.left),
        )


def regrown(array: NDArray[T], old: Box, new: Box, fill: int) -> NDArray[T]:
    grown = np.full(new.shape, fill, array.dtype) if fill else np.zeros(new.shape, array.dtype)
    grown[old.within(new)] = array
    return grown


@dataclass(frozen=True)
class Patch:
    """What brings a replica of a grid up to date."""

    resolution: float
    extent: Box
    parts: tuple[tuple[Box, Cells], ...]

    @property
    def size(self) -> int:
        return sum(cells.size for _, cells in self.parts)


class Changes:
    """One reader's record of where a grid changed since that reader last looked."""

    def __init__(self, box: Box) -> None:
        self._boxes = [box]

    def add(self, box: Box) -> None:
        boxes = self._boxes
        if boxes and (boxes[-1].overlaps(box) or len(boxes) == MOST_BOXES):
            boxes[-1] |= box
        else:
            boxes.append(box)

    def take(self) -> list[Box]:
        boxes, self._boxes = self._boxes, []
        return boxes


class Grid:
    def __init__(self, cells: Cells, resolution: float, bottom: int = 0, left: int = 0) -> None:
        self.cells = np.ascontiguousarray(cells)
        self.resolution = resolution
        self.extent = Box(bottom, left, bottom + cells.shape[0], left + cells.shape[1])
        self._readers: list[weakref.ref[Changes]] = []

    @classmethod
    def from_patch(cls, patch: Patch) -> "Grid":
        """A replica, from a reader's first patch: that one holds every cell."""
        grid = cls(np.full(patch.extent.shape, UNKNOWN, np.uint8), patch.resolution, *patch.extent[:2])
        grid.apply(patch)
        return grid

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
        return self.extent.holds(self.box_at(point))

    def index(self, point: Point) -> tuple[int, int]:
        box = self.box_at(point)
        return box.bottom - self.extent.bottom, box.left - self.extent.left

    def indices(self, points: np.typing.ArrayLike) -> tuple[NDArray[np.intp], ...]:
        """The rows and the columns of points (n, 2)."""
        return tuple(np.floor((np.reshape(points, (-1, 2)) - self.origin) / self.resolution).astype(np.intp).T[::-1])

    def centres(self, indices: np.typing.ArrayLike) -> Floats:
        """Points (..., 2) at the middle of the cells with these [row, column] indices."""
        return (np.asarray(indices, float)[..., ::-1] + 0.5) * self.resolution + self.origin

    def view(self, box: Box) -> Cells:
        extent = self.extent
        return self.cells[(box if extent.holds(box) else box & extent).within(extent)]

    def watch(self) -> Changes:
        reader = Changes(self.extent)
        self._readers = [*(other for other in self._readers if other()), weakref.ref(reader)]
        return reader

    def touch(self, box: Box) -> None:
        """Announce a write to `cells`."""
        for reference in self._readers:
            if reader := reference():
                reader.add(box)

    def grow(self, extent: Box, fill: int = UNKNOWN) -> None:
        """What is new counts as changed."""
        self.cells, before, self.extent = regrown(self.cells, self.extent, extent, fill), self.extent, extent
        for box in extent.around(before):
            self.touch(box)

    def patch(self, changes: Changes) -> Patch:
        boxes = (box & self.extent for box in changes.take())
        return Patch(self.resolution, self.extent, tuple((box, self.view(box).copy()) for box in boxes))

    def follow(self, other: "Grid") -> None:
        """Take the cells of another with the same extent. Only those that differ count as changed, roughly."""
        for band in self.extent.bands(BAND):
            differs = (self.view(band) != other.view(band)).any(axis=0)
            self.view(band)[:] = other.view(band)
            self.touch_columns(band, differs)

    def touch_columns(self, band: Box, changed: Mask) -> None:
        """Announce writes to these columns of a band. Those that are near each other go together."""
        (columns,) = changed.nonzero()
        for stretch in np.split(band.left + columns, np.flatnonzero(np.diff(columns) > BAND) + 1):
            if len(stretch):
                self.touch(band._replace(left=int(stretch[0]), right=int(stretch[-1]) + 1))

    def apply(self, patch: Patch) -> None:
        if patch.extent != self.extent:
            self.grow(patch.extent)
        for box, cells in patch.parts:
            if not np.array_equal(self.view(box), cells):
                self.view(box)[:] = cells
                self.touch(box)
