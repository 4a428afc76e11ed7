"""Where a robot that stands still is, in the map of an earlier run."""

import math
from typing import NamedTuple

import numpy as np

from planner.mapping.scan import Scan
from planner.matching.fitting import Fit, fit, surfaces_in, view_from
from planner.matching.search import CLEARLY, Window, is_good, places_in
from planner.matching.submap import Submap
from planner.slam.atlas import Atlas
from planner.types import Floats, Point, as_pose, placed

NEAR_METRES, NEAR_RADIANS = 1.5, math.radians(45)  # by which a rough pose may be wrong
RIVALRY = 0.75  # of the best score: another pose with as much gets a closer look
REFUTED = 0.05  # share of a scan that must lie in free space, beyond the best pose's, to rule another out
FEWEST = 30  # surfaces


class RoughPose(NamedTuple):
    point: Point
    heading: float | None


def places_of(scan: Scan, atlas: Atlas, body_radius: float, near: RoughPose | None) -> list[Fit]:
    """All that the scan fits, the best first. There is one, if the robot has been found."""
    whole, surfaces = _whole_map(atlas, body_radius), surfaces_in(scan, body_radius)
    if len(surfaces) < FEWEST:
        return []
    window = _around(near) if near else _everywhere(atlas.poses, atlas.radii)
    places = places_in(whole, surfaces, window, RIVALRY)
    if not places or not is_good(places[0]):
        return []
    best, *others = places
    if near and near.heading is not None and not best.is_firm:  # along a bare corridor, the user's word stands
        return [
            fit(whole, surfaces, window.centre, np.diag(np.square([NEAR_METRES / 2] * 2 + [NEAR_RADIANS])), best.pose)
        ]
    return [best, *(other for other in others if _is_rival(other, best))]


def _is_rival(other: Fit, best: Fit) -> bool:
    """It may fit less only because the map ends there."""
    return other.quality > best.quality - CLEARLY or other.contradicting < best.contradicting + REFUTED


def _whole_map(atlas: Atlas, body_radius: float) -> Submap:
    whole = Submap()
    for pose, page in zip(atlas.poses, atlas.pages, strict=True):
        for scan in page[:1]:
            whole.insert(
                *view_from(placed(as_pose(pose), scan.pose), scan, surfaces_in(scan, body_radius), body_radius)
            )
    return whole


def _around(near: RoughPose) -> Window:
    if near.heading is None:
        return Window((*near.point, 0.0), NEAR_METRES, math.pi)
    return Window((*near.point, near.heading), NEAR_METRES, NEAR_RADIANS)


def _everywhere(poses: Floats, radii: Floats) -> Window:
    low, high = (poses[:, :2] - radii[:, None]).min(axis=0), (poses[:, :2] + radii[:, None]).max(axis=0)
    x, y = ((low + high) / 2).tolist()
    return Window((x, y, 0.0), float(max(high - low)) / 2, math.pi)
