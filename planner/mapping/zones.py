"""Where the robot may not go. To the planner that is solid, so it neither drives there nor hopes to see anything."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from planner.mapping.grid import OBSTRUCTED, OCCUPIED, Box, Grid, Patch, is_wall, regrown
from planner.types import Floats, Indices, Mask, Point

# Cells whose centre is within so many cells of a forbidden place are solid. Half of this takes in every cell that an
# edge touches, and the other half is for a robot that passes a cell's corner.
RIM = math.sqrt(2)


class Zones:
    """Polygons (n, 2), whose edges may touch but not cross."""

    def __init__(self, boundary: Floats | None = None, keep_out: Sequence[Floats] = ()) -> None:
        self.boundary, self.keep_out = boundary, tuple(keep_out)
        self._allowed = None if boundary is None else shape_of(boundary)
        self._kept_out = [shape_of(zone) for zone in keep_out]

    def objection_to(self, point: Point) -> str | None:
        if self._allowed is not None and not shapely.intersects_xy(self._allowed, *point):
            return "outside the boundary"
        return "inside a keep-out zone" if shapely.intersects_xy(self._kept_out, *point).any() else None

    def forbidden(self, box: Box, resolution: float) -> Mask:
        rim = RIM * resolution
        mask = _covered(shapely.union_all(shapely.buffer(self._kept_out, rim)), box, resolution)
        return mask if self._allowed is None else mask | ~_covered(self._allowed.buffer(-rim), box, resolution)


def shape_of(corners: Floats) -> shapely.Geometry:
    """A polygon that runs round a hole and back along the same edge has that hole. One with no width is a line."""
    return shapely.make_valid(shapely.Polygon(corners))


def edges_cross(corners: Floats) -> bool:
    """If they do, some part is run round backwards, or twice, and the area by the corners is not the area inside."""
    near_origin = corners - corners[0]
    return not math.isclose(shapely.Polygon(near_origin).area, shape_of(near_origin).area, rel_tol=1e-9, abs_tol=1e-9)


def _covered(shape: shapely.Geometry, box: Box, resolution: float) -> Mask:
    """The cells whose centres lie in the shape. It is cut along each row: a test of each cell would stall the loop."""
    heights = (np.arange(box.bottom, box.top) + 0.5) * resolution
    ends = np.stack(np.broadcast_arrays(np.array([box.left, box.right]) * resolution, heights[:, None]), axis=-1)
    cuts, rows = shapely.get_parts(shapely.intersection(shapely.linestrings(ends), shape), return_index=True)
    mask = np.zeros(box.shape, bool)
    for row, (left, _, right, _) in zip(rows, shapely.bounds(cuts) / resolution - box.left - 0.5, strict=True):
        if left <= right:  # an empty cut has NaN for bounds
            mask[row, math.ceil(left) : math.floor(right) + 1] = True
    return mask


class Fenced:
    """`grid` is a copy of another, with the zones drawn in, and whatever else is in the way for now."""

    def __init__(self, source: Grid, zones: Zones) -> None:
        self._source, self._zones, self._changes = source, zones, source.watch()
        self._mask = zones.forbidden(source.extent, source.resolution)
        self._obstacles = np.zeros((0, 2), np.intp)  # rows and columns of the world
        self.grid = Grid.from_patch(self._fenced_changes())

    def obstruct(self, discs: Floats) -> None:
        """From the next update on, these rows of x, y and radius take the place of any before."""
        cells = _cells_under(discs, self._source.resolution)
        for row, column in np.vstack([self._obstacles, cells]).tolist():
            self._changes.add(Box(row, column, row + 1, column + 1).padded(1))
        self._obstacles = cells

    def update(self) -> None:
        before, extent = self.grid.extent, self._source.extent
        if extent != before:
            self._mask = regrown(self._mask, before, extent, False)
            for box in extent.around(before):
                self._mask[box.within(extent)] = self._zones.forbidden(box, self.grid.resolution)
        self.grid.apply(self._fenced_changes())

    def _fenced_changes(self) -> Patch:
        patch = self._source.patch(self._changes)
        for box, cells in patch.parts:
            if len(self._obstacles):
                inside = ((self._obstacles >= box[:2]) & (self._obstacles < box[2:])).all(axis=1)
                under = tuple((self._obstacles[inside] - box[:2]).T)
                cells[under] = np.where(is_wall(cells[under]), cells[under], OBSTRUCTED)
            cells[self._mask[box.within(patch.extent)]] = OCCUPIED
        return patch


def _cells_under(discs: Floats, resolution: float) -> Indices:
    """Of the world: those that any part of a disc may lie in."""
    found = [np.zeros((0, 2), np.intp)]
    for x, y, radius in (discs / resolution).tolist():
        reach = math.ceil(radius) + 1
        cells = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T + np.floor([y, x]).astype(np.intp)
        found.append(cells[np.hypot(*(cells + 0.5 - (y, x)).T) <= radius + 0.5])
    return np.unique(np.vstack(found), axis=0)
