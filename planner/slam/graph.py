"""The pose graph: for each robot a chain of steps from node to node, and loops, of which any may be false."""

import importlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.types import Floats, Mask, Pose, as_pose, placed

# From `first` to `second`. The covariance is along the second's axes.
EDGE = np.dtype(
    [("first", np.intc), ("second", np.intc), ("motion", float, 3), ("covariance", float, (3, 3)), ("is_loop", bool)]
)
Edges = NDArray[np.void]

TRUE_WITH = 0.999  # the chance that a true loop's error is small enough for it to be kept
HEADING_LEVER = 10.0  # metres: how much a variance of heading counts, in choosing the surest way between two nodes


def edge(first: int, second: int, motion: Pose, covariance: Floats, *, is_loop: bool) -> Edges:
    return np.array([(first, second, motion, covariance, is_loop)], EDGE)


def joined(edges: Sequence[Edges] = ()) -> Edges:
    return np.concatenate([np.zeros(0, EDGE), *edges])


def without(edges: Edges, others: Edges) -> Edges:
    """Those whose nodes none of the others joins."""
    return edges[~np.isin(_pair_numbers(edges), _pair_numbers(others))]


def _pair_numbers(edges: Edges) -> NDArray[np.int64]:
    return edges["first"].astype(np.int64) << 32 | edges["second"]


def import_solvers() -> None:
    """Before the robot moves: each takes a third of a second, for which no command would go out."""
    for module in ("gtsam", "scipy.sparse.csgraph"):
        importlib.import_module(module)


class Solution(NamedTuple):
    poses: Floats
    kept: Mask  # of the edges


class Graph:
    def __init__(self, poses: Floats, edges: Edges) -> None:
        self.poses, self.edges = poses, edges

    def add_node(self, step: Edges) -> None:
        pose = placed(as_pose(self.poses[step["first"][0]]), as_pose(step["motion"][0]))
        self.poses = np.vstack([self.poses, pose])
        self.add_edges([step])

    def add_edges(self, edges: Sequence[Edges]) -> None:
        self.edges = joined([self.edges, *edges])


class Uncertainty:
    """Of one node's pose, as seen from others: the sum of the errors along the surest way between them."""

    def __init__(self, graph: Graph, node: int = -1) -> None:
        from scipy.sparse import csgraph, csr_array  # takes a third of a second to import

        self._poses, self._edges, count = graph.poses, graph.edges, len(graph.poses)
        self._place = graph.poses[node]
        ends = self._edges["first"], self._edges["second"]
        costs = np.einsum("nii,i->n", self._edges["covariance"], [1, 1, HEADING_LEVER**2])
        _, unique = np.unique(_pair_numbers(self._edges), return_index=True)
        pairs = ends[0][unique], ends[1][unique]
        self._numbers = csr_array((unique, pairs), shape=(count, count))
        ways = csr_array((costs[unique], pairs), shape=(count, count))
        self.costs, self._next = csgraph.dijkstra(ways, False, node % count, return_predecessors=True)

    def seen_from(self, node: int) -> Floats:
        """The covariance along the map's axes."""
        way = [node]
        while self._next[way[-1]] >= 0:
            way.append(self._next[way[-1]])
        if len(way) == 1:
            return np.zeros((3, 3))
        edges = self._edges[self._numbers[np.minimum(way[:-1], way[1:]), np.maximum(way[:-1], way[1:])]]
        x, y, heading = self._poses[edges["second"]].T
        effects = np.zeros((len(edges), 3, 3))  # of each edge's error on that pose
        effects[:, 0] = np.column_stack([np.cos(heading), -np.sin(heading), y - self._place[1]])
        effects[:, 1] = np.column_stack([np.sin(heading), np.cos(heading), self._place[0] - x])
        effects[:, 2, 2] = 1
        return (effects @ edges["covariance"] @ effects.transpose(0, 2, 1)).sum(axis=0)


def solve(poses: Floats, edges: Edges) -> Solution:
    """The likeliest poses, with the first held still. Graduated non-convexity leaves out loops that the rest deny."""
    import gtsam

    factors, start = gtsam.NonlinearFactorGraph(), gtsam.Values()
    columns = edges["first"].tolist(), edges["second"].tolist(), edges["motion"].tolist(), edges["covariance"]
    for first, second, motion, covariance in zip(*columns, strict=True):
        noise = gtsam.noiseModel.Gaussian.Covariance(covariance, False)
        factors.add(gtsam.BetweenFactorPose2(first, second, gtsam.Pose2(*motion), noise))
    factors.add(gtsam.PriorFactorPose2(0, gtsam.Pose2(*poses[0]), gtsam.noiseModel.Isotropic.Sigma(3, 1e-5)))
    for node, pose in enumerate(poses.tolist()):
        start.insert(node, gtsam.Pose2(*pose))
    options = gtsam.GncLMParams()
    options.setKnownInliers([*np.flatnonzero(~edges["is_loop"]).tolist(), len(edges)])
    optimizer = gtsam.GncLMOptimizer(factors, start, options)
    optimizer.setInlierCostThresholdsAtProbability(TRUE_WITH)
    solved = gtsam.utilities.extractPose2(optimizer.optimize())
    return Solution(solved, optimizer.getWeights()[:-1] > 0.5)
