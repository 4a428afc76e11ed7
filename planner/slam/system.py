"""The parts joined: each scan's pose at once, loops beside that, and the map drawn again when they have moved it."""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np

from planner.executor import Executor
from planner.mapping.belief import Belief
from planner.mapping.scan import Scan
from planner.matching.fitting import Fit, turned
from planner.settings import Settings
from planner.slam.atlas import Atlas
from planner.slam.audit import Audit
from planner.slam.back_end import LOOP_NOISE, BackEnd, News
from planner.slam.front_end import FinishedSubmap, FrontEnd, Node
from planner.slam.graph import Edges, Graph, edge, import_solvers, joined
from planner.slam.redrawing import Redrawer, Redrawing
from planner.slam.relocation import RoughPose, places_of
from planner.slam.warp import Warp
from planner.types import IDENTITY, Floats, Pose, as_pose, invert, placed, relative

FRESH = 3  # nodes after a loop, for which it still says where the robot is in the map

Submit = Callable[[Callable[[], Graph]], Future[Graph]]


class Memory(NamedTuple):
    """All that a later run needs, to go on with this one's map."""

    nodes: Sequence[Node]
    loops: Edges
    submaps: Sequence[FinishedSubmap]
    poses: Floats  # as the map shows the nodes
    pages: Sequence[Sequence[Scan]]


class Slam:
    """`submit` runs a round of the back end on another thread. Its result is taken when it is ready, in `real_time`;
    otherwise at the next node, so that a run repeats.
    """

    def __init__(
        self, settings: Settings, executor: Executor, submit: Submit, *, real_time: bool, earlier: Memory | None = None
    ) -> None:
        import_solvers()
        self.correction: Pose = IDENTITY  # from the odometry's frame to the map's, at the latest scan
        self._settings, self._executor, self._submit, self._real_time = settings, executor, submit, real_time
        self._earlier = earlier or Memory([], joined(), [], np.zeros((0, 3)), [])
        self.loops = self._earlier.loops
        self._atlas = Atlas(settings.laser.range, self._earlier.poses, self._earlier.pages)
        self._audit = Audit(is_passing=earlier is None)
        self._tie: Edges | None = None  # from a node of the earlier run to the first of this one
        self._front: FrontEnd | None = None  # both from the first scan on
        self._back: BackEnd | None = None
        self._round: Future[Graph] | None = None
        self._nodes_told = 0  # to the back end
        self._redrawer = Redrawer(self._atlas, settings.resolution)

    @property
    def front(self) -> FrontEnd:
        assert self._front
        return self._front

    @property
    def is_sure(self) -> bool:
        """Of the latest pose: by the scans, or by an odometry that has never been found wrong."""
        return self.front.is_sure or self._audit.is_passing

    @property
    def stamps(self) -> Floats:
        """Of the nodes."""
        return np.array([node.stamp for node in (self._front or self._earlier).nodes])

    def find_robot(self, scan: Scan, near: RoughPose | None) -> list[Fit]:
        """The places in the earlier map that this scan fits. If there is just one, the run goes on from there."""
        places = places_of(scan, self._atlas, self._settings.robot.radius, near)
        if len(places) == 1:
            found, poses = places[0], self._atlas.poses
            nearest = int(np.hypot(*(poses[:, :2] - found.pose[:2]).T).argmin())
            covariance = turned(found.covariance, -found.pose[2]) + LOOP_NOISE
            motion = relative(as_pose(poses[nearest]), found.pose)
            self._tie = edge(nearest, len(poses), motion, covariance, is_loop=False)
            self.correction = placed(found.pose, invert(scan.pose))
        return places

    def place(self, scan: Scan) -> Scan:
        """The scan, with its pose in the map's frame."""
        front = self._front = self._front or self._begin(scan)
        front.add(scan)
        self._audit.check_scan(front, scan.pose)
        is_new_node = len(front.nodes) > len(self._atlas.poses)
        if self._round and (self._round.done() if self._real_time else is_new_node):
            self._take_round()
        if is_new_node:
            self._atlas.add_node(scan.pose if self._audit.is_passing else self._pose_of_new_node())
        if not self._round and len(front.nodes) > self._nodes_told:
            self._round = self._submit(self._next_round())
        if self._audit.is_passing:
            return scan
        pose = placed(as_pose(self._atlas.poses[-1]), relative(front.nodes[-1].pose, front.pose))
        self.correction = placed(pose, invert(scan.pose))
        return scan.at(pose)

    def keep(self, drawn: Scan, *, showed_more: bool) -> None:
        """The latest scan, as it went into the map."""
        self._atlas.add(drawn, is_kept=showed_more or self.front.is_key)

    def follow_loops(self, belief: Belief) -> Warp | None:
        """Draws a little more of the corrected map. Once that is whole, it takes the old one's place."""
        whole = self._redrawer.advance(belief)
        return self._show(whole, belief) if whole else None

    def settle(self, belief: Belief, *, exactly: bool) -> Warp | None:
        """Finishes all that is pending, however long that takes. Unless `exactly`, a small error is left undrawn."""
        if not self._front or not belief.last:
            return None
        if self._round:
            self._take_round()
        self._take(self._next_round(is_last=True)())
        whole = self._redrawer.finish(belief, exactly=exactly)
        return self._show(whole, belief) if whole else None

    def memory(self) -> Memory:
        """Another thread may read it while the run goes on. A scan that an error has cut short is not in it."""
        count = len(self._atlas.pages)
        if not (self._front and count):
            return self._earlier
        pages = [*self._atlas.pages[:-1], [*self._atlas.pages[-1]]]
        submaps = [submap for submap in self._front.submaps() if submap.nodes.stop <= count]
        return Memory(self._front.nodes[:count], self.loops, submaps, self._atlas.poses[:count], pages)

    def _begin(self, first: Scan) -> FrontEnd:
        earlier, pose = self._earlier, placed(self.correction, first.pose)
        edges = joined([*(node.step for node in earlier.nodes), earlier.loops])
        self._back = BackEnd(self._executor, Graph(earlier.poses if earlier.nodes else np.array([pose]), edges))
        return FrontEnd(self._settings, first, pose, earlier.nodes, earlier.submaps, self._tie)

    def _pose_of_new_node(self) -> Pose:
        """In the map as it is drawn. Where that shows the place already, the robot keeps to what it shows."""
        nodes, step = self.front.nodes, self.front.nodes[-1].step
        fresh = self.loops[self.loops["second"] >= max(len(nodes) - FRESH, len(self._earlier.nodes))]
        to_oldest_part = fresh[fresh["first"].argsort(kind="stable")[:1]]
        if len(fresh) and (pose := self._atlas.pose_by(to_oldest_part)):
            return placed(pose, relative(nodes[to_oldest_part["second"][0]].pose, nodes[-1].pose))
        return placed(as_pose(self._atlas.poses[step["first"][0]]), as_pose(step["motion"][0]))

    def _next_round(self, *, is_last: bool = False) -> Callable[[], Graph]:
        assert self._back
        front = self.front
        self._nodes_told = len(front.nodes)
        news = News([*front.nodes], [*front.finished], [*front.recent])
        return functools.partial(self._back.take, news, is_last=is_last)

    def _take_round(self) -> None:
        assert self._round
        pending, self._round = self._round, None
        self._take(pending.result())

    def _take(self, graph: Graph) -> None:
        self.loops = graph.edges[graph.edges["is_loop"]]
        self._audit.check_loops(self.loops)
        if not self._audit.is_passing:
            self._redrawer.aim_at(graph)

    def _show(self, whole: Redrawing, belief: Belief) -> Warp:
        assert belief.last
        warp = Warp(self.stamps, self._atlas.poses, whole.poses)
        belief.occupancy.take_from(whole.belief.occupancy, whole.box, warp.points)
        belief.last = belief.last.moved_by(warp.of_robot)
        self._atlas.poses, self.correction = whole.poses, placed(warp.of_robot, self.correction)
        return warp
