"""The parts joined: each scan's pose at once, loops beside that, and the map drawn again when they have moved it."""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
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


@dataclass
class _Robot:
    correction: Pose = IDENTITY  # from its odometry's frame to the map's, at its latest scan
    anchor: int = 0  # the node that its first is tied to, if there is one before that...
    covariance: Floats = field(default_factory=LOOP_NOISE.copy)  # ...and how surely
    front: FrontEnd | None = None  # from its first scan on


class Slam:
    """One graph for all the robots of a team, each of which is known by its index.

    `submit` runs a round of the back end on another thread. Its result is taken when it is ready, in `real_time`;
    otherwise at the next node, so that a run repeats.
    """

    def __init__(
        self,
        team: Sequence[Settings],
        executor: Executor,
        submit: Submit,
        *,
        real_time: bool,
        earlier: Memory | None = None,
    ) -> None:
        import_solvers()
        self._team, self._executor, self._submit, self._real_time = team, executor, submit, real_time
        self._robots, self._beliefs = [_Robot() for _ in team], dict[int, Belief]()
        self._earlier = kept = earlier or Memory([], joined(), [], np.zeros((0, 3)), [])
        self.nodes, self.loops, self._submaps = [*kept.nodes], kept.loops, [*kept.submaps]
        reach = max(settings.longest_range for settings in team)
        self._atlas = Atlas(reach, kept.poses, kept.pages, [node.robot for node in kept.nodes])
        self._audit = Audit(is_passing=earlier is None and len(team) == 1)
        self._back: BackEnd | None = None  # from the first scan on
        self._round: Future[Graph] | None = None
        self._nodes_told = 0  # to the back end
        self._redrawer = Redrawer(self._atlas, team[0].resolution)

    @property
    def stamps(self) -> Floats:
        """Of the nodes."""
        return np.array([node.stamp for node in self.nodes])

    def front(self, robot: int) -> FrontEnd:
        front = self._robots[robot].front
        assert front
        return front

    def correction(self, robot: int) -> Pose:
        return self._robots[robot].correction

    def is_sure(self, robot: int) -> bool:
        """Of its latest pose: by the scans, or by an odometry that has never been found wrong."""
        return self.front(robot).is_sure or self._audit.is_passing

    def find_robot(self, robot: int, scan: Scan, near: RoughPose | None) -> list[Fit]:
        """The places in the earlier map that this scan fits. If there is just one, the run goes on from there."""
        places = places_of(scan, self._atlas, self._team[robot].robot.radius, near)
        if len(places) == 1:
            self.put(robot, scan, places[0].pose, places[0].covariance)
            self._robots[robot].anchor = int(np.hypot(*(self._atlas.poses[:, :2] - places[0].pose[:2]).T).argmin())
        return places

    def put(self, robot: int, scan: Scan, pose: Pose, covariance: Floats) -> None:
        """Where it took this scan, before it has moved. The covariance is along the map's axes."""
        self._robots[robot] = _Robot(placed(pose, invert(scan.pose)), 0, turned(covariance, -pose[2]) + LOOP_NOISE)

    def place(self, robot: int, scan: Scan) -> Scan:
        """The scan, with its pose in the map's frame."""
        own = self._robots[robot]
        front = own.front = own.front or self._begin(robot, scan)
        front.add(scan)
        self._audit.check_scan(front, scan.pose)
        is_new_node = len(self.nodes) > len(self._atlas.poses)
        if self._round and (self._round.done() if self._real_time else is_new_node):
            self._take_round()
        if is_new_node:
            self._atlas.add_node(scan.pose if self._audit.is_passing else self._pose_of_new_node(front), robot)
        if not self._round and len(self.nodes) > self._nodes_told:
            self._round = self._submit(self._next_round())
        if self._audit.is_passing:
            return scan
        pose = placed(as_pose(self._atlas.poses[front.latest]), relative(self.nodes[front.latest].pose, front.pose))
        own.correction = placed(pose, invert(scan.pose))
        return scan.at(pose)

    def keep(self, robot: int, belief: Belief, *, showed_more: bool) -> None:
        """Its latest scan, as that went into the map."""
        front, self._beliefs[robot] = self.front(robot), belief
        self._atlas.add(belief.last_as_drawn(), front.latest, is_kept=showed_more or front.is_key)

    def follow_loops(self) -> Warp | None:
        """Draws a little more of the corrected map. Once that is whole, it takes the old one's place."""
        whole = self._redrawer.advance(self._beliefs)
        return self._show(whole) if whole else None

    def settle(self, *, exactly: bool) -> Warp | None:
        """Finishes all that is pending, however long that takes. Unless `exactly`, a small error is left undrawn."""
        if not self._beliefs:
            return None
        if self._round:
            self._take_round()
        self._take(self._next_round(is_last=True)())
        whole = self._redrawer.finish(self._beliefs, exactly=exactly)
        return self._show(whole) if whole else None

    def memory(self) -> Memory:
        """Another thread may read it while the run goes on. A scan that an error has cut short is not in it."""
        count, fronts = len(self._atlas.pages), [robot.front for robot in self._robots if robot.front]
        if not (fronts and count):
            return self._earlier
        growing = {count - 1, *(front.latest for front in fronts)}
        pages = [[*page] if node in growing else page for node, page in enumerate(self._atlas.pages)]
        submaps = [*self._submaps, *(submap for front in fronts for submap in front.unfinished())]
        whole = [submap for submap in submaps if submap.nodes[-1] < count]
        return Memory(self.nodes[:count], self.loops, whole, self._atlas.poses[:count], pages)

    def _begin(self, robot: int, first: Scan) -> FrontEnd:
        own, earlier, tie = self._robots[robot], self._earlier, joined()
        pose = placed(own.correction, first.pose)
        if self.nodes:
            motion = relative(as_pose(self._atlas.poses[own.anchor]), pose)
            tie = edge(own.anchor, len(self.nodes), motion, own.covariance, is_loop=False)
        if self._back is None:
            edges = joined([*(node.step for node in earlier.nodes), earlier.loops])
            self._back = BackEnd(self._executor, Graph(earlier.poses if earlier.nodes else np.array([pose]), edges))
        return FrontEnd(self._team[robot], first, pose, self.nodes, self._submaps, tie, robot)

    def _pose_of_new_node(self, front: FrontEnd) -> Pose:
        """In the map as it is drawn. Where that shows the place already, the robot keeps to what it shows."""
        nodes, step = self.nodes, self.nodes[-1].step
        if not len(step):
            return nodes[-1].pose
        fresh = self.loops[np.isin(self.loops["second"], [recent.node for recent in front.recent][-FRESH:])]
        to_oldest_part = fresh[fresh["first"].argsort(kind="stable")[:1]]
        if len(fresh) and (pose := self._atlas.pose_by(to_oldest_part)):
            return placed(pose, relative(nodes[to_oldest_part["second"][0]].pose, nodes[-1].pose))
        return placed(as_pose(self._atlas.poses[step["first"][0]]), as_pose(step["motion"][0]))

    def _next_round(self, *, is_last: bool = False) -> Callable[[], Graph]:
        assert self._back
        self._nodes_told = len(self.nodes)
        recent = [[*robot.front.recent] for robot in self._robots if robot.front]
        return functools.partial(self._back.take, News([*self.nodes], [*self._submaps], recent), is_last=is_last)

    def _take_round(self) -> None:
        assert self._round
        pending, self._round = self._round, None
        self._take(pending.result())

    def _take(self, graph: Graph) -> None:
        self.loops = graph.edges[graph.edges["is_loop"]]
        self._audit.check_loops(self.loops)
        if not self._audit.is_passing:
            self._redrawer.aim_at(graph)

    def _show(self, whole: Redrawing) -> Warp:
        warp = Warp(self.stamps, self._atlas.poses, whole.poses, self._atlas.robots)
        next(iter(self._beliefs.values())).occupancy.take_from(whole.belief.occupancy, whole.box, warp.points)
        self._atlas.poses = whole.poses
        for robot, belief in self._beliefs.items():
            assert belief.last
            frame, own = warp.part_of(robot).of_robot, self._robots[robot]
            belief.last, own.correction = belief.last.moved_by(frame), placed(frame, own.correction)
        return warp
