"""How the map moves when a loop closes: each part of it with the node that it was seen from."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.types import Floats, Point, Pose, as_pose, invert, placed, wrap_all


class Warp:
    """The nodes' `stamps` rise. `before` and `after` have their poses."""

    def __init__(self, stamps: Floats, before: Floats, after: Floats) -> None:
        self.stamps, self.before, self.after = stamps, before, after

    @property
    def since(self) -> float:
        """Nothing from before this time has moved."""
        return float(self.stamps[(self.before != self.after).any(axis=1).argmax()])

    @property
    def of_robot(self) -> Pose:
        """The frame that takes the robot's pose, and all that it is doing, to where they now are."""
        return placed(as_pose(self.after[-1]), invert(as_pose(self.before[-1])))

    def poses_at(self, stamps: ArrayLike, poses: Floats) -> Floats:
        """Rows of x and y, and perhaps a heading, that were current at those times."""
        return self._moved(np.maximum(np.searchsorted(self.stamps, stamps, "right") - 1, 0), poses)

    def point_at(self, stamp: float, point: Point) -> Point:
        ((x, y),) = self.poses_at([stamp], np.array([point])).tolist()
        return x, y

    def points(self, points: Floats) -> Floats:
        """Rows of x and y, each with its nearest node."""
        apart = np.linalg.norm(points[:, None] - self.before[:, :2], axis=2)
        return self._moved(apart.argmin(axis=1), points)

    def point(self, point: Point) -> Point:
        ((x, y),) = self.points(np.array([point])).tolist()
        return x, y

    def _moved(self, nodes: NDArray[np.intp], rows: Floats) -> Floats:
        before, after = self.before[nodes], self.after[nodes]
        turns = after[:, 2] - before[:, 2]
        offsets = (rows[:, :2] - before[:, :2]) @ [1, 1j]
        shifts = offsets * (np.exp(1j * turns) - 1)
        moved = rows.astype(float)
        moved[:, :2] += after[:, :2] - before[:, :2] + np.column_stack([shifts.real, shifts.imag])
        if rows.shape[1] > 2:
            moved[:, 2] = wrap_all(rows[:, 2] + turns)
        return moved


def followed_on(poses: Floats, longer: Floats) -> Floats:
    """The first poses of `longer` have moved to `poses`. The rest go with the last of those."""
    last = len(poses) - 1
    onward = Warp(np.zeros(1), longer[last : last + 1], poses[last:])
    return np.vstack([poses, onward.poses_at(np.zeros(len(longer) - len(poses)), longer[len(poses) :])])
