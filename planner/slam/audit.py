"""Whether the scans bear the odometry out. For as long as they do, the map is drawn from its poses as they are.

Matching has errors of its own, which would blur the walls of a robot whose poses are better than that.
"""

import collections
import statistics

import numpy as np

from planner.slam.front_end import FrontEnd
from planner.slam.graph import Edges
from planner.types import Pose, are_near, as_pose, relative

METRES, RADIANS = 0.1, 0.05  # by which the odometry may differ from matching, since the latest node
MOST_MISFIT = 1.0  # standard deviations by which it may differ from the usual edge
SWEPT = np.diag(np.square([0.0, 0.0, 0.01]))  # what a scanner that sweeps adds to the error of an edge
LATEST, QUORUM = 9, 3  # edges of a kind, at most and at least, whose median is the usual


class Audit:
    def __init__(self, *, is_passing: bool) -> None:
        self.is_passing = is_passing  # once it has failed, it stays so
        self._told: list[Pose] = []  # the odometry at each node
        self._step_misfits: collections.deque[float] = collections.deque(maxlen=LATEST)

    def check_scan(self, front: FrontEnd, told: Pose) -> None:
        """The one that the front end has just taken, with the odometry's pose."""
        if not self.is_passing:
            return
        if self._told:
            node = len(self._told) - 1
            since_node = relative(front.nodes[node].pose, front.pose), relative(self._told[node], told)
            self.is_passing = are_near(*since_node, METRES, RADIANS) and not front.lost_scans
        if front.latest >= len(self._told):
            self._told.append(told)
            self._step_misfits.extend(self._misfits(front.nodes[-1].step))
            self._judge(list(self._step_misfits))

    def check_loops(self, loops: Edges) -> None:
        if self.is_passing:
            self._judge(self._misfits(loops[-LATEST:]))

    def _judge(self, misfits: list[float]) -> None:
        if len(misfits) >= QUORUM and statistics.median(misfits) > MOST_MISFIT:
            self.is_passing = False

    def _misfits(self, edges: Edges) -> list[float]:
        """Mahalanobis distances."""
        misfits = []
        for edge in edges:
            told = relative(self._told[edge["first"]], self._told[edge["second"]])
            error = np.array(relative(as_pose(edge["motion"]), told))
            misfits.append(float(np.sqrt(error @ np.linalg.solve(edge["covariance"] + SWEPT, error))))
        return misfits
