"""Maps as users hand them over and get them back."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from foray._files.arguments import as_floats, described, require_kind
from planner.errors import InputError
from planner.mapping.grid import MAX_CELLS, OCCUPIED, Grid, is_unseen, is_wall
from planner.types import Pose


@dataclass(frozen=True, eq=False)
class Map:
    """An occupancy grid, as in ROS.

    Attributes:
        cells: [row, column], with row 0 at the bottom. 0 is free, 100 occupied, −1 unknown, and 1 to 99 the
            chance in percent of being occupied.
        resolution: metres per cell.
        origin: x, y and yaw of the lower left corner.
    """

    cells: NDArray[np.int8]
    resolution: float
    origin: Pose = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        try:
            cells = np.asarray(self.cells)
        except ValueError as error:
            raise InputError("a map's cells must be a 2-D array, with rows of one length") from error
        if cells.ndim != 2 or not 0 < cells.size <= MAX_CELLS:
            raise InputError(f"a map's cells must be a 2-D array of 1 to {MAX_CELLS:,} values, not {cells.shape}")
        if cells.dtype.kind not in "iu":
            raise InputError(f"a map's cells must be integers, not {cells.dtype}")
        if cells.min() < -1 or cells.max() > OCCUPIED:
            raise InputError("a map's cells must be integers from -1 (unknown) to 100 (occupied)")
        resolution, origin = as_floats(self.resolution), as_floats(self.origin)
        if resolution is None or resolution.ndim or resolution <= 0:
            raise InputError(f"a map's resolution must be a number above zero, not {described(self.resolution)}")
        if origin is None or origin.shape != (3,):
            raise InputError(f"a map's origin must be three finite numbers, not {described(self.origin)}")
        object.__setattr__(self, "cells", np.ascontiguousarray(cells, np.int8))
        object.__setattr__(self, "resolution", float(resolution))
        object.__setattr__(self, "origin", tuple(origin.tolist()))


def require_map(name: str, value: object) -> Map:
    return require_kind(name, value, Map, "a Map, from Map(cells, resolution) or load_map(path)")


def as_grid(map_: Map) -> Grid:
    """The same memory, in the frame of the map's origin."""
    return Grid(map_.cells.view(np.uint8), map_.resolution)


def from_grid(grid: Grid) -> Map:
    """What scans have shown of a grid, with a rim of one cell."""
    known = ~is_unseen(grid.cells)
    rows, columns = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))
    if not len(rows):
        return Map(np.full((1, 1), -1, np.int8), grid.resolution, (*grid.origin, 0.0))
    bottom, left = max(0, rows[0] - 1), max(0, columns[0] - 1)
    cells = grid.cells[bottom : rows[-1] + 2, left : columns[-1] + 2]
    x, y = (round(float(cell * grid.resolution), 9) for cell in (grid.extent.left + left, grid.extent.bottom + bottom))
    return Map(is_wall(cells) * np.int8(OCCUPIED) - is_unseen(cells), grid.resolution, (x, y, 0.0))
