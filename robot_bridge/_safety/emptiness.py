"""The space that a scan shows to be empty.

A beam that reads NaN, 0 or more than range_max is *silent*. Some scanners say "nothing in range" that way. But a beam
is silent too if it is invalid, which does not last, or masked, in which case it has never returned anything.
"""

import math

import numpy as np
from numpy.typing import NDArray

from robot_bridge._driver import Scan
from robot_bridge._safety.beams import fan_of

SILENT_FOR = 1.0  # seconds, after which a direction counts as empty
SAYS_INF = 0.03  # a scanner that reads +inf or range_max on this share of a scan never means that by silence
MOST_SECTORS = 180  # of the circle. Beams are judged by sectors, each of at least two
AHEAD = math.pi / 4  # to each side: no mask is taken to hide where the robot drives


class Emptiness:
    def __init__(self) -> None:
        self._says_inf = False
        self._is_unmasked = np.zeros(0, bool)  # by sector of the scanner
        self._silent_since = np.zeros(0)  # by sector of the world

    def along(self, scan: Scan, ranges: NDArray[np.float64], now: float) -> NDArray[np.float64]:
        """The metres for which each beam shows the space to be empty."""
        is_clear = (ranges == math.inf) | (abs(ranges - scan.range_max) < 1e-6 * scan.range_max)
        speaks = is_clear | ((ranges > 0) & (ranges < scan.range_max))
        metres = np.where(speaks, np.minimum(ranges, scan.range_max), 0)
        self._says_inf = self._says_inf or int(np.count_nonzero(is_clear)) >= SAYS_INF * len(ranges)
        if not self._says_inf:
            metres[self._seconds_of_silence(scan, speaks, now) >= SILENT_FOR] = scan.range_max
        return metres

    def _seconds_of_silence(self, scan: Scan, speaks: NDArray[np.bool_], now: float) -> NDArray[np.float64]:
        """Of each beam's direction in the world. A direction that is masked has none."""
        first, step = fan_of(scan)
        count = max(1, round(math.tau / max(math.tau / MOST_SECTORS, 2 * abs(step))))
        if len(self._is_unmasked) != count:
            self._is_unmasked, self._silent_since = np.zeros(count, bool), np.full(count, math.inf)
        bearings = first + step * np.arange(len(speaks))
        own, world = _sectors(bearings, count), _sectors(bearings + scan.pose[2], count)
        self._is_unmasked[own[speaks | (np.cos(bearings) > math.cos(AHEAD))]] = True
        listens = self._is_unmasked[own]
        is_silent_sector = np.zeros(count, bool)
        is_silent_sector[world[listens]] = True
        is_silent_sector[world[speaks]] = False
        self._silent_since = np.where(is_silent_sector, np.minimum(self._silent_since, now), math.inf)
        return now - self._silent_since[world]


def _sectors(angles: NDArray[np.float64], count: int) -> NDArray[np.intp]:
    return np.floor(angles * (count / math.tau)).astype(np.intp) % count
