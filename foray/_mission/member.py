"""One robot's side of a mission: from its reports to scans on the map, and from controls to its commands."""

import collections
import logging
import math
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from foray._mission.charts import ChartReader
from foray._mission.tracking import Tracker
from foray._runs.run import WORKING, Run, Sample
from foray._simulation.wired import Wired
from planner.coordinator import Coordinator
from planner.mapper import Mapper
from planner.mapping.belief import pose_fault
from planner.mapping.occupancy import UnusableScanError
from planner.mapping.scan import Scan
from planner.recovery.reflexes import ATTEMPTS, HELD
from planner.settings import TICK
from planner.slam_mapper import LostError
from planner.team.crew import Sighting
from planner.types import IDENTITY, Floats, Pose, are_near, invert, placed
from robot_bridge._safety.mistakes import Mistakes
from robot_bridge._safety.reckoning import age_of, too_old
from robot_bridge._wire.protocol import MAX_AGE, Chart, Intent, Report, Verdict, Welcome

log = logging.getLogger("foray")

COMPLAIN_AFTER = 3.0  # seconds without a usable scan
BREAK = 1.0  # seconds without a usable scan, after which no plan or goal stands
MAX_LAG = 0.35  # seconds: a command that takes longer has all but expired
LAGS = 15  # of the latest commands, whose median is the usual
SAME_STAMP = 1e-3  # seconds, to which the trajectory is written
LONGEST_GAP = 0.5  # seconds between the reports of a robot that is still there
AT_ZERO = 0.02  # metres and radians
SETTLING = 3  # times their response, after which slow motors have all but stopped


class Channel(Protocol):
    """What a mission needs of a `Link`."""

    address: str
    welcome: Welcome | None
    chart: Chart | None
    refusal: str | None
    complaint: str | None
    dropped: int
    on_report: Callable[[Report], None]

    def command(self, report: Report, steps: Iterable[Sequence[float]]) -> None: ...

    def intend(self, intent: Intent) -> None: ...

    def stop(self) -> None: ...


class Member:
    """`begin` makes its mapper and coordinator, for its first usable scan.

    With a `start`, its poses are in a frame of its own, and that is where its first one lies on the map.
    """

    def __init__(
        self,
        link: Channel,
        run: Run,
        index: int,
        begin: Callable[[Scan], tuple[Mapper, Coordinator]],
        start: Pose | None = None,
    ) -> None:
        self.link, self.track, self._index = link, run.robots[index], index
        self.mapper: Mapper | None = None
        self.coordinator: Coordinator | None = None
        self.paused = False
        self.verdict: Verdict | None = None  # of the robot's own navigation, on its latest goal
        self.now = 0.0  # the run's time, which is the robot's stamp plus the offset
        self._run, self._begin, self._name = run, begin, f"Robot {index + 1}: " if run.is_a_team else ""
        self._start, self._frame = start, IDENTITY
        self._session: int | None = None
        self._offset, self._collisions_before = 0.0, 0
        self._tracker = self._new_tracker()
        self._mistakes, self._charts = Mistakes(), ChartReader(run.settings.resolution)
        self._trouble, self._complained = f"no answer from {link.address}", False
        self._usable_at, self._usable_at_wall = 0.0, time.monotonic()
        self._lags = collections.deque([0.0], maxlen=LAGS)
        self._troubled_at: dict[str, float] = {}
        self._welcome: Welcome | None = None  # the latest that was seen

    @property
    def mode(self) -> str:
        if self.track.status != WORKING:
            return self.track.status
        return "paused" if self.paused else self.coordinator.decision.mode if self.coordinator else "start"

    @property
    def in_lockstep(self) -> bool:
        return bool(self.link.welcome and self.link.welcome.lockstep)

    @property
    def lag(self) -> float:
        """The usual seconds from a scan to the command that answers it."""
        return statistics.median_low(self._lags)

    @property
    def seconds_blind(self) -> float:
        """Since the last usable scan."""
        return max(self.now - self._usable_at, time.monotonic() - self._usable_at_wall)

    @property
    def correction(self) -> Pose:
        """From the frame of the robot's poses to the map's."""
        return placed(self.mapper.correction, self._frame) if self.mapper else self._frame

    @property
    def why_no_data(self) -> str:
        if self.now > self._usable_at or self.link.welcome is None:
            return self._trouble
        return self.link.refusal or self.link.complaint or f"no scans come from {self.link.address}"

    def begin_waiting(self) -> None:
        self._usable_at_wall = time.monotonic()

    def take(self, reports: Sequence[Report], now: float | None = None) -> Scan:
        """The latest's scan, with where the robot was as each beam fired. The others are too old to act on.

        `now` is a team's time, by which a robot's clock is set when it is first heard, and when it has restarted.
        """
        for report in reports[:-1]:
            self.extend_trail(self._scan_of(report, now))
        return self._scan_of(reports[-1], now)

    def map(self, report: Report, scan: Scan) -> Sighting | None:
        """None if the scan cannot be used, and the robot has been told to brake."""
        try:
            self._check(report)
            if self.mapper is None or self.coordinator is None:
                self.mapper, self.coordinator = self._begin(scan)
            self._take_news(self.mapper, self.coordinator, scan)
            mapped = self.mapper.add(scan, is_driven=not self.paused)
        except UnusableScanError as error:
            self.link.command(report, [])
            self._note_unusable(error)
            return None
        return Sighting(mapped, self._tracker.present(self._offset), min(self.lag, MAX_LAG))

    def answer(self, report: Report, mapped: Scan, controls: Floats) -> None:
        assert self.mapper and self.coordinator
        self.link.command(report, [(TICK, v, omega) for v, omega in controls.tolist()])
        self._record_step(self.mapper, self.coordinator, mapped)

    def as_believed(self, scan: Scan) -> Scan:
        if self.mapper:
            return self.mapper.as_believed(scan)
        return scan.moved_by(self._run.slam.correction(self._index)) if self._run.slam else scan

    def extend_trail(self, scan: Scan) -> None:
        track, scan = self.track, self.as_believed(scan)
        is_newer = scan.stamp > track.seconds + SAME_STAMP or (not track.trail and scan.stamp > -SAME_STAMP)
        if is_newer and not pose_fault(scan, track.belief.last if track.belief else None, track.settings):
            track.trail.append(Sample(scan.stamp, *scan.pose, self._run.area))

    def note_pause(self) -> None:
        """A simulator that is paused is not silent: its welcome comes anew for as long as it lives."""
        welcome = self.link.welcome
        if welcome and welcome.paused and welcome is not self._welcome:
            self._welcome, self._usable_at_wall = welcome, time.monotonic()

    def note_silence(self) -> None:
        is_silent = self.seconds_blind > COMPLAIN_AFTER
        if is_silent and not self._complained:
            self.warn("Waiting: %s", self.why_no_data)
        self._complained = is_silent

    def stop(self) -> Callable[[Sequence[Report]], bool]:
        """Returns what takes the reports that follow, and says whether the robot has come to rest."""
        self.link.stop()
        settled = self.now + SETTLING * self._tracker.reckoning.motors.response

        def is_at_rest(reports: Sequence[Report]) -> bool:
            nonlocal settled
            self.link.stop()
            for report in reports:  # one by one, so that the end does not depend on how many came together
                self.extend_trail(self._scan_of(report, None))
                if report.velocity != (0, 0):
                    settled = self.now + SETTLING * self._tracker.reckoning.motors.response
                elif self.track.seconds >= settled - 1e-6:
                    return True
            return False

        return is_at_rest

    @property
    def longest_stop(self) -> float:
        """Seconds until the report that shows it at rest."""
        robot = self.track.settings.robot
        return robot.max_speed / robot.max_accel + LONGEST_GAP + MAX_AGE

    def warn(self, text: str, *arguments: object) -> None:
        log.warning(self._name + text, *arguments)

    def _new_tracker(self) -> Tracker:
        """A pilot in this process has learnt the motors already, from the same commands and poses."""
        link = self.link
        stated = link.welcome.limits.response if link.welcome else self.track.settings.robot.response
        return Tracker(stated, link.motors if isinstance(link, Wired) else None)

    def _scan_of(self, report: Report, now: float | None) -> Scan:
        """Stamped with the seconds since the first. A robot that restarts begins its clock and its counts again."""
        if report.session != self._session:
            if self._session is not None:
                self.warn("The robot restarted; going on with the same map")
                self.now += time.monotonic() - self._usable_at_wall
            self.now = self.now if now is None else now
            self._find_frame(report.scan.pose)
            self._session, self._tracker = report.session, self._new_tracker()
            self._offset = self.now - report.stamp + (0.0 if too_old(report.scan) else age_of(report.scan))
            self._collisions_before = self.track.collisions - report.scan.collisions
        self.track.collisions = self._collisions_before + report.scan.collisions
        self.now, self.verdict = report.stamp + self._offset, report.verdict
        scan = self._tracker.take(report, self._offset)
        return scan.moved_by(self._frame) if self._start else scan

    def _find_frame(self, first: Pose) -> None:
        """An odometry that begins from zero again has lost its frame. The robot is then where it was last seen."""
        if self._start and (not self.track.trail or are_near(first, IDENTITY, AT_ZERO, AT_ZERO)):
            self._frame = placed(self.track.trail[-1][1:4] if self.track.trail else self._start, invert(first))

    def _check(self, report: Report) -> None:
        """Note the link's lag and the driver's mistakes. Raises UnusableScanError if the scan is too old."""
        self._lags.append(report.lag)
        for mistake in self._mistakes.new_in(report.scan, self.track.settings.robot.radius):
            self.warn("Check the driver: %s", mistake)
        if reason := self._tracker.why_too_old:
            self._warn_at_first("Stopping", reason)
            raise UnusableScanError(reason)

    def _take_news(self, mapper: Mapper, coordinator: Coordinator, scan: Scan) -> None:
        """A pause, a pose that has jumped, or a map from the robot's SLAM."""
        if self.paused != coordinator.paused or self.now - self._usable_at > BREAK:
            coordinator.drop_plan("paused" if self.paused else "going on after a break")
            coordinator.paused = self.paused
        if jump := mapper.jump_to(scan):
            self.warn("Stopping to plan again: %s", jump)
            self.link.stop()
            self.link.chart = None  # it is from before the jump
            self._charts.discard()
            coordinator.drop_plan(jump)
            mapper.doubt()
        # With our own SLAM, the robot's map is in another frame. In a team, it shows the others as walls.
        if (chart := self.link.chart) and not (self._run.slam or self._run.is_a_team or self._charts.is_busy):
            self.link.chart = None
            self._charts.unpack(chart, at_once=self.in_lockstep)
        self._charts.hand_to(mapper)

    def _note_unusable(self, error: UnusableScanError) -> None:
        self._trouble = str(error)
        self.track.unusable_scans += 1
        if isinstance(error, LostError):
            self._warn_at_first("Stopping", self._trouble)

    def _warn_at_first(self, action: str, reason: str) -> None:
        """Of a trouble that may last, and again only if it has been gone for a while."""
        if self.now - self._troubled_at.get(action, -math.inf) > COMPLAIN_AFTER:
            self.warn("%s: %s", action, reason)
        self._troubled_at[action] = self.now

    def _record_step(self, mapper: Mapper, coordinator: Coordinator, mapped: Scan) -> None:
        self._usable_at, self._usable_at_wall = self.now, time.monotonic()
        while coordinator.made:
            self.track.record(coordinator.made.pop(0))
        if complaint := self._tracker.reckoning.complaint():
            self.warn("Slow motors: %s", complaint)
        if doubts := mapper.doubts:
            self._warn_at_first("Slowing down", doubts)
        if mapper.slip.just_held:
            x, y, _ = mapped.pose
            self.warn("At (%.1f, %.1f), %s (%d of %d times)", x, y, HELD, mapper.slip.attempts, ATTEMPTS)
