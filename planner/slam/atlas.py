"""The scans that the map was drawn from, each held by a node of the graph."""

import math
from collections.abc import Sequence

import numpy as np

from planner.mapping.scan import Scan
from planner.slam.graph import Edges
from planner.slam.warp import followed_on
from planner.types import Floats, Pose, as_pose, placed, relative, wrap_all

WALL_AT = 4.0  # metres: a node that turns counts as moving by as much as a wall does that is so far off
SLIPPAGE = np.diag(np.square([0.02, 0.02, 0.005]))  # of a node's pose against what the map shows around it
NUDGE = 0.08  # metres by which that is mended on the spot


class Atlas:
    """`pages` has each node's scans, with poses in its frame. `poses` has the nodes' own, as the map shows them.

    A node's scans have marked no cell that is further from it than its radius.
    """

    def __init__(
        self,
        reach: float,
        poses: Floats | None = None,
        pages: Sequence[Sequence[Scan]] = (),
        robots: Sequence[int] = (),
    ) -> None:
        self.poses = np.zeros((0, 3)) if poses is None else poses
        self.pages = [list(page) for page in pages]
        self.sizes = np.array([len(page) for page in pages], int)
        self.robots = np.array(robots or [0] * len(pages), np.intp)  # whose each node is
        self._reach = reach
        self.radii = np.array([max(map(self._radius, page), default=0) for page in pages], float)

    def add_node(self, pose: Pose, robot: int) -> None:
        self.poses, self.robots = np.vstack([self.poses, pose]), np.append(self.robots, robot)
        self.sizes, self.radii = np.append(self.sizes, 0), np.append(self.radii, 0)
        self.pages.append([])

    def add(self, drawn: Scan, node: int, *, is_kept: bool) -> None:
        """A scan that is not kept has left its marks on the map too."""
        scan = drawn.at(relative(as_pose(self.poses[node]), drawn.pose))
        self.radii[node] = max(self.radii[node], self._radius(scan))
        if is_kept:
            self.pages[node].append(scan)
            self.sizes[node] += 1

    def followed_on(self, poses: Floats) -> Floats:
        """For all its nodes, if the first ones go to these."""
        return followed_on(poses, self.poses, self.robots)

    def shifts_to(self, poses: Floats) -> Floats:
        """Metres by which each node's part of the map would move."""
        return _sizes(poses - self.poses)

    def strains_to(self, poses: Floats, edges: Edges) -> Floats:
        """And by which the parts at the two ends of each edge would move against each other."""
        return _sizes(_motions(poses, edges) - _motions(self.poses, edges))

    def pose_by(self, loop: Edges) -> Pose | None:
        """Of the loop's later node, if that is to agree with what the map shows of the earlier. None if it is far off.

        In a direction that the loop leaves open, the pose stays.
        """
        first, second = (as_pose(self.poses[loop[end][0]]) for end in ("first", "second"))
        error = relative(second, placed(first, as_pose(loop["motion"][0])))
        correction = SLIPPAGE @ np.linalg.solve(SLIPPAGE + loop["covariance"][0], error)
        return placed(second, as_pose(correction)) if _sizes(correction[None])[0] < NUDGE else None

    def _radius(self, scan: Scan) -> float:
        longest = min(float(np.fmax.reduce(scan.ranges, initial=0)), scan.range_max, self._reach)
        return math.hypot(*scan.pose[:2]) + math.hypot(*scan.mount[:2]) + scan.travel + longest


def _sizes(changes: Floats) -> Floats:
    return np.hypot(changes[:, 0], changes[:, 1]) + WALL_AT * abs(wrap_all(changes[:, 2]))


def _motions(poses: Floats, edges: Edges) -> Floats:
    """Each edge's second pose, as seen from its first."""
    first, second = poses[edges["first"]], poses[edges["second"]]
    ways = (second - first)[:, :2] @ [1, 1j] * np.exp(-1j * first[:, 2])
    return np.column_stack([ways.real, ways.imag, second[:, 2] - first[:, 2]])
