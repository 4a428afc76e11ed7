"""The walls that are expected: those that were seen, and then a floor plan's, or else straight walls going on."""

import math

import numpy as np
from numpy.typing import NDArray

from planner.mapping.dilation import dilate
from planner.mapping.distance import Distances
from planner.mapping.grid import FREE, OCCUPIED, Box, Grid, is_wall, regrown
from planner.mapping.layers import BAND, COMFORT, Layer, cells_of_squares
from planner.outlook.floor_plan import AROUND_FURNITURE, FloorPlan
from planner.outlook.sight import CODES
from planner.scene import Scene
from planner.travel.floods import WAY
from planner.travel.ways import ways_across
from planner.types import Cells, Floats, Indices, keys_of
from planner.unseen.walls import continued, rays_from, straight_walls

SEEN, PLANNED, UNKNOWN, INSIDE, WALL, GUESSED = map(np.uint8, CODES)
SOLID = int(WALL), int(GUESSED)

THICKNESS = 0.1  # metres of a wall, behind its face
FIRST_STRETCH, GAP = 0.2, 0.3  # metres to each side of the cell at which a wall is found, and of a gap in it
SHORTEST = 1.0  # metres of a wall that goes on...
GOES_ON = 2.0  # ...by so many times its length...
FURTHEST = 2.0  # ...and the scanner's range, at most
LIKELY_AT_FIRST, LIKELY_AT_LAST = 95.0, 52.0  # percent, that it is there
LIKELY_IN_A_PLAN = 99  # percent, for a floor plan's wall
BLOCK = 64  # cells a side, within which changes are announced together


class Layout:
    """`grid` has the codes of `sight.pxd`. It follows the scene's map, and changes only around where that does."""

    def __init__(self, scene: Scene, prior: Grid | None) -> None:
        source, robot, stride = scene.grid, scene.settings.robot, scene.stride
        self.source, self._changes, self.area = source, source.watch(), 0.0  # square metres that were seen
        self._furthest = self._cells(FURTHEST * scene.settings.laser.reach)
        self._plan = FloorPlan(prior) if prior else None
        self._plain = Grid(np.full_like(source.cells, UNKNOWN), source.resolution, *source.extent[:2])  # no lines yet
        self.grid = self._plain.copy()
        self._walls = np.zeros((0, 4))  # the ends of each straight one, in cells of the world
        self._lines = np.zeros(0, np.intp)  # flat indices of what is drawn on the plain layout
        reach = math.ceil((robot.passable + COMFORT / 2) / source.resolution)

        def ways(cells: Cells) -> NDArray[np.void]:
            rooms = Distances(np.ascontiguousarray(cells), SOLID, reach, source.resolution).everywhere()
            return ways_across(np.zeros_like(cells), rooms, stride, robot.passable, robot.pinch, COMFORT, 0)

        self.ways = Layer(self.grid, WAY, reach + 2, ways, stride)

    @property
    def has_set_its_plan_aside(self) -> bool:
        return self._plan is not None and not self._plan.is_believed

    def update(self, area: float, shut: Indices) -> None:
        """With walls in the cells that are `shut`, which are given by their rows and columns."""
        source, grid, self.area = self.source, self.grid, area
        if grid.extent != source.extent:
            self._grow()
        changed = [box.padded(self._cells(THICKNESS)) & source.extent for box in self._changes.take()]
        for box in changed:
            self._find_walls(box)
        if self._plan and self._plan.fit(source, area):
            changed = [source.extent]
        elif self._plan:
            changed = [box.padded(self._cells(AROUND_FURNITURE)) & source.extent for box in changed]
        changed = [band for box in changed for band in box.bands(BAND)]
        for box in changed:
            self._plain.view(box)[:] = self._derived(box)
        self._draw(changed, np.concatenate([self._walls_going_on(source.extent)[0], shut @ (grid.cells.shape[1], 1)]))

    def chances(self, box: Box, stride: int) -> tuple[Grid, NDArray[np.uint16]]:
        """That cells of so many a side are occupied, in percent, and which wall that goes on each is a part of.

        Such a wall is the less likely the further it has gone.
        """
        coarse, extent = box.coarsened(stride), self.grid.extent
        known = coarse.refined(stride) & extent
        codes = regrown(self._plain.view(known), known, coarse.refined(stride), 0)
        walls = (codes == WALL) * np.uint8(OCCUPIED) + (codes == GUESSED) * np.uint8(LIKELY_IN_A_PLAN)
        percents = cells_of_squares(walls, stride).max(axis=0)
        structures = np.zeros(coarse.shape, np.uint16)
        lines, ends, shares = self._walls_going_on(known)
        rows, columns = (_cells_at(lines, extent) // stride - coarse[:2]).T
        is_inside = (rows >= 0) & (rows < coarse.shape[0]) & (columns >= 0) & (columns < coarse.shape[1])
        flat = (rows * coarse.shape[1] + columns)[is_inside]
        chances = np.rint(LIKELY_AT_FIRST * (LIKELY_AT_LAST / LIKELY_AT_FIRST) ** shares[is_inside]).astype(np.uint8)
        np.maximum.at(percents.reshape(-1), flat, chances)
        is_likeliest = percents.take(flat) == chances
        structures.put(flat[is_likeliest], ends[is_inside][is_likeliest] + 1)
        return Grid(percents, stride * self.grid.resolution, *coarse[:2]), structures

    def _cells(self, metres: float) -> int:
        return round(metres / self.source.resolution)

    def _grow(self) -> None:
        extent, lines = self.source.extent, np.divmod(self._lines, self.grid.cells.shape[1])
        up, across = self.grid.extent.relative_to(extent)[:2]
        self._lines = (lines[0] + up) * extent.shape[1] + lines[1] + across
        for grid in (self._plain, self.grid):
            grid.grow(extent, int(UNKNOWN))

    def _derived(self, box: Box) -> Cells:
        thickness = self._cells(THICKNESS)
        around = box.padded(thickness) & self.source.extent
        walls, inner = is_wall(self.source.view(around)), box.within(around)
        codes = np.where(dilate(walls, thickness, thickness)[inner], INSIDE, UNKNOWN)
        if self._plan:
            planned = self._plan.expected(self.source, box)
            codes[planned == FREE], codes[planned == OCCUPIED] = PLANNED, GUESSED
        codes[self.source.view(box) == FREE], codes[walls[inner]] = SEEN, WALL
        return codes

    def _find_walls(self, box: Box) -> None:
        """Afresh, all those that pass through it."""
        source, stretch = self.source, max(2, self._cells(FIRST_STRETCH))
        rows = box.padded(2 * stretch).relative_to(source.extent)
        found = straight_walls(source.cells, rows, stretch, max(1, self._cells(GAP))) + _corner_of(source)
        found = found[(_lengths(found) >= self._cells(SHORTEST)) & _pass_through(found, box)]
        self._walls = np.vstack([self._walls[~_pass_through(self._walls, box)], found])

    def _walls_going_on(self, box: Box) -> tuple[Indices, Indices, Floats]:
        """The flat cells of those that may reach this box, the wall's end that each goes on from, and how far along."""
        ends, directions = rays_from(self._walls)
        lengths = np.tile(np.minimum(self._cells(SHORTEST) + GOES_ON * _lengths(self._walls), self._furthest), 2)
        lengths *= _pass_through(np.hstack([ends, ends + directions * lengths[:, None]]), box)
        lines, walls, half_cells = continued(self.source.cells, ends - _corner_of(self.source)[:2], directions, lengths)
        is_open = self._plain.cells.take(lines) != PLANNED if self._plan else slice(None)
        return lines[is_open], walls[is_open], (half_cells / (2 * lengths[walls]))[is_open]

    def _draw(self, changed: list[Box], lines: Indices) -> None:
        """The plain layout with these lines on it. Only cells that become solid, or cease to be, count as changed."""
        grid, plain = self.grid, self._plain
        lines, old_lines = lines[plain.cells.take(lines) < WALL], self._lines
        on_lines = np.concatenate([lines, old_lines])
        lines_before, boxes_before = grid.cells.take(on_lines) >= WALL, [grid.view(box) >= WALL for box in changed]
        for box in changed:
            grid.view(box)[:] = plain.view(box)
        grid.cells.put(old_lines, plain.cells.take(old_lines))
        grid.cells.put(lines, GUESSED)
        self._lines = lines
        flipped = [_cells_at(on_lines[lines_before != (grid.cells.take(on_lines) >= WALL)], grid.extent)]
        for box, before in zip(changed, boxes_before, strict=True):
            flipped.append(_cells_at(np.flatnonzero((grid.view(box) >= WALL) != before), box))
        for box in _boxes_around(np.vstack(flipped)):
            grid.touch(box)


def _corner_of(grid: Grid) -> Indices:
    """Its first cell's x and y, for each of a wall's two ends."""
    return np.tile([grid.extent.left, grid.extent.bottom], 2)


def _lengths(walls: Floats) -> Floats:
    return np.hypot(*(walls[:, 2:] - walls[:, :2]).T)


def _pass_through(walls: Floats, box: Box) -> NDArray[np.bool_]:
    """Whether neither the box's axes nor the wall's own part the two."""
    half_box, half_walls = np.array(box.shape[::-1]) / 2, (walls[:, 2:] - walls[:, :2]) / 2
    apart = walls[:, :2] + half_walls - (box[1::-1] + half_box)
    across = abs(apart[:, 0] * half_walls[:, 1] - apart[:, 1] * half_walls[:, 0])
    return (abs(apart) <= half_box + abs(half_walls)).all(axis=1) & (across <= abs(half_walls) @ half_box[::-1])


def _cells_at(flat: Indices, box: Box) -> Indices:
    """Of the world, for flat indices within this box."""
    return np.column_stack(np.divmod(flat, box.shape[1])) + box[:2]


def _boxes_around(cells: Indices) -> list[Box]:
    if not len(cells):
        return []
    blocks = keys_of(cells // BLOCK)
    order = np.argsort(blocks)
    firsts, cells = np.flatnonzero(np.diff(blocks[order], prepend=blocks.min() - 1)), cells[order]
    corners = np.hstack([np.minimum.reduceat(cells, firsts), np.maximum.reduceat(cells, firsts) + 1])
    return [Box(*corner) for corner in corners.tolist()]
