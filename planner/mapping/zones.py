"""Where the robot may not go. To the planner that is solid, so it neither drives there nor hopes to see anything."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from planner.mapping.grid import OCCUPIED, Box, Grid
from planner.mapping.layers import dilate
from planner.types import Floats, Mask, Point


@dataclass(frozen=True)
class Zones:
    """Polygons (n, 2)."""

    boundary: Floats | None = None
    keep_out: tuple[Floats, ...] = ()

    def objection_to(self, point: Point) -> str | None:
        x, y = np.array(point)[:, None]
        if self.boundary is not None and not _inside(self.boundary, x, y).item():
            return "outside the boundary"
        return "inside a keep-out zone" if any(_inside(zone, x, y).item() for zone in self.keep_out) else None

    def forbidden(self, box: Box, resolution: float) -> Mask:
        """Every cell that a zone's edge may touch is among them."""
        rim = box.padded(1)
        x, y = (np.arange(rim.left, rim.right) + 0.5) * resolution, (np.arange(rim.bottom, rim.top) + 0.5) * resolution
        mask = np.zeros(rim.shape, bool) if self.boundary is None else ~_inside(self.boundary, x, y)
        for zone in self.keep_out:
            mask |= _inside(zone, x, y)
            for start, end in zip(zone, np.roll(zone, 1, axis=0), strict=True):  # a zone may be thinner than a cell
                along = np.linspace(start, end, int(np.hypot(*(end - start)) / resolution) + 2) // resolution
                columns, rows = (along - (rim.left, rim.bottom)).astype(int).T
                within = (rows >= 0) & (rows < len(y)) & (columns >= 0) & (columns < len(x))
                mask[rows[within], columns[within]] = True
        return dilate(mask, 1, 1)[1:-1, 1:-1]


def _inside(polygon: Floats, x: Floats, y: Floats) -> Mask:
    """[row, column] of a lattice of ascending points, by the count of edges to the left of each."""
    crossings = np.zeros((len(y), len(x) + 1), np.uint8)
    for (x0, y0), (x1, y1) in zip(polygon, np.roll(polygon, 1, axis=0), strict=True):
        rows = np.flatnonzero((y0 <= y) != (y1 <= y))
        crossings[rows, np.searchsorted(x, x0 + (y[rows] - y0) * (x1 - x0) / ((y1 - y0) or 1))] ^= 1
    return np.bitwise_xor.accumulate(crossings, axis=1)[:, :-1].view(bool)


class Fenced:
    """`grid` is a copy of another, with the zones drawn in."""

    def __init__(self, source: Grid, zones: Zones) -> None:
        self._source, self._zones, self._changes = source, zones, source.watch()
        self._mask = np.zeros((0, 0), bool)
        self.grid = Grid.from_patch(source.patch(self._changes))
        self.update()

    def update(self) -> None:
        source = self._source
        if self._mask.shape != source.extent.shape:
            self._mask = self._zones.forbidden(source.extent, source.resolution)
            self._changes.add(source.extent)
        patch = source.patch(self._changes)
        cells = np.where(self._mask[patch.box.within(patch.extent)], np.uint8(OCCUPIED), patch.cells)
        self.grid.apply(dataclasses.replace(patch, cells=cells))
