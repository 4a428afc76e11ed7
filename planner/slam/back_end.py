"""Closes loops, a round at a time. It runs beside the control loop, and shares nothing with it that changes."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.executor import Executor
from planner.matching.fitting import Fit, inverse, moved, turned
from planner.matching.search import Window, find_loop
from planner.slam.front_end import FinishedSubmap, Node, Recent
from planner.slam.graph import Edges, Graph, Uncertainty, edge, solve
from planner.types import Floats, Pose, are_near, as_pose, invert, placed, relative

SEARCHES = 3  # in a round
NEARBY = 3.0  # metres from a submap's nodes, within which the robot may see what it holds
SIGMAS = 4.0  # standard deviations in a window
LEAST_METRES, MOST_METRES, LEAST_RADIANS = 0.25, 7.0, 0.05  # of a window
WIDE = 0.5  # metres: in a window this wide a few scans are too easily mistaken, so all the recent ones are used
FEW_NODES = 2
WORTH_A_SEARCH = 30  # surfaces
GIVING_WAY = 0.3  # a submap's claim to be searched, after each failure
WIDER_METRES, WIDER_RADIANS, WIDENINGS = 0.25, 0.04, 3  # after each of so many: less in all than a room's width
THINNED_TO = 0.07  # metres between the surfaces that are looked for

LOOP_NOISE = np.diag(np.square([0.02, 0.02, 0.005]))  # what a fit does not know of: the two sides' own errors
OPEN = np.diag(1 / np.square([3.0, 3.0, 1.0]))  # the information in a direction that a fit leaves open
SURPRISE_METRES, SURPRISE_RADIANS = 0.25, 0.05  # a loop that moves the robot by more waits for another that agrees
WAITING_NODES = 30
NEWS_METRES, NEWS_RADIANS = 0.03, 0.005  # a loop that moves it by less is no reason to solve the graph
NODES_SOLVED = 100  # for each new one, at most, so that solving takes no more of a long run than of a short one


class News(NamedTuple):
    """All that the front end has made so far."""

    nodes: Sequence[Node]
    submaps: Sequence[FinishedSubmap]
    recent: Sequence[Sequence[Recent]]  # each robot's latest nodes


class Nearby(NamedTuple):
    submap: FinishedSubmap
    node: int  # its nearest to the robot
    metres: float


class Candidate(NamedTuple):
    submap: FinishedSubmap
    window: Window  # in the local frame, as it was when that submap was made


class BackEnd:
    def __init__(self, executor: Executor, graph: Graph) -> None:
        self.graph = graph
        self._executor = executor
        self._waiting: dict[int, list[Edges]] = {}  # by robot
        # For each robot, the searches in a row that found nothing, by the nodes of a nearby submap:
        self._failures: dict[int, dict[tuple[int, ...], int]] = {}
        self._solved_nodes, self._is_stale = len(graph.poses), False

    def take(self, news: News, *, is_last: bool = False) -> Graph:
        """One round: search for each robot's new latest node's loops, and solve if they move it. Returns a copy."""
        known = len(self.graph.poses)
        for node in news.nodes[known:]:
            self.graph.add_node(node.step)
        for recent in news.recent:
            if recent and recent[-1].node >= known:
                self._admit(self._search(news, recent), news.nodes, recent[-1].node)
        count = len(self.graph.poses)
        if is_last or (self._is_stale and (count - self._solved_nodes) * NODES_SOLVED >= count):
            self._solve()
        return Graph(self.graph.poses, self.graph.edges)

    def _search(self, news: News, recent: Sequence[Recent]) -> list[Edges]:
        latest = recent[-1].node
        candidates, failures = self._candidates(news, recent), self._failures[news.nodes[latest].robot]

        @functools.cache
        def surfaces_of_latest(nodes: int) -> Floats:
            surfaces = np.vstack([each.surfaces for each in recent[-nodes:]])
            return moved(invert(news.nodes[latest].pose), _thinned(surfaces))

        jobs = []
        for submap, window in candidates:
            surfaces = surfaces_of_latest(len(recent) if window.metres > WIDE else FEW_NODES)
            jobs.append(functools.partial(find_loop, submap.parts, surfaces, window))
        loops = []
        for (submap, _), found in zip(candidates, self._executor.run_errands(jobs), strict=True):
            failures[submap.nodes] = 0 if found else failures[submap.nodes] + 1
            if found:
                loops.append(_loop(news.nodes, submap, found, latest))
        return loops

    def _candidates(self, news: News, recent: Sequence[Recent]) -> list[Candidate]:
        """Of the submaps that the robot may be in, those from which its pose is least certain.

        One in which a search has just failed gives way to the others, and is searched more widely in its turn.
        """
        poses, nearby, latest = self.graph.poses, self._nearby(news, recent), recent[-1].node
        before = self._failures.get(robot := news.nodes[latest].robot, {})
        failures = self._failures[robot] = {submap.nodes: before.get(submap.nodes, 0) for submap, _, _ in nearby}
        if not nearby or sum(len(each.surfaces) for each in recent[-FEW_NODES:]) < WORTH_A_SEARCH:
            return []
        uncertainty = Uncertainty(self.graph, latest)
        nearby.sort(key=lambda each: -uncertainty.costs[each.node] * GIVING_WAY ** failures[each.submap.nodes])
        candidates: list[Candidate] = []
        for submap, node, metres in nearby:
            if len(candidates) == SEARCHES:
                break
            guess = placed(news.nodes[node].pose, relative(as_pose(poses[node]), as_pose(poses[latest])))
            window = _window(guess, uncertainty.seen_from(node))
            if metres < NEARBY + window.metres:
                candidates.append(Candidate(submap, _widened(window, failures[submap.nodes])))
        return candidates

    def _nearby(self, news: News, recent: Sequence[Recent]) -> list[Nearby]:
        """The submaps that the widest window would reach, but for those that hold the robot's own recent nodes."""
        poses, own, nearby = self.graph.poses, {each.node for each in recent}, []
        distances = np.hypot(*(poses[:, :2] - poses[recent[-1].node, :2]).T)
        for submap in news.submaps:
            node = submap.nodes[distances.take(submap.nodes).argmin()]
            if submap.nodes[-1] not in own and node < recent[-1].node and distances[node] < NEARBY + MOST_METRES:
                nearby.append(Nearby(submap, node, distances[node]))
        return nearby

    def _admit(self, loops: list[Edges], nodes: Sequence[Node], latest: int) -> None:
        robot = nodes[latest].robot
        own = set(
            itertools.islice((node for node in range(latest, -1, -1) if nodes[node].robot == robot), WAITING_NODES)
        )
        waiting = [loop for loop in self._waiting.get(robot, []) if loop["second"][0] in own]
        for loop in loops:
            told = self._pose_by(loop, latest)
            agreeing = [
                other
                for other in waiting
                if other["second"][0] < latest
                and are_near(self._pose_by(other, latest), told, SURPRISE_METRES, SURPRISE_RADIANS)
            ]
            believed = as_pose(self.graph.poses[latest])
            if agreeing or are_near(believed, told, SURPRISE_METRES, SURPRISE_RADIANS):
                self.graph.add_edges([loop, *agreeing])
                waiting = [other for other in waiting if not any(other is each for each in agreeing)]
                self._is_stale = self._is_stale or not are_near(believed, told, NEWS_METRES, NEWS_RADIANS)
            else:
                waiting.append(loop)
        self._waiting[robot] = waiting

    def _pose_by(self, loop: Edges, node: int) -> Pose:
        """Where that node is, if this loop of its robot is true."""
        first, second, pose = (as_pose(self.graph.poses[each]) for each in (loop["first"][0], loop["second"][0], node))
        return placed(placed(first, as_pose(loop["motion"][0])), relative(second, pose))

    def _solve(self) -> None:
        graph = self.graph
        if graph.edges["is_loop"].any():
            (solution,) = self._executor.run_errands([functools.partial(solve, graph.poses, graph.edges)])
            graph.poses, graph.edges = solution.poses, graph.edges[solution.kept]
        self._solved_nodes, self._is_stale = len(graph.poses), False


def _window(guess: Pose, covariance: Floats) -> Window:
    metres, radians = math.sqrt(np.linalg.eigvalsh(covariance[:2, :2])[-1]), math.sqrt(covariance[2, 2])
    return Window(guess, min(LEAST_METRES + SIGMAS * metres, MOST_METRES), LEAST_RADIANS + SIGMAS * radians)


def _widened(window: Window, failures: int) -> Window:
    times = min(failures, WIDENINGS)
    return Window(window.centre, window.metres + times * WIDER_METRES, window.radians + times * WIDER_RADIANS)


def _thinned(surfaces: Floats) -> Floats:
    cells = np.floor(surfaces[:, :2] / THINNED_TO) @ [1, 1j]
    return surfaces[np.sort(np.unique(cells, return_index=True)[1])]


def _loop(nodes: Sequence[Node], submap: FinishedSubmap, found: Fit, latest: int) -> Edges:
    """To the latest node, from the submap's that is nearest to it."""
    older = (node for node in submap.nodes if node < latest)
    first = min(older, key=lambda node: math.dist(nodes[node].pose[:2], found.pose[:2]))
    covariance = turned(inverse(found.information + OPEN), -found.pose[2]) + LOOP_NOISE
    return edge(first, latest, relative(nodes[first].pose, found.pose), covariance, is_loop=True)
