"""Where a scan's surfaces lie on a submap, near a guess."""

import math
from typing import NamedTuple

import numpy as np

from planner.mapping.scan import Scan
from planner.matching.alignment import align
from planner.matching.submap import Submap
from planner.matching.surfaces import surfaces_of
from planner.types import IDENTITY, Complexes, Floats, Pose, placed, transformed, wrap

MATCHED_RANGE = 30.0  # metres, whatever `laser.range` is
CLEARED_RANGE = 8.0  # of a beam that returned nothing
LEVER = np.array([1.0, 1.0, 2.0])  # metres that a usual point moves for one unit of x, y and heading
FIRM = 0.5  # points that must hold a direction, for the scan to have a say in it


class Fit(NamedTuple):
    """Covariances and informations are of x, y and heading, along the submap's axes."""

    pose: Pose
    covariance: Floats
    information: Floats  # from the surfaces alone; none in a direction that they leave open, as along a corridor
    is_firm: bool  # they leave none open
    fitting: float  # the share of them that lies on the submap's
    contradicting: float  # and that lies where it is free

    @property
    def quality(self) -> float:
        return self.fitting - self.contradicting


def surfaces_in(scan: Scan, body_radius: float) -> Floats:
    """In the frame that the robot had at the first beam."""
    returns = scan.at(IDENTITY).returns(body_radius)
    return surfaces_of(returns[abs(returns) <= MATCHED_RANGE], complex(*scan.mount[:2]))


def view_from(pose: Pose, scan: Scan, surfaces: Floats, body_radius: float) -> tuple[Floats, complex, Complexes]:
    """What `Submap.insert` takes, for a scan with these surfaces."""
    beams = scan.at(pose).beams(body_radius)
    clear_to = beams.ends(min(scan.range_max, CLEARED_RANGE))[beams.ranges == math.inf]
    return moved(pose, surfaces), complex(*placed(pose, scan.mount)[:2]), clear_to


def fit(submap: Submap, surfaces: Floats, guess: Pose, covariance: Floats, start: Pose | None = None) -> Fit:
    """The guess, corrected by the surfaces as a Kalman filter would. The descent begins at `start`, or at the guess."""
    start, prior = start or guess, inverse(covariance)
    guess = *guess[:2], start[2] + wrap(guess[2] - start[2])
    pose, information, gradient, firmness, fitting, contradicting = align(submap, surfaces, start, guess, prior)
    points, directions = np.linalg.eigh(firmness / np.outer(LEVER, LEVER))
    is_firm = bool(points[0] >= FIRM)
    if not is_firm:
        held = directions[:, points >= FIRM]
        onto_held = (held @ held.T) * np.outer(LEVER, 1 / LEVER)
        information, gradient = onto_held @ information @ onto_held.T, onto_held @ gradient
    covariance = inverse(information + prior)
    x, y, theta = (pose - covariance @ (gradient + prior @ np.subtract(pose, guess))).tolist()
    count = max(len(surfaces), 1)
    return Fit((x, y, wrap(theta)), covariance, information, is_firm, fitting / count, contradicting / count)


def moved(frame: Pose, surfaces: Floats) -> Floats:
    """Surfaces given within `frame`, as seen from outside it."""
    x, y, normal_x, normal_y, flat = surfaces.T
    return np.column_stack([*transformed(frame, x, y), *transformed((0, 0, frame[2]), normal_x, normal_y), flat])


def turned(matrix: Floats, angle: float) -> Floats:
    """A covariance or an information along axes with this heading, as one along the outer axes."""
    cos, sin = math.cos(angle), math.sin(angle)
    rotation = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    return rotation @ matrix @ rotation.T


def inverse(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.inv(matrix), float)
