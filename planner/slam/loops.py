"""The search for the latest scans in an older submap: one job for the executor."""

import itertools

from planner.slam.matching import APART, ROUGH, TURNED, Fit, Window, fit, peaks
from planner.slam.submap import Submap
from planner.types import Cells, Floats, are_near

LEAST_SCORE = 0.5
RIVALRY = 0.85  # of the best score: another pose with as much gets a closer look
MOST_PEAKS = 4
LEAST_FITTING = 0.45  # share of the surfaces
MOST_CONTRADICTING = 0.15  # for each that fits
CLEARLY = 0.12  # of quality, by which the best fit must beat any other


def find_loop(parts: tuple[Floats, Cells, tuple[int, int]], surfaces: Floats, window: Window) -> Fit | None:
    """Where in the submap of these parts the surfaces lie, if they do so well, and in one place only."""
    places = places_in(Submap(*parts), surfaces, window, RIVALRY)
    if not places or not is_good(places[0]):
        return None
    best, *others = places
    return None if any(other.quality > best.quality - CLEARLY for other in others) else best


def places_in(submap: Submap, surfaces: Floats, window: Window, rivalry: float) -> list[Fit]:
    """The best fit, and then those elsewhere whose search scored so large a share as much."""
    starts = itertools.islice(peaks(submap, surfaces, window, LEAST_SCORE, rivalry), MOST_PEAKS)
    places: list[Fit] = []
    for found in sorted((fit(submap, surfaces, start, ROUGH) for start in starts), key=lambda each: -each.quality):
        if not any(are_near(found.pose, better.pose, APART / 2, TURNED / 2) for better in places):
            places.append(found)
    return places


def is_good(found: Fit) -> bool:
    return found.fitting >= LEAST_FITTING and found.contradicting <= MOST_CONTRADICTING * found.fitting
