"""The clocks that meet on a robot: the node's, which may be simulated, the odometry's and the scanner's."""

import collections
import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from robot_bridge._ros_input.track import Track

PAUSED_AFTER = 0.3  # real seconds without a step of simulated time; Gazebo Classic makes only ten a second
LATENCY = 2.0  # seconds. Poses that were never fresher than this by the node's clock keep another clock
LATENCY_AFTER_RESET = 0.25  # a clock that has stepped back, and is now behind by more, stepped without the node's
FOREIGN = 60.0  # seconds. No message is so late: its sender keeps another clock


class Now(NamedTuple):
    steady: float  # seconds, which never run back, and stand still with a simulator
    node: float  # as in the node's stamps


class NodeClock:
    """May be read from any thread."""

    def __init__(self, read: Callable[[], float], *, simulated: bool) -> None:
        self._read, self._simulated, self._lock = read, simulated, threading.Lock()
        self._last, self._stepped_at = Now(0.0, 0.0), time.monotonic()

    def now(self) -> Now:
        if not self._simulated:
            return Now(time.monotonic(), self._read())
        with self._lock:
            node = self._read()
            if node != self._last.node:
                step = max(0.0, node - self._last.node) if self._last.node else 0.0  # 0 until /clock is heard
                self._last, self._stepped_at = Now(self._last.steady + step, node), time.monotonic()
            return self._last

    @property
    def still_for(self) -> float:
        """Real seconds since simulated time last moved."""
        self.now()
        return time.monotonic() - self._stepped_at if self._simulated else 0.0


class Ages:
    """Scans are timed against the odometry, and against the node's clock too where that is plainly the same one."""

    def __init__(self) -> None:
        self._least_lag, self._resets = math.inf, 0
        self._offsets: collections.deque[float] = collections.deque(maxlen=50)

    @property
    def scanner_offset(self) -> float:
        """What is added to the scanner's stamps, once it is beyond doubt that it keeps a clock of its own."""
        return min(self._offsets) if len(self._offsets) >= 5 else 0.0

    def on_odometrys_clock(self, stamp: float, sweep: float, arrived: float, odometry: Track) -> float:
        """Call once for a scan. With a clock of its own, the promptest of its kind is taken to have had no delay."""
        offset = _stamp_at(arrived, odometry) - sweep - stamp
        is_foreign = abs(offset) > FOREIGN
        if not is_foreign or not stamp or (self._offsets and abs(offset - self._offsets[-1]) > FOREIGN):
            self._offsets.clear()
        if not is_foreign:
            return stamp
        self._offsets.append(offset)
        return stamp + min(self._offsets)

    def lag(self, odometry: Track, now: Now) -> float:
        """How late the poses themselves come; 0 if the node's clock cannot tell."""
        if odometry.resets != self._resets:
            self._least_lag, self._resets = math.inf, odometry.resets
        if odometry.in_doubt:
            return 0.0
        lag = now.node - _stamp_at(now.steady, odometry)
        self._least_lag = min(self._least_lag, abs(lag))
        same_clock = self._least_lag <= (LATENCY_AFTER_RESET if self._resets else LATENCY) and lag < FOREIGN
        return max(lag, 0.0) if same_clock else 0.0

    def age(self, stamp: float, odometry: Track, now: Now) -> float:
        return max(0.0, _stamp_at(now.steady, odometry) - stamp) + self.lag(odometry, now)


def _stamp_at(steady: float, odometry: Track) -> float:
    return odometry.newest.stamp + steady - odometry.newest.arrived
