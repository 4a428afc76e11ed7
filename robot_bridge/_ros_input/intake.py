"""From a robot's messages, as they come, to its newest scan with a pose and an age."""

import collections
import math
import threading
from dataclasses import dataclass
from typing import Any

from robot_bridge._driver import Scan
from robot_bridge._ros_input.clocks import Ages, Now
from robot_bridge._ros_input.console import COMPLAIN_AFTER, Console
from robot_bridge._ros_input.locator import Frames, Locator, Told
from robot_bridge._ros_input.messages import Mount, frame_name, scan_of, stamp_of, sweep_fault, sweep_of
from robot_bridge._ros_input.track import Moment
from robot_bridge._ros_input.transform import Transform
from robot_bridge._ros_input.tree import UnplacedError
from robot_bridge._wire.protocol import MAX_AGE

HISTORY = 30.0  # seconds of poses that are kept
WAITING = 200  # scans that may wait for their poses: five seconds of the fastest scanners'
STALL = 1.0  # seconds. If nobody asked for so long, that no scan was served is no fault of the robot
SETTLE = 2.0  # seconds from the first scan in which a SLAM, and the rest of tf, can be discovered


@dataclass
class Waiting:
    message: Any
    arrived: float
    stamp: float | None = None  # on the odometry's clock


class Intake:
    """Messages may come on one thread while another asks for scans."""

    def __init__(self, told: Told, scan_topic: str, pose_topic: str, console: Console) -> None:
        self.frames: Frames | None = None  # of the latest scan that was handed on
        self._locator, self._ages, self._lock = Locator(told, pose_topic, HISTORY), Ages(), threading.Lock()
        self._scan_topic, self._console = scan_topic, console
        self._waiting: collections.deque[Waiting] = collections.deque(maxlen=WAITING)
        self._first_heard, self._last_heard, self._last_stamp = math.inf, -math.inf, -math.inf
        self._served = self._asked = -math.inf
        self._when, self._trouble = Moment(0.0, 0.0), ""

    def take_scan(self, message: Any, now: Now) -> None:
        with self._lock:
            # A scan from before its forerunner is out of order, or tells of a reset before the poses do.
            if stamp_of(message) >= self._last_stamp:
                self._waiting.append(Waiting(message, now.steady))
            self._first_heard = min(self._first_heard, now.steady)
            self._last_heard, self._last_stamp = now.steady, stamp_of(message)

    def take_links(self, message: Any, now: Now, *, static: bool) -> None:
        with self._lock:
            self._locator.tree.take(message, now.steady, static=static)

    def take_pose(self, message: Any, now: Now) -> None:
        with self._lock:
            self._locator.take_pose(message, now.steady)

    def scan(self, now: Now) -> Scan | None:
        """The newest that can be placed, however old."""
        with self._lock:
            try:
                scan = self._newest(now)
            except UnplacedError as error:
                scan, self._trouble = None, str(error)
            invalid = sorted(self._locator.tree.invalid)
        if invalid:
            self._console.warn(f"ignoring poses that are not valid: {', '.join(invalid)}")
        if scan or now.steady - self._asked > STALL:
            self._served = now.steady
        self._asked = now.steady
        if now.steady - self._last_heard > COMPLAIN_AFTER:
            self._trouble = f"no scans come on {self._scan_topic}"
        if now.steady - self._served > COMPLAIN_AFTER and self._trouble:
            self._console.warn(self._trouble)
        return scan

    def find(self, frame: str) -> Transform:
        """Within the fixed frame, at the latest scan."""
        with self._lock:
            return self._locator.tree.find(frame, self.frames.fixed if self.frames else "", self._when)

    def _newest(self, now: Now) -> Scan | None:
        if not self._waiting:
            return None
        latest = self._waiting[-1]
        when = Moment(stamp_of(latest.message), latest.arrived)
        frames = self._locator.choose(frame_name(latest.message.header.frame_id), when)
        odometry = self._locator.odometry(frames)
        self._ages.lag(odometry, now)  # to learn whether the clocks agree
        if not self._is_settled(frames, now):
            self._trouble = ""
            return None
        if frames.moved and (lack := self._locator.assumption(frames)):
            raise UnplacedError(f"not driving, as {lack}; publish that, or give the option mount=X,Y,YAW")
        if odometry.in_doubt:
            return None
        for waiting in self._waiting:
            if waiting.stamp is None:
                stamp, sweep = stamp_of(waiting.message), _sweep_ahead(waiting.message)
                waiting.stamp = self._ages.on_odometrys_clock(stamp, sweep, waiting.arrived, odometry)
        ready = [each for each in self._waiting if odometry.at(_moment(each))] or [latest]
        return self._hand_on(ready[-1], now)

    def _is_settled(self, frames: Frames, now: Now) -> bool:
        is_whole = not self._locator.assumption(frames) and (frames.corrected or self._locator.told.topic_only)
        return is_whole or now.steady - self._first_heard >= SETTLE

    def _hand_on(self, waiting: Waiting, now: Now) -> Scan:
        message, when = waiting.message, _moment(waiting)
        frames = self._locator.choose(frame_name(message.header.frame_id), when)
        pose, mount = self._locator.place(frames, when)
        while self._waiting.popleft() is not waiting:
            pass
        self._announce(frames, mount)
        self.frames, self._when, self._trouble = frames, when, ""
        odometry = self._locator.odometry(frames)
        if fault := sweep_fault(message):
            self._console.warn(fault)
        if offset := self._ages.scanner_offset:
            self._console.warn(f"timing scans by their arrival: their clock is {-offset:+.0f} s off the poses'")
        if (lag := self._ages.lag(odometry, now)) > MAX_AGE:
            self._console.warn(f"poses come late, or the robot's clocks need synchronising: they are {lag:.1f} s old")
        least_age = now.steady - waiting.arrived + _sweep_ahead(message)  # for poses that lag by an unknown time
        age = max(self._ages.age(when.stamp, odometry, now), least_age)
        return scan_of(message, pose, mount, swept=not fault, age=age)

    def _announce(self, frames: Frames, mount: Mount) -> None:
        if frames == self.frames:
            return
        self._console.note(self._locator.describe(frames, mount))
        told = self._locator.told
        if self.frames and frames.fixed != self.frames.fixed:
            self._console.warn(f"the fixed frame was {self.frames.fixed}, and is now {frames.fixed}; poses may jump")
        if not (frames.corrected or told.fixed or told.topic_only):
            self._console.warn(
                f"no SLAM corrects the poses in {frames.fixed}, so they will drift. "
                "If one runs in a namespace, remap /tf and /tf_static into it"
            )
        if lack := self._locator.assumption(frames):
            self._console.warn(
                f"the scanner's mount is assumed to be {mount}, as {lack}; give the option mount=X,Y,YAW"
            )


def _sweep_ahead(message: Any) -> float:
    """Seconds from a scan's stamp until it could be sent."""
    return 0.0 if sweep_fault(message) else max(sweep_of(message), 0.0)


def _moment(waiting: Waiting) -> Moment:
    return Moment(waiting.stamp or 0.0, waiting.arrived)
