"""A floor plan, moved to fit the walls that were seen, and believed for as long as it does."""

import math
from typing import NamedTuple

import numpy as np

from planner.mapping.dilation import dilate
from planner.mapping.grid import FREE, LIKELY_WALL, OCCUPIED, UNKNOWN, Box, Grid, is_prior_wall, is_wall
from planner.types import IDENTITY, Cells, Floats, Pose, invert, moved_points, placed, transformed

GROWTH = 1.15  # of the area seen, between two fits
PULLS = 0.7, 0.5, 0.35, 0.25, 0.15, 0.15  # metres within which a plan's wall draws a seen one, in each round of a fit
POINTS = 1500  # of the seen walls, that are fitted
STIFFNESS = np.diag([2.0, 2.0, 200.0])  # holds what the walls leave open, as along a corridor: in points, and m²
NEAR = 0.15  # metres: a wall that is seen so near a plan's confirms it
BELIEVED = 0.6  # the share of a plan's walls that must be confirmed, of those that the robot has had a look at
DOUBT = 2.0  # metres of wall that count as confirmed from the start
MOVED = 0.04  # metres by which a fit must move some wall, to be taken up
CLEAR_OF_WALLS = 0.2  # metres of the plan's floor all round a seen wall, that mark it as furniture
AROUND_FURNITURE = 1.0  # metres that a piece may reach back from the face that was seen


class Faces(NamedTuple):
    """Points where walls border on floor."""

    points: Floats
    normals: Floats  # towards the floor


class FloorPlan:
    def __init__(self, prior: Grid) -> None:
        from scipy import spatial  # slow to import, and most runs have no plan

        walls = is_prior_wall(prior.cells)
        floor = prior.cells < LIKELY_WALL
        floor = floor if floor.any() else ~walls  # a plan of walls alone
        self._grid = Grid(
            np.select([walls, floor], [OCCUPIED, FREE], UNKNOWN).astype(np.uint8), prior.resolution, *prior.extent[:2]
        )
        self._faces = _faces(self._grid, walls, floor)
        self._tree = spatial.cKDTree(self._faces.points)
        self.pose: Pose = IDENTITY  # of the map's frame, in the plan's
        self.is_believed = bool(len(self._faces.points))
        self._fitted_at = 0.0

    def fit(self, seen: Grid, area: float) -> bool:
        """Returns whether what it shows has changed."""
        if area < GROWTH * self._fitted_at or not len(self._faces.points):
            return False
        self._fitted_at, before = area, (self.pose, self.is_believed)
        faces = _faces(seen, is_wall(seen.cells), seen.cells == FREE, POINTS)
        pose = self.pose
        for pull in PULLS if len(faces.points) else ():
            pose = self._drawn_closer(pose, faces, pull)
        self.is_believed = self._share_confirmed(pose, seen) >= BELIEVED
        if (
            self.is_believed
            and np.abs(moved_points(pose, faces.points) - moved_points(self.pose, faces.points)).max(initial=0) > MOVED
        ):
            self.pose = pose
        return (self.pose, self.is_believed) != before

    def expected(self, seen: Grid, box: Box) -> Cells:
        """Its `cells`, but UNKNOWN around furniture. Floor there would promise ways and views through the furniture."""
        clear, reach = round(CLEAR_OF_WALLS / seen.resolution), round(AROUND_FURNITURE / seen.resolution)
        around = box.padded(clear + reach) & seen.extent
        cells = self.cells(around)
        furniture = is_wall(seen.view(around)) & ~dilate(cells != FREE, clear, clear)
        cells[(cells == FREE) & dilate(furniture, reach, reach)] = UNKNOWN
        return cells[box.within(around)]

    def cells(self, box: Box) -> Cells:
        """OCCUPIED, FREE or UNKNOWN, for these cells of the map."""
        from scipy import ndimage

        if not self.is_believed:
            return np.full(box.shape, UNKNOWN, np.uint8)
        grid, (_, _, angle) = self._grid, self.pose
        corner = np.add(box[1::-1], 0.5) * grid.resolution
        offset = (np.subtract(transformed(self.pose, *corner), grid.origin) / grid.resolution - 0.5)[::-1]
        turn = [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]
        return ndimage.affine_transform(
            grid.cells, turn, offset, box.shape, order=0, mode="grid-constant", cval=UNKNOWN
        )

    def _drawn_closer(self, pose: Pose, seen: Faces, pull: float) -> Pose:
        """One round of point-to-line ICP. Walls are thin, so only faces that look the same way are paired."""
        points, normals = moved_points(pose, seen.points), moved_points((0, 0, pose[2]), seen.normals)
        away, nearest = self._tree.query(points, distance_upper_bound=pull, k=[1, 4, 12, 24])
        nearest = np.where(np.isfinite(away), nearest, 0)
        are_alike = np.isfinite(away) & ((self._faces.normals[nearest] * normals[:, None]).sum(axis=2) > 0.7)
        has_pair = are_alike.any(axis=1)
        if not has_pair.any():
            return pose
        pairs, points = nearest[has_pair, are_alike[has_pair].argmax(axis=1)], points[has_pair]
        normals, centre = self._faces.normals[pairs], points.mean(axis=0)
        gaps = ((self._faces.points[pairs] - points) * normals).sum(axis=1)
        levers = points - centre
        slopes = np.column_stack([normals, levers[:, 0] * normals[:, 1] - levers[:, 1] * normals[:, 0]])
        weighted = slopes.T / (1 + (2 * gaps / pull) ** 2)
        dx, dy, turn = np.linalg.solve(weighted @ slopes + STIFFNESS, weighted @ gaps).tolist()
        x, y = centre.tolist()
        return placed(placed((x + dx, y + dy, turn), (-x, -y, 0.0)), pose)

    def _share_confirmed(self, pose: Pose, seen: Grid) -> float:
        """Of its faces that have seen floor before them. So furniture, which it lacks, does not count against it."""
        points = moved_points(invert(pose), self._faces.points)
        before = moved_points(invert(pose), self._faces.points + NEAR * self._faces.normals)
        looked_at = _codes_at(seen, seen.cells, before) == FREE
        near = math.ceil(NEAR / seen.resolution)
        refuted = looked_at & (_codes_at(seen, seen.cells, points) == FREE)
        confirmed = looked_at & (_codes_at(seen, dilate(is_wall(seen.cells), near, near), points) == 1)
        doubt = DOUBT / seen.resolution
        return float((confirmed.sum() + doubt) / ((confirmed | refuted).sum() + doubt))


def _faces(grid: Grid, walls: np.ndarray, floor: np.ndarray, most: int | None = None) -> Faces:
    cells = np.argwhere(walls[1:-1, 1:-1] & dilate(floor, 1, 1)[1:-1, 1:-1]) + 1
    cells = cells[:: max(1, len(cells) // most)] if most else cells
    steps = np.argwhere(np.ones((3, 3))) - 1
    towards = (floor[tuple((cells[:, None] + steps).T)].T @ steps)[:, ::-1]
    lengths = np.hypot(*towards.T)
    return Faces(grid.centres(cells[lengths > 0]), towards[lengths > 0] / lengths[lengths > 0, None])


def _codes_at(grid: Grid, codes: np.ndarray, points: Floats) -> np.ndarray:
    """The rim stands for all beyond it."""
    rows, columns = grid.indices(points)
    return codes[rows.clip(0, codes.shape[0] - 1), columns.clip(0, codes.shape[1] - 1)]
