"""How the map moves when a loop closes: each part of it with the node that it was seen from."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.types import Floats, Indices, Point, Pose, as_pose, invert, placed, wrap_all


class Warp:
    """`before` and `after` have the nodes' poses. In a team, what goes by their `stamps` needs one robot's part."""

    def __init__(self, stamps: Floats, before: Floats, after: Floats, robots: Indices | None = None) -> None:
        self.stamps, self.before, self.after = stamps, before, after
        self._robots = robots if robots is not None and robots.any() else None

    def part_of(self, robot: int) -> "Warp":
        """The nodes of the robot with this index. One that has none yet stays where it is."""
        if self._robots is None and not robot:
            return self
        if self._robots is None or not (own := self._robots == robot).any():
            return Warp(self.stamps[:1], self.before[:1], self.before[:1])
        return Warp(self.stamps[own], self.before[own], self.after[own])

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
        if self._robots is not None:
            return self.point(point)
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


def followed_on(poses: Floats, longer: Floats, robots: Indices) -> Floats:
    """The first poses of `longer` have moved to `poses`. The rest go with the last of those that their robot has."""
    count, moved = len(poses), np.vstack([poses, longer[len(poses) :]])
    for robot in set(robots[count:].tolist()):
        last, onward = np.flatnonzero(robots[:count] == robot)[-1:], count + np.flatnonzero(robots[count:] == robot)
        if len(last):
            moved[onward] = Warp(np.zeros(1), longer[last], poses[last]).poses_at(np.zeros(len(onward)), longer[onward])
    return moved
