"""The parts joined: each scan's pose at once, loops beside that, and the map drawn again when they have moved it."""

import functools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np

from planner.executor import Executor
from planner.mapping.belief import Belief
from planner.mapping.scan import Scan
from planner.matching.fitting import Fit, turned
from planner.settings import Settings
from planner.slam.atlas import Atlas, Redrawing
from planner.slam.audit import Audit
from planner.slam.back_end import LOOP_NOISE, BackEnd, News
from planner.slam.front_end import FinishedSubmap, FrontEnd, Node
from planner.slam.graph import Edges, Graph, edge, import_solvers, joined
from planner.slam.relocation import RoughPose, places_of
from planner.slam.warp import Warp, followed_on
from planner.types import IDENTITY, Floats, Pose, as_pose, invert, placed, relative

WORTH_REDRAWING = 1.5  # cells by which some part of the map must have moved
LEFT_ALONE = 0.5  # cells: a part that has moved by less stays as it is drawn
DRAWN_A_SCAN = 50  # old scans that are drawn again after each new one, at most, so that no command is late
EARNED_A_SCAN = 2.0  # and that may be in the long run, for a shift that is just worth it
MOST_URGENCY = 4.0  # times as many for a larger shift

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
        self._tie: Edges | None = None
        self._front: FrontEnd | None = None  # both from the first scan on
        self._back: BackEnd | None = None
        self._round: Future[Graph] | None = None
        self._nodes_told = 0  # to the back end
        self._solved: Floats | None = None  # the graph's poses, if they may differ from the map's
        self._redrawing: Redrawing | None = None
        self._earned, self._owed = 0.0, 0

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
            self._tie = edge(
                nearest, len(poses), relative(as_pose(poses[nearest]), found.pose), covariance, is_loop=False
            )
            self.correction = placed(found.pose, invert(scan.pose))
        return places

    def place(self, scan: Scan) -> Scan:
        """The scan, with its pose in the map's frame."""
        front = self._front = self._front or self._begin(scan)
        front.add(scan)
        self._audit.check_scan(front, scan.pose)
        if is_new_node := len(front.nodes) > len(self._atlas.poses):
            self._atlas.add_node(scan.pose if self._audit.is_passing else self._pose_of_new(front.nodes[-1]))
        if self._round and (self._round.done() if self._real_time else is_new_node):
            self._take_round()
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
        self._earned += EARNED_A_SCAN

    def follow_loops(self, belief: Belief) -> Warp | None:
        """Draws a little more of the corrected map. Once that is whole, it takes the old one's place."""
        if not self._redrawing and self._solved is not None:
            shift = self._largest_shift()
            urgency = min(shift / WORTH_REDRAWING, MOST_URGENCY)
            if shift < WORTH_REDRAWING:
                self._solved = None
            elif self._earned * urgency >= self._owed:
                self._begin_redrawing(belief, LEFT_ALONE)
        return self._show(belief) if self._redrawing and self._redrawing.draw(DRAWN_A_SCAN) else None

    def settle(self, belief: Belief, *, exactly: bool) -> Warp | None:
        """Finishes all that is pending, however long that takes. Unless `exactly`, a small shift is left undrawn."""
        if not self._front or not belief.last:
            return None
        if self._round:
            self._take_round()
        self._take(self._next_round(is_last=True)())
        self._redrawing = None
        if self._solved is None or self._largest_shift() < (1e-3 if exactly else WORTH_REDRAWING):
            return None
        self._begin_redrawing(belief, 0 if exactly else LEFT_ALONE).draw(math.inf)
        return self._show(belief)

    def memory(self) -> Memory:
        """Another thread may read it while the run goes on."""
        if not self._front:
            return self._earlier
        pages = [*self._atlas.pages[:-1], [*self._atlas.pages[-1]]]
        return Memory([*self._front.nodes], self.loops, self._front.submaps(), self._atlas.poses, pages)

    def _begin(self, first: Scan) -> FrontEnd:
        earlier, pose = self._earlier, placed(self.correction, first.pose)
        edges = joined([*(node.step for node in earlier.nodes), earlier.loops])
        self._back = BackEnd(self._executor, Graph(earlier.poses if earlier.nodes else np.array([pose]), edges))
        return FrontEnd(self._settings, first, pose, earlier.nodes, earlier.submaps, self._tie)

    def _pose_of_new(self, node: Node) -> Pose:
        return placed(as_pose(self._atlas.poses[node.step["first"][0]]), as_pose(node.step["motion"][0]))

    def _next_round(self, *, is_last: bool = False) -> Callable[[], Graph]:
        assert self._back
        front = self.front
        self._nodes_told = len(front.nodes)
        return functools.partial(
            self._back.take, News([*front.nodes], [*front.finished], [*front.recent]), is_last=is_last
        )

    def _take_round(self) -> None:
        assert self._round
        pending, self._round = self._round, None
        self._take(pending.result())

    def _take(self, graph: Graph) -> None:
        self.loops = graph.edges[graph.edges["is_loop"]]
        self._audit.check_loops(self.loops)
        self._solved = None if self._audit.is_passing else graph.poses

    def _largest_shift(self) -> float:
        """In cells."""
        assert self._solved is not None
        return (
            float(self._atlas.shifts_to(followed_on(self._solved, self._atlas.poses)).max()) / self._settings.resolution
        )

    def _begin_redrawing(self, belief: Belief, left_alone: float) -> Redrawing:
        assert self._solved is not None
        atlas = self._atlas
        solved = followed_on(self._solved, atlas.poses)
        moves = atlas.shifts_to(solved) > left_alone * self._settings.resolution
        self._redrawing = Redrawing(atlas, np.where(moves[:, None], solved, atlas.poses), belief.blank())
        self._solved, self._earned, self._owed = None, 0.0, int(self._redrawing.scans_left().sum())
        return self._redrawing

    def _show(self, belief: Belief) -> Warp:
        assert self._redrawing and belief.last
        done, self._redrawing = self._redrawing, None
        warp = Warp(self.stamps, self._atlas.poses, done.poses)
        belief.take_from(done.belief, done.box, warp.points)
        belief.last = belief.last.moved_by(warp.of_robot)
        self._atlas.poses, self.correction = done.poses, placed(warp.of_robot, self.correction)
        return warp
