"""Where some surfaces lie on a submap: near a guess, or anywhere in a window."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.mapping.scan import Scan
from planner.slam.alignment import align
from planner.slam.branch_and_bound import Search
from planner.slam.submap import CELL, UNKNOWN_SCORE, Submap
from planner.slam.surfaces import surfaces_of
from planner.types import IDENTITY, Complexes, Floats, Pose, placed, transformed, wrap

MATCHED_RANGE = 30.0  # metres, whatever `laser.range` is
CLEARED_RANGE = 8.0  # of a beam that returned nothing
LEVER = np.array([1.0, 1.0, 2.0])  # metres that a usual point moves for one unit of x, y and heading
FIRM = 0.5  # points that must hold a direction, for the scan to have a say in it
SEARCHED_POINTS = 200
SEARCHED_RANGE = 12.0  # metres; further points would need finer steps of heading
APART, TURNED = 0.5, 0.2  # metres and radians by which two poses must differ, to be two answers
ROUGH = np.diag(np.square([0.2, 0.2, 0.1]))  # the covariance of a pose that a search has found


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


class Window(NamedTuple):
    centre: Pose
    metres: float  # each way
    radians: float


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


def peaks(submap: Submap, surfaces: Floats, window: Window, least: float, rivalry: float = 1.0) -> Iterator[Pose]:
    """The best pose in the window that scores `least`, of 1; then each other with the share `rivalry` of its score."""
    points = _searched_points(surfaces)
    scores, (left, bottom) = submap.scores()
    x, y, heading = window.centre
    step = 1 / max(np.percentile(abs(points), 90), 1 / CELL)  # which moves most points by less than a cell
    turns = math.ceil(min(window.radians, math.pi) / step)
    angles = heading + step * np.arange(-turns, turns + 1)
    centre, reach = ((x - left) / CELL, (y - bottom) / CELL), math.ceil(window.metres / CELL)
    search = Search(scores, points, centre, reach, angles, UNKNOWN_SCORE)
    found: list[Pose] = []
    bar = 255 * least
    while best := search.best_pose(bar, found, APART / CELL, TURNED):
        score, (column, row, angle) = best
        bar = bar if found else rivalry * score
        found.append((column, row, angle))
        yield left + column * CELL, bottom + row * CELL, wrap(angle)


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


def _searched_points(surfaces: Floats) -> Complexes:
    """In cells."""
    ranges = np.hypot(surfaces[:, 0], surfaces[:, 1])
    near = surfaces[ranges <= max(SEARCHED_RANGE, float(np.median(ranges))), :2]
    return near[:: math.ceil(len(near) / SEARCHED_POINTS)] @ np.array([1, 1j]) / CELL
