"""The space that a scan shows to be empty.

A silent beam may have met nothing. But it may be invalid, which flickers, or masked, which has never spoken.
"""

import math

import numpy as np
from numpy.typing import NDArray

from robot_bridge._driver import Scan

SECTORS = 180  # of the circle, in which beams are judged together
SILENT = 1.0  # seconds for which a direction must be so, to count as empty
STRAY = 3  # beams that may read +inf by mistake


class Emptiness:
    def __init__(self) -> None:
        self._says_inf = False  # for nothing in range, so that its silence never means that
        self._has_spoken = np.zeros(SECTORS, bool)  # by sector of the scanner
        self._silent_since = np.full(SECTORS, math.inf)  # by sector of the world

    def along(self, scan: Scan, ranges: NDArray[np.float64], now: float) -> NDArray[np.float64]:
        """The metres for which each beam shows the space to be empty."""
        is_inf = ranges == math.inf
        speaks = is_inf | ((ranges > 0) & (ranges <= scan.range_max))
        metres = np.where(speaks, np.minimum(ranges, scan.range_max), 0)
        self._says_inf = self._says_inf or int(np.count_nonzero(is_inf)) > STRAY
        if not self._says_inf:
            metres[self._are_open(scan, speaks, now)] = scan.range_max
        return metres

    def _are_open(self, scan: Scan, speaks: NDArray[np.bool_], now: float) -> NDArray[np.bool_]:
        first, step = fan_of(scan)
        bearings = first + step * np.arange(len(speaks))
        own, world = _sectors(bearings), _sectors(bearings + scan.pose[2])
        self._has_spoken[own[speaks]] = True
        is_silent = np.zeros(SECTORS, bool)
        is_silent[world[self._has_spoken[own]]] = True
        is_silent[world[speaks]] = False
        self._silent_since = np.where(is_silent, np.minimum(self._silent_since, now), math.inf)
        return np.asarray(now - self._silent_since[world] >= SILENT)


def fan_of(scan: Scan) -> tuple[float, float]:
    """On the robot: the first beam's bearing, and the step to the next."""
    side = -1 if scan.upside_down else 1
    return side * scan.angle_min + scan.mount[2], side * scan.angle_increment or math.tau


def _sectors(angles: NDArray[np.float64]) -> NDArray[np.intp]:
    return np.floor(angles * (SECTORS / math.tau)).astype(np.intp) % SECTORS
