"""What a silent beam means: one that reads NaN, 0 or more than range_max.

Many scanners say "nothing in range" that way. But so they say "this reading is invalid", and so does a filter that
masks a sector. From scan to scan open space stays put, invalid readings flicker, and a mask turns with the robot.
"""

import math

import numpy as np
from numpy.typing import NDArray

from planner.mapping.scan import Scan
from planner.types import Floats, Mask

SECTOR = math.radians(2)  # beams are judged in sectors of at least this, and of at least two beams
STREAK = 5  # scans in a row for which a direction must be silent, to count as open
DEAF_AFTER = 10  # scans in a row in which a sector of the scanner is silent where it should have spoken
SAYS_INF = 0.03  # a scanner that reads +inf on this share of a scan has no need of silence to say it
NARROW = math.radians(10)  # a deaf sector that is narrower than this is not worth turning for


class SilentBeams:
    def __init__(self, first: Scan) -> None:
        self.is_waiting = False  # for some direction of the latest scan to stay silent long enough
        self._count = max(8, int(math.tau / max(SECTOR, 2 * abs(first.angle_increment))))
        self.says_inf = False  # for no return, so that its silence never means that
        self._has_spoken = False
        self._failures = np.full(self._count, DEAF_AFTER)  # by sector of the scanner; deaf until it is heard
        self._streaks = np.zeros(self._count, int)  # by sector of the world
        self._own = first.bearings, self._sectors(first.bearings)  # scans of one scanner share their bearings

    def clear_beams(self, scan: Scan) -> Mask:
        """The beams of this scan, the next in turn, that can be believed to have crossed open space."""
        clear, bearings = scan.clear, scan.bearings
        spoken, own = scan.returned | scan.too_close | clear, self._own_sectors(scan)
        self.says_inf = self.says_inf or int(np.count_nonzero(scan.ranges == math.inf)) >= SAYS_INF * len(clear)
        self._has_spoken = self._has_spoken or bool(spoken.any())
        if self.says_inf:
            self._failures += 1
        self._failures[own[spoken]] = 0
        self.is_waiting = False
        if not self._has_spoken:  # the middle of a hall: no mask covers everything
            return scan.ranges > scan.range_max
        if self.says_inf or spoken.all():
            self._streaks[:] = 0
            return clear
        deaf = self._failures >= DEAF_AFTER
        listening = ~spoken & ~(deaf | np.roll(deaf, 1) | np.roll(deaf, -1))[own]
        world = self._sectors(bearings + scan.pose[2])
        quiet = np.zeros(self._count, bool)
        quiet[world[listening]] = True
        quiet[world[spoken & ~clear]] = False
        self._streaks = (self._streaks + 1) * quiet
        self.is_waiting = bool(quiet.any())
        return clear | (listening & (self._streaks[world] >= STREAK))

    def refute(self, scan: Scan, beams: NDArray[np.intp]) -> None:
        """These beams were taken as clear, and met a wall of the map. A mask may have been put on."""
        if len(beams) and not self.says_inf:
            self._failures[self._own_sectors(scan)[beams]] += 1

    def working(self, scan: Scan) -> Mask:
        """The beams in whose sectors the scanner is not deaf."""
        return self._failures[self._own_sectors(scan)] < DEAF_AFTER

    def widest_view(self, scan: Scan) -> tuple[float, float] | None:
        """The middle and the width of the widest arc in which the scanner is not deaf. None if it is so nowhere."""
        working = self.working(scan)
        if working.all() or not working.any():
            return None
        heard = np.sort(scan.bearings[working] % math.tau)
        gaps = np.diff(heard, append=heard[0] + math.tau)
        ends = np.flatnonzero(gaps > max(NARROW, 1.5 * math.tau / self._count))
        if not len(ends):
            return None
        starts = heard[(np.roll(ends, 1) + 1) % len(heard)]
        widths = (heard[ends] - starts) % math.tau
        widest = widths.argmax()
        return float(starts[widest] + widths[widest] / 2), float(widths[widest])

    def _own_sectors(self, scan: Scan) -> NDArray[np.intp]:
        if self._own[0] is not scan.bearings:
            self._own = scan.bearings, self._sectors(scan.bearings)
        return self._own[1]

    def _sectors(self, angles: Floats) -> NDArray[np.intp]:
        return np.floor(angles * (self._count / math.tau) + 0.25).astype(np.intp) % self._count
