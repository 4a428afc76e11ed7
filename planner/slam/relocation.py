"""Where a robot that stands still is, in the map of an earlier run or beside its teammates."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.mapping.scan import Scan
from planner.matching.fitting import Fit, fit, surfaces_in, view_from
from planner.matching.search import CLEARLY, Window, is_good, places_in
from planner.matching.submap import Submap
from planner.slam.atlas import Atlas
from planner.types import Floats, Point, Pose, are_near, as_pose, placed

NEAR_METRES, NEAR_RADIANS = 1.5, math.radians(45)  # by which a rough pose may be wrong
NEAR_COVARIANCE = np.diag(np.square([NEAR_METRES / 2, NEAR_METRES / 2, NEAR_RADIANS]))
MOST_PLACES = 20
HALF_MAPPED = 0.65  # of the best score: what the true place gets, if the map shows only half of it
REFUTED = 0.05  # share of a scan that must lie in free space, beyond the best pose's, to rule another out
SQUARELY = 0.6  # the least cosine between a beam and the normal of a wall that it should have met
CONVINCING = 0.65  # share of a scan that must fit, with no rough pose to vouch for the place
TELLING = 30  # surfaces that a scan needs, to tell a place


class RoughPose(NamedTuple):
    point: Point
    heading: float | None

    def allows(self, pose: Pose) -> bool:
        heading = pose[2] if self.heading is None else self.heading
        return are_near((*self.point, heading), pose, NEAR_METRES, NEAR_RADIANS)


def places_of(scan: Scan, atlas: Atlas, body_radius: float, near: RoughPose | None) -> list[Fit]:
    """All that the scan fits, the best first. There is one, if the robot has been found."""
    whole, surfaces = _whole_map(atlas, body_radius), surfaces_in(scan, body_radius)
    if len(surfaces) < TELLING:
        return []
    window, walls = _around(near) if near else _everywhere(atlas.poses, atlas.radii), whole.trusted_surfaces()

    def with_walls_seen_through(place: Fit) -> Fit:
        """Those contradict the place, as returns in free space do."""
        view = Submap()
        view.insert(*view_from(place.pose, scan, surfaces, body_radius))
        crossed = sum(view.is_crossed(x, y) for x, y in _facing(walls, place.pose[:2])[:, :2].tolist())
        return place._replace(contradicting=place.contradicting + crossed / len(surfaces))

    found = map(with_walls_seen_through, places_in(whole, surfaces, window, HALF_MAPPED, MOST_PLACES))
    places = sorted((place for place in found if not near or near.allows(place.pose)), key=lambda place: -place.quality)
    if not places or not is_good(places[0]):
        return []
    best, *others = places
    if near and near.heading is not None and not best.is_firm:  # along a bare corridor, the user's word stands
        return [fit(whole, surfaces, window.centre, NEAR_COVARIANCE, best.pose)]
    rivals = [other for other in others if whole.is_crossed(*other.pose[:2]) and _is_rival(other, best)]
    is_convincing = near or (best.is_firm and best.fitting >= CONVINCING)
    return [best, *rivals] if rivals or is_convincing else []


def without_robots(scan: Scan, radius: float) -> Scan:
    """Less whatever stands by itself and is no wider than a robot. Until the poses are known, it may be one."""
    beams = scan.beams(0, np.zeros(len(scan.ranges), bool))
    ends, on_teammates = beams.ends(math.inf), np.zeros(len(scan.ranges), bool)
    for thing in np.split(np.arange(len(ends)), np.flatnonzero(abs(np.diff(ends)) > radius) + 1):
        if len(thing) > 1 and abs(ends[thing] - ends[thing[0]]).max() < 2.2 * radius:
            on_teammates[beams.indices[thing]] = True
    return dataclasses.replace(scan, on_teammates=on_teammates)


def line_up(scans: Sequence[Scan], rough: Sequence[Pose], radii: Sequence[float], reach: float) -> list[Fit | None]:
    """Where robots that stand at about these poses are, if the first is just there. None if no scan overlaps one's own.

    Each that is found may help to find others.
    """
    atlas, found = Atlas(reach), dict[int, Fit | None]()

    def add(robot: int, pose: Pose, place: Fit | None) -> None:
        found[robot] = place
        atlas.add_node(pose, robot)
        atlas.add(scans[robot].at(pose), -1, is_kept=True)

    add(0, rough[0], None)
    for robot in [*range(1, len(scans))] * (len(scans) - 1):
        near = RoughPose(rough[robot][:2], rough[robot][2])
        if robot not in found and len(places := places_of(scans[robot], atlas, radii[robot], near)) == 1:
            add(robot, places[0].pose, places[0])
    return [found.get(robot) for robot in range(len(scans))]


def _is_rival(other: Fit, best: Fit) -> bool:
    """It may fit less only because the map ends there."""
    return other.quality > best.quality - CLEARLY or other.contradicting < best.contradicting + REFUTED


def _facing(surfaces: Floats, point: Point) -> Floats:
    """The flat ones that a beam from there could not graze."""
    ways = point - surfaces[:, :2]
    cosines = (ways * surfaces[:, 2:4]).sum(axis=1) / np.hypot(*ways.T)
    return surfaces[(cosines > SQUARELY) & (surfaces[:, 4] > 0.5)]


def _whole_map(atlas: Atlas, body_radius: float) -> Submap:
    whole = Submap()
    for pose, page in zip(atlas.poses, atlas.pages, strict=True):
        for scan in page[:1] + page[1:][-1:]:
            surfaces = surfaces_in(scan, body_radius)
            whole.insert(*view_from(placed(as_pose(pose), scan.pose), scan, surfaces, body_radius))
    return whole


def _around(near: RoughPose) -> Window:
    if near.heading is None:
        return Window((*near.point, 0.0), NEAR_METRES, math.pi)
    return Window((*near.point, near.heading), NEAR_METRES, NEAR_RADIANS)


def _everywhere(poses: Floats, radii: Floats) -> Window:
    low, high = (poses[:, :2] - radii[:, None]).min(axis=0), (poses[:, :2] + radii[:, None]).max(axis=0)
    x, y = ((low + high) / 2).tolist()
    return Window((x, y, 0.0), float(max(high - low)) / 2, math.pi)
