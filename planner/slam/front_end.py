"""Each scan matched against the latest submap, from the odometry's guess. All poses here are in the local frame."""

import collections
import math
from typing import NamedTuple

import numpy as np

from planner.mapping.scan import Scan
from planner.matching.fitting import MATCHED_RANGE, Fit, fit, moved, surfaces_in, turned, view_from
from planner.matching.search import ROUGH, Window, peaks
from planner.matching.submap import Submap
from planner.settings import Settings
from planner.slam.graph import Edges, edge
from planner.slam.odometry import Odometry, Step, discord
from planner.types import Cells, Floats, Pose, are_near, placed, relative

FEWEST_SURFACES = 15  # that make a match
KEY_METRES, KEY_RADIANS = 0.2, 0.2  # between the scans that go into submaps
NODE_METRES, NODE_RADIANS = 0.5, 0.6  # between the graph's nodes
KEY_SCANS = 25  # from the start of one submap to that of the next; each takes twice as many
RECENT = 10  # nodes whose surfaces are kept, to look for loops with

SURE = 0.45  # the usual quality of a fit, under which the scans say too little
DOUBTFUL, LOST = 0.75, 0.3  # shares of the usual quality of a fit
CLEARLY = 0.1  # of quality, by which a fit from a search must beat the odometry's
SLIGHTLY = 0.02  # and one from the odometry's less likely step
SEARCH_METRES, SEARCH_RADIANS, SEARCH_SCORE = 0.8, 0.7, 0.45
PATIENCE = 5  # scans that may be lost in a row, before matching begins anew
NODE_NOISE = np.diag(np.square([0.007, 0.007, 0.002]))  # what a match does not know of: its submap's own errors
STICKING = np.diag(np.square([0.1, 0.03, 0.0]))  # with no odometry, a match along a corridor falls short
BREAK_NOISE = np.diag(np.square([0.25, 0.25, 0.3]))  # across a new beginning; with more, the next room would do


class Node(NamedTuple):
    stamp: float
    pose: Pose
    step: Edges  # from the robot's node before, or else from another; none for the very first
    robot: int = 0  # its index in the team. Each has a local frame of its own


class Recent(NamedTuple):
    node: int
    surfaces: Floats


class FinishedSubmap(NamedTuple):
    nodes: tuple[int, ...]  # that its robot made while it took scans
    parts: tuple[Floats, Cells, tuple[int, int]]


class _Growing:
    def __init__(self, first_node: int) -> None:
        self.submap, self.nodes, self.scans = Submap(), [first_node], 0

    def as_finished(self) -> FinishedSubmap:
        return FinishedSubmap(tuple(self.nodes), self.submap.parts())


class FrontEnd:
    """It adds to `nodes` and `finished`, which may hold an earlier run's and its teammates'.

    If there are any, it has a `tie` from one of those nodes to its own first.
    """

    def __init__(
        self,
        settings: Settings,
        first: Scan,
        pose: Pose,
        nodes: list[Node],
        finished: list[FinishedSubmap],
        tie: Edges,
        robot: int,
    ) -> None:
        self.pose = pose  # of the latest scan
        self.nodes, self.finished, self.latest = nodes, finished, -1  # the last is its own latest node
        self.recent: collections.deque[Recent] = collections.deque(maxlen=RECENT)
        self.is_key = False  # the latest scan went into the submaps
        self.lost_scans = 0  # in a row
        self.odometry = Odometry(settings, first)
        self._radius = settings.robot.radius
        self._growing: list[_Growing] = []  # the older is matched against
        self._covariance = np.zeros((3, 3))  # since the latest node
        self._discord = np.zeros((3, 3))  # what doubtful steps have added to that, which matching does not take back
        self._key_pose, self._usual_quality = pose, SURE
        self._tie, self._robot = tie, robot

    @property
    def is_sure(self) -> bool:
        """Whether the latest scans have matched, and so the pose is more than the odometry's word."""
        return self._usual_quality >= SURE

    def unfinished(self) -> list[FinishedSubmap]:
        """The submaps that still grow, as they are now."""
        return [growing.as_finished() for growing in self._growing]

    def add(self, scan: Scan) -> None:
        surfaces = surfaces_in(scan, self._radius)
        self._locate(surfaces, self.odometry.steps_to(scan))
        if self.lost_scans > PATIENCE or math.dist(self._key_pose[:2], self.pose[:2]) > MATCHED_RANGE:
            self._begin_anew()
        self.is_key = not self._growing or not (
            self.lost_scans or are_near(self._key_pose, self.pose, KEY_METRES, KEY_RADIANS)
        )
        if self.is_key:
            if not self._growing or not are_near(self.nodes[self.latest].pose, self.pose, NODE_METRES, NODE_RADIANS):
                self._add_node(scan.stamp, surfaces)
            self._insert(scan, surfaces)

    def _locate(self, surfaces: Floats, steps: list[Step]) -> None:
        if not self._growing:
            return
        step, found = self._best_step(steps, surfaces)
        can_tell, bears_step_out = len(surfaces) >= FEWEST_SURFACES, found.fitting >= SURE
        if can_tell and found.quality < DOUBTFUL * self._usual_quality:
            found = self._second_opinion(found, surfaces)
        fits_badly = can_tell and found.quality < LOST * self._usual_quality
        if fits_badly and self.is_sure and not bears_step_out:
            found = self._fit_after(step, surfaces[:0])
            self.lost_scans += 1
        else:
            self._usual_quality += (found.quality * can_tell - self._usual_quality) / 4
            self.lost_scans = 0
        made = relative(self.pose, found.pose)
        self._discord += turned(discord(step, made), self.pose[2]) * (1 - found.quality) ** 2
        self.odometry.learn(made, is_measured=found.is_firm)
        self.pose, self._covariance = found.pose, found.covariance

    def _best_step(self, steps: list[Step], surfaces: Floats) -> tuple[Step, Fit]:
        """Of one or two. If the scan cannot tell them apart, the first stands, and the graph is told of the doubt."""
        fits = [self._fit_after(step, surfaces) for step in steps]
        lead = fits[0].quality - fits[-1].quality
        if lead < -SLIGHTLY and fits[-1].quality > LOST * self._usual_quality:
            return steps[-1], fits[-1]
        if len(steps) > 1 and lead < SLIGHTLY:
            apart = np.abs(relative(fits[0].pose, fits[-1].pose)).clip(max=SEARCH_METRES)
            self._discord += turned(np.diag(apart**2), self.pose[2])
        return steps[0], fits[0]

    def _fit_after(self, step: Step, surfaces: Floats) -> Fit:
        covariance = self._covariance + turned(step.covariance, self.pose[2])
        return fit(self._growing[0].submap, surfaces, placed(self.pose, step.motion), covariance)

    def _second_opinion(self, first: Fit, surfaces: Floats) -> Fit:
        """The odometry may be wrong by more than a descent can mend."""
        submap, window = self._growing[0].submap, Window(first.pose, SEARCH_METRES, SEARCH_RADIANS)
        if start := next(peaks(submap, surfaces, window, SEARCH_SCORE), None):
            second = fit(submap, surfaces, first.pose, ROUGH, start)
            if second.quality > first.quality + CLEARLY:
                return second
        return first

    def _begin_anew(self) -> None:
        while self._growing:
            self._finish_older_submap()
        self.recent.clear()
        self._covariance, self._usual_quality, self.lost_scans = BREAK_NOISE, 0.0, 0

    def _add_node(self, stamp: float, surfaces: Floats) -> None:
        step, new = self._tie, len(self.nodes)
        if self.latest >= 0:
            covariance = turned(self._covariance + self._discord, -self.pose[2]) + NODE_NOISE
            covariance += 0 if self.odometry.is_alive else STICKING
            step = edge(self.latest, new, relative(self.nodes[self.latest].pose, self.pose), covariance, is_loop=False)
        self.nodes.append(Node(stamp, self.pose, step, self._robot))
        self.latest = new
        self.recent.append(Recent(new, moved(self.pose, surfaces)))
        for growing in self._growing:
            growing.nodes.append(new)
        self._covariance, self._discord = np.zeros((2, 3, 3))

    def _insert(self, scan: Scan, surfaces: Floats) -> None:
        if not self._growing or self._growing[-1].scans == KEY_SCANS:
            self._growing.append(_Growing(self.latest))
        if len(self._growing) > 2:
            self._finish_older_submap()
        view = view_from(self.pose, scan, surfaces, self._radius)
        for growing in self._growing:
            growing.submap.insert(*view)
            growing.scans += 1
        self._key_pose = self.pose

    def _finish_older_submap(self) -> None:
        self.finished.append(self._growing.pop(0).as_finished())
