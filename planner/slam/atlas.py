"""The scans that the map was drawn from, each held by a node, and the drawing of them again where nodes have moved."""

import math
from collections.abc import Sequence

import numpy as np

from planner.mapping.belief import Belief
from planner.mapping.grid import Box
from planner.mapping.scan import Scan
from planner.slam.warp import followed_on
from planner.types import Floats, Pose, as_pose, relative

LEVER = 4.0  # metres: a node that turns counts as moving by as much as a wall does that is so far off


class Atlas:
    """`pages` has each node's scans, with poses in its frame. `poses` has the nodes' own, as the map shows them."""

    def __init__(self, reach: float, poses: Floats | None = None, pages: Sequence[Sequence[Scan]] = ()) -> None:
        self.poses = np.zeros((0, 3)) if poses is None else poses
        self.pages = [list(page) for page in pages]
        self.sizes = np.array([len(page) for page in pages], int)
        self._reach = reach
        self.radii = np.array(
            [max(map(self._radius, page), default=0) for page in pages], float
        )  # that hold each's cells

    def add_node(self, pose: Pose) -> None:
        self.poses, self.sizes, self.radii = (
            np.vstack([self.poses, pose]),
            np.append(self.sizes, 0),
            np.append(self.radii, 0),
        )
        self.pages.append([])

    def add(self, drawn: Scan, *, is_kept: bool) -> None:
        """A scan that is not kept has left its marks on the map too."""
        scan = drawn.at(relative(as_pose(self.poses[-1]), drawn.pose))
        self.radii[-1] = max(self.radii[-1], self._radius(scan))
        if is_kept:
            self.pages[-1].append(scan)
            self.sizes[-1] += 1

    def shifts_to(self, poses: Floats) -> Floats:
        """Metres by which each node's part of the map would move."""
        change = poses - self.poses
        return np.hypot(change[:, 0], change[:, 1]) + LEVER * abs(np.angle(np.exp(1j * change[:, 2])))

    def _radius(self, scan: Scan) -> float:
        longest = min(float(np.fmax.reduce(scan.ranges, initial=0)), scan.range_max, self._reach)
        return math.hypot(*scan.pose[:2]) + math.hypot(*scan.mount[:2]) + scan.travel + longest


class Redrawing:
    """The part of the map that moves if the nodes go to `poses`, drawn on a blank a few scans at a time."""

    def __init__(self, atlas: Atlas, poses: Floats, blank: Belief) -> None:
        self.poses, self.belief = poses, blank
        self._atlas, self._drawn = atlas, np.zeros(len(poses), int)  # of each node's scans

    @property
    def box(self) -> Box:
        """Of the cells that the nodes which move have drawn on, or will."""
        atlas, resolution = self._atlas, self.belief.grid.resolution
        moving = np.tile(atlas.shifts_to(self.poses) > 1e-9, 2)
        places, radii = np.vstack([atlas.poses, self.poses])[moving, 1::-1], np.tile(atlas.radii, 2)[moving, None]
        corners = np.append((places - radii).min(axis=0), (places + radii).max(axis=0))
        return Box(*np.floor(corners / resolution).astype(int).tolist()).padded(2)

    def scans_left(self) -> np.typing.NDArray[np.intp]:
        """For each node. The atlas may have grown."""
        atlas = self._atlas
        self.poses = followed_on(self.poses, atlas.poses)
        self._drawn = np.pad(self._drawn, (0, len(self.poses) - len(self._drawn)))
        corners = np.reshape(self.box, (2, 2))[:, ::-1] * self.belief.grid.resolution
        outside = np.linalg.norm(self.poses[:, :2] - self.poses[:, :2].clip(*corners), axis=1)
        return (atlas.sizes - self._drawn) * (outside <= atlas.radii)

    def draw(self, most: float) -> bool:
        """Up to so many more scans, the oldest first. Returns whether that was all."""
        left = self.scans_left()
        for node in np.flatnonzero(left).tolist():
            for scan in self._atlas.pages[node][self._drawn[node] :]:
                if (most := most - 1) < 0:
                    return False
                self.belief.draw_again(scan.moved_by(as_pose(self.poses[node])))
                self._drawn[node] += 1
        return True
