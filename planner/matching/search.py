"""Where some surfaces lie on a submap, anywhere in a window."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.matching.branch_and_bound import Search
from planner.matching.fitting import Fit, fit
from planner.matching.submap import CELL, UNKNOWN_SCORE, Submap
from planner.types import Cells, Complexes, Floats, Pose, are_near, wrap

SEARCHED_POINTS = 200
SEARCHED_RANGE = 12.0  # metres; further points would need finer steps of heading
APART, TURNED = 0.5, 0.2  # metres and radians by which two poses must differ, to be two answers
ROUGH = np.diag(np.square([0.2, 0.2, 0.1]))  # the covariance of a pose that a search has found

LEAST_SCORE = 0.5
RIVALRY = 0.85  # of the best score: another pose with as much gets a closer look
MOST_PEAKS = 4
LEAST_FITTING = 0.45  # share of the surfaces
MOST_CONTRADICTING = 0.15  # for each that fits
CLEARLY = 0.12  # of quality, by which the best fit must beat any other


class Window(NamedTuple):
    centre: Pose
    metres: float  # each way
    radians: float


def find_loop(parts: tuple[Floats, Cells, tuple[int, int]], surfaces: Floats, window: Window) -> Fit | None:
    """Where in the submap of these parts the surfaces lie, if they do so well, and in one place only."""
    places = places_in(Submap(*parts), surfaces, window, RIVALRY, MOST_PEAKS)
    if not places or not is_good(places[0]):
        return None
    best, *others = places
    return None if any(other.quality > best.quality - CLEARLY for other in others) else best


def places_in(submap: Submap, surfaces: Floats, window: Window, rivalry: float, most: int) -> list[Fit]:
    """The best fit, and then those elsewhere whose search scored so large a share as much."""
    starts = itertools.islice(peaks(submap, surfaces, window, LEAST_SCORE, rivalry), most)
    places: list[Fit] = []
    for found in sorted((fit(submap, surfaces, start, ROUGH) for start in starts), key=lambda each: -each.quality):
        if not any(are_near(found.pose, better.pose, APART / 2, TURNED / 2) for better in places):
            places.append(found)
    return places


def peaks(submap: Submap, surfaces: Floats, window: Window, least: float, rivalry: float = 1.0) -> Iterator[Pose]:
    """The best pose in the window that scores `least`, of 1; then each other with the share `rivalry` of its score."""
    points = _searched_points(surfaces)
    x, y, heading = window.centre
    scores, (left, bottom) = submap.scores(x, y, window.metres + (abs(points).max() + 3) * CELL)
    step = 1 / max(float(np.percentile(abs(points), 90)), 1 / CELL)  # which moves most points by less than a cell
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


def is_good(found: Fit) -> bool:
    return found.fitting >= LEAST_FITTING and found.contradicting <= MOST_CONTRADICTING * found.fitting


def _searched_points(surfaces: Floats) -> Complexes:
    """In cells."""
    ranges = np.hypot(surfaces[:, 0], surfaces[:, 1])
    near = surfaces[ranges <= max(SEARCHED_RANGE, float(np.median(ranges))), :2]
    return near[:: math.ceil(len(near) / SEARCHED_POINTS)] @ np.array([1, 1j]) / CELL
