"""When the map is drawn again from the graph's poses, and how: on the side, a few scans at a time."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from planner.mapping.belief import Belief
from planner.mapping.grid import Box
from planner.slam.atlas import Atlas
from planner.slam.graph import Graph
from planner.types import Floats, as_pose

DOUBLED = 2.0  # cells by which two drawings of a wall may lie apart
ASTRAY = 6.0  # cells by which a part of the map may lie from its place, if its neighbours do too
LEFT_ALONE = 0.5  # cells: a part that has moved by less stays as it is drawn
DRAWN_A_SCAN = 50  # old scans that are drawn again after each new one, at most, so that no command is late
EARNED_A_SCAN = 2.0  # and that may be in the long run, for a map that is just wrong enough
MOST_URGENCY = 4.0  # times as many for a worse one

Beliefs = Mapping[int, Belief]  # by robot


class Redrawing:
    """The part of the map that moves if the nodes go to `poses`, on a blank."""

    def __init__(self, atlas: Atlas, poses: Floats, beliefs: Beliefs) -> None:
        self.poses, self.belief = poses, next(iter(beliefs.values())).blank()
        self._blanks = {robot: belief.blank(self.belief.occupancy) for robot, belief in beliefs.items()}
        self._atlas, self._drawn = atlas, np.zeros(len(poses), int)  # of each node's scans

    @property
    def box(self) -> Box:
        """Of the cells that the nodes which move have drawn on, or will."""
        atlas, resolution = self._atlas, self.belief.grid.resolution
        moving = np.tile(atlas.shifts_to(self.poses) > 1e-9, 2)
        places, radii = np.vstack([atlas.poses, self.poses])[moving, 1::-1], np.tile(atlas.radii, 2)[moving, None]
        corners = np.append((places - radii).min(axis=0), (places + radii).max(axis=0))
        return Box(*np.floor(corners / resolution).astype(int).tolist()).padded(2)

    def scans_left(self) -> NDArray[np.intp]:
        """For each node. The atlas may have grown."""
        atlas = self._atlas
        self.poses = atlas.followed_on(self.poses)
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
                self._blanks.get(self._atlas.robots[node], self.belief).draw_again(
                    scan.moved_by(as_pose(self.poses[node]))
                )
                self._drawn[node] += 1
        return True


class Redrawer:
    """A redrawing costs time, and opens scraps of frontier again. So each is paid for by the new scans after it."""

    def __init__(self, atlas: Atlas, resolution: float) -> None:
        self._atlas, self._resolution = atlas, resolution
        self._graph: Graph | None = None  # the latest, unless it is known to need no redrawing
        self._under_way: Redrawing | None = None
        self._debt = 0.0  # scans that the last redrawing took
        self._earned = 0.0  # since it began

    def aim_at(self, graph: Graph) -> None:
        self._graph = graph

    def advance(self, beliefs: Beliefs) -> Redrawing | None:
        """After a scan. Returns a redrawing once it is whole."""
        self._earned += EARNED_A_SCAN
        if self._graph and not self._under_way and self._earned * MOST_URGENCY >= self._debt:
            urgency = self._urgency(self._graph)
            if urgency < 1:
                self._graph = None
            elif self._earned * urgency >= self._debt:
                self._under_way = self._begin(self._graph, beliefs, LEFT_ALONE)
        if not (self._under_way and self._under_way.draw(DRAWN_A_SCAN)):
            return None
        whole, self._under_way = self._under_way, None
        return whole

    def finish(self, beliefs: Beliefs, *, exactly: bool) -> Redrawing | None:
        """All at once. Unless `exactly`, a map that is nearly right is left as it is."""
        self._under_way = None
        if not self._graph or self._urgency(self._graph) < (1e-3 if exactly else 1):
            return None
        if whole := self._begin(self._graph, beliefs, 0 if exactly else LEFT_ALONE):
            whole.draw(math.inf)
        return whole

    def _urgency(self, graph: Graph) -> float:
        """How wrong the map is, as a share of what is borne."""
        solved = self._atlas.followed_on(graph.poses)
        doubled = self._atlas.strains_to(solved, graph.edges).max(initial=0) / DOUBLED
        return float(max(doubled, self._atlas.shifts_to(solved).max() / ASTRAY)) / self._resolution

    def _begin(self, graph: Graph, beliefs: Beliefs, left_alone: float) -> Redrawing | None:
        """None if every part is to be left alone."""
        atlas = self._atlas
        solved = atlas.followed_on(graph.poses)
        moves = atlas.shifts_to(solved) > left_alone * self._resolution
        if not moves.any():
            self._graph = None
            return None
        redrawing = Redrawing(atlas, np.where(moves[:, None], solved, atlas.poses), beliefs)
        self._graph, self._earned, self._debt = None, 0.0, float(redrawing.scans_left().sum())
        return redrawing
