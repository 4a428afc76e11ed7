"""One exploration, from the robot's welcome to its standstill: the loop between the link and the planner."""

import collections
import functools
import logging
import math
import statistics
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from foray._mission.charts import ChartReader
from foray._mission.threads import POLL, awaited, in_background
from foray._mission.tracking import Tracker
from foray._runs.run import Outcome, Run, Sample
from foray._simulation.wired import Wired
from planner.coordinator import Coordinator
from planner.decider import Decider
from planner.decision import Strategy
from planner.mapper import Mapper
from planner.mapping.belief import pose_fault
from planner.mapping.occupancy import UnusableScanError
from planner.mapping.scan import Scan
from planner.recovery.reflexes import ATTEMPTS, HELD
from planner.scene import Scene
from planner.settings import TICK
from planner.slam.warp import Warp
from planner.slam_mapper import LostError
from robot_bridge._safety.mistakes import Mistakes
from robot_bridge._safety.reckoning import age_of, too_old
from robot_bridge._wire.protocol import MAX_AGE, Chart, Intent, Report, Verdict, Welcome

log = logging.getLogger("foray")

COMPLAIN_AFTER = 3.0  # seconds without a usable scan
BREAK = 1.0  # seconds without a usable scan, after which no plan or goal stands
MAX_LAG = 0.35  # seconds: a command that takes longer has all but expired
SEARCHING = 0.8  # of a decision's deadline; the rest is for the route that may follow
LAGS = 15  # of the latest commands, whose median is the usual
SAME_STAMP = 1e-3  # seconds, to which the trajectory is written
LONGEST_GAP = 0.5  # seconds between the reports of a robot that is still there
SETTLING = 3  # times their response, after which slow motors have all but stopped


class Channel(Protocol):
    """What a mission needs of a `Link`."""

    address: str
    welcome: Welcome | None
    chart: Chart | None
    refusal: str | None
    complaint: str | None
    dropped: int

    def receive(self, seconds: float) -> list[Report]: ...

    def command(self, report: Report, steps: Iterable[Sequence[float]]) -> None: ...

    def intend(self, intent: Intent) -> None: ...

    def stop(self) -> None: ...


class Mission:
    """`may_hang`: a decision may go on long after an interruption, so that even in lockstep it needs a thread."""

    def __init__(
        self, link: Channel, run: Run, strategy: Strategy, max_time: float = math.inf, *, may_hang: bool = False
    ) -> None:
        self.mapper: Mapper | None = None  # both from the first usable scan on
        self.coordinator: Coordinator | None = None
        self.paused = False
        self.verdict: Verdict | None = None  # of the robot's own navigation, on its latest goal
        self._link, self._run, self._strategy, self._max_time = link, run, strategy, max_time
        self._may_hang = may_hang
        self._session: int | None = None
        self._offset = self._now = 0.0  # the run's time is the robot's stamp plus the offset
        self._collisions_before = 0
        self._tracker = self._new_tracker()
        self._mistakes, self._charts = Mistakes(), ChartReader(run.settings.resolution)
        self._trouble, self._complained = f"no answer from {link.address}", False
        self._usable_at = self._usable_at_wall = 0.0
        self._lags = collections.deque([0.0], maxlen=LAGS)
        self._troubled_at: dict[str, float] = {}
        self._welcome: Welcome | None = None  # the latest that was seen
        self._interrupted = threading.Event()

    @property
    def mode(self) -> str:
        return "paused" if self.paused else self.coordinator.decision.mode if self.coordinator else "start"

    @property
    def in_lockstep(self) -> bool:
        return bool(self._link.welcome and self._link.welcome.lockstep)

    @property
    def lag(self) -> float:
        """The usual seconds from a scan to the command that answers it."""
        return statistics.median_low(self._lags)

    @property
    def seconds_blind(self) -> float:
        """Since the last usable scan."""
        return max(self._now - self._usable_at, time.monotonic() - self._usable_at_wall)

    @property
    def _time_is_up(self) -> bool:
        return self._now >= self._max_time - 1e-6

    def _new_tracker(self) -> Tracker:
        """A pilot in this process has learnt the motors already, from the same commands and poses."""
        link = self._link
        stated = link.welcome.limits.response if link.welcome else self._run.settings.robot.response
        return Tracker(stated, link.motors if isinstance(link, Wired) else None)

    def explore(self, interrupted: threading.Event, on_turn: Callable[[], None] = lambda: None) -> None:
        """Fill in the run. `on_turn` is called after each scan, and while none comes. In the end the robot stops."""
        began = self._usable_at_wall = time.monotonic()
        self._interrupted = interrupted
        try:
            while not (ending := self._ending()):
                reports = self._link.receive(POLL)
                for report in reports[:-1]:  # too old to act on
                    self._extend_trail(self._scan_of(report))
                if reports:
                    self._answer(reports[-1])
                self._run.wall_seconds = time.monotonic() - began
                on_turn()
                self._note_silence()
            self._run.outcome, self._run.reason = ending
        except BaseException as error:
            self._run.end_by(error)
            raise
        finally:
            self._link.stop()
            self._watch_it_stop()
        if self.mapper and (warp := self.mapper.settle(exactly=True)):
            self._run.move(warp)

    def _ending(self) -> tuple[Outcome, str] | None:
        if self.mapper and self.coordinator and self.coordinator.decision.ending in ("complete", "stuck"):
            self._follow(self.mapper.settle, self.coordinator)  # a doubled wall may be all that shuts a way
        if self.coordinator and (ending := self.coordinator.decision.ending):
            return ending, self.coordinator.decision.reason
        if self._interrupted.is_set():
            return "stopped", "interrupted"
        if self._time_is_up:
            return "time_limit", f"{self._max_time:g} s have passed"
        if self._link.welcome is None:
            return "no_data", self._trouble
        return ("no_data", self._why_no_data()) if self.seconds_blind > self._run.settings.patience else None

    def _note_silence(self) -> None:
        """A simulator that is paused is not silent: its welcome comes anew for as long as it lives."""
        welcome = self._link.welcome
        if welcome and welcome.paused and welcome is not self._welcome:
            self._welcome, self._usable_at_wall = welcome, time.monotonic()
        is_silent = self.seconds_blind > COMPLAIN_AFTER
        if is_silent and not self._complained:
            log.warning("Waiting: %s", self._why_no_data())
        self._complained = is_silent

    def _why_no_data(self) -> str:
        if self._now > self._usable_at:
            return self._trouble
        return self._link.refusal or self._link.complaint or f"no scans come from {self._link.address}"

    def _answer(self, report: Report) -> None:
        """One scan's way, from the socket to a command."""
        scan = self._scan_of(report)  # with where the robot was as each beam fired
        try:
            self._check(report)
            mapper, coordinator = self._begun(scan)
            self._take_news(mapper, coordinator, scan)
            mapped = mapper.add(scan, is_driven=not self.paused)
        except UnusableScanError as error:
            self._link.command(report, [])
            self._note_unusable(error)
        else:
            controls = coordinator.step(mapped, self._tracker.present(self._offset), min(self.lag, MAX_LAG))
            # The stop that ends a run would race this command, and lockstep would not repeat.
            steps = [] if self._time_is_up else [(TICK, v, omega) for v, omega in controls.tolist()]
            self._link.command(report, steps)
            self._record_step(mapper, coordinator, mapped)
            self._follow(mapper.follow_loops, coordinator)
        self._extend_trail(scan)

    def _scan_of(self, report: Report) -> Scan:
        """Stamped with the seconds since the first. A robot that restarts begins its clock and its counts again."""
        if report.session != self._session:
            if self._session is not None:
                log.warning("The robot restarted; going on with the same map")
                self._now += time.monotonic() - self._usable_at_wall
            self._session, self._tracker = report.session, self._new_tracker()
            self._offset = self._now - report.stamp + (0.0 if too_old(report.scan) else age_of(report.scan))
            self._collisions_before = self._run.collisions - report.scan.collisions
        self._run.collisions = self._collisions_before + report.scan.collisions
        self._now, self.verdict = report.stamp + self._offset, report.verdict
        return self._tracker.take(report, self._offset)

    def _check(self, report: Report) -> None:
        """Note the link's lag and the driver's mistakes. Raises UnusableScanError if the scan is too old."""
        self._lags.append(report.lag)
        for mistake in self._mistakes.new_in(report.scan, self._run.settings.robot.radius):
            log.warning("Check the driver: %s", mistake)
        if reason := self._tracker.why_too_old:
            self._warn_at_first("Stopping", reason)
            raise UnusableScanError(reason)

    def _begun(self, scan: Scan) -> tuple[Mapper, Coordinator]:
        """Makes them for the first usable scan, around which the map begins."""
        if self.mapper is None or self.coordinator is None:
            self.mapper = self._run.begin(scan)
            self.coordinator = Coordinator(self.mapper, self._decider(self.mapper.scene))
        return self.mapper, self.coordinator

    def _decider(self, scene: Scene) -> Decider:
        if self.in_lockstep:
            waiting = functools.partial(awaited, self._interrupted) if self._may_hang else None
            return Decider(scene, self._strategy, waiting, time.perf_counter, math.inf)
        return Decider(scene, self._strategy, in_background, time.perf_counter, SEARCHING * scene.settings.deadline)

    def _take_news(self, mapper: Mapper, coordinator: Coordinator, scan: Scan) -> None:
        """A pause, a pose that has jumped, or a map from the robot's SLAM."""
        if self.paused != coordinator.paused or self._now - self._usable_at > BREAK:
            coordinator.drop_plan("paused" if self.paused else "going on after a break")
            coordinator.paused = self.paused
        if jump := mapper.jump_to(scan):
            log.warning("Stopping to plan again: %s", jump)
            self._link.stop()
            self._link.chart = None  # it is from before the jump
            self._charts.discard()
            coordinator.drop_plan(jump)
            mapper.doubt()
        # With our own SLAM, the robot's map is in another frame.
        if (chart := self._link.chart) and not (self._run.slam or self._charts.is_busy):
            self._link.chart = None
            self._charts.unpack(chart, at_once=self.in_lockstep)
        self._charts.hand_to(mapper)

    def _follow(self, move_map: Callable[[], Warp | None], coordinator: Coordinator) -> None:
        """Never during a decision, which is made on the map as it was."""
        if not coordinator.is_deciding and (warp := move_map()):
            coordinator.move(warp)
            self._run.move(warp)

    def _note_unusable(self, error: UnusableScanError) -> None:
        self._trouble = str(error)
        self._run.unusable_scans += 1
        if isinstance(error, LostError):
            self._warn_at_first("Stopping", self._trouble)

    def _warn_at_first(self, action: str, reason: str) -> None:
        """Of a trouble that may last, and again only if it has been gone for a while."""
        if self._now - self._troubled_at.get(action, -math.inf) > COMPLAIN_AFTER:
            log.warning("%s: %s", action, reason)
        self._troubled_at[action] = self._now

    def _record_step(self, mapper: Mapper, coordinator: Coordinator, mapped: Scan) -> None:
        self._usable_at, self._usable_at_wall = self._now, time.monotonic()
        while coordinator.made:
            self._run.record(coordinator.made.pop(0))
        if complaint := self._tracker.reckoning.complaint():
            log.warning("Slow motors: %s", complaint)
        if doubts := mapper.doubts:
            self._warn_at_first("Slowing down", doubts)
        if mapper.slip.just_held:
            x, y, _ = mapped.pose
            log.warning("At (%.1f, %.1f), %s (%d of %d times)", x, y, HELD, mapper.slip.attempts, ATTEMPTS)

    def _extend_trail(self, scan: Scan) -> None:
        run = self._run
        if self.mapper:
            scan = self.mapper.as_believed(scan)
        is_newer = scan.stamp > run.seconds + SAME_STAMP or (not run.trail and scan.stamp > -SAME_STAMP)
        if is_newer and not pose_fault(scan, run.belief.last if run.belief else None, run.settings):
            self._run.trail.append(Sample(scan.stamp, *scan.pose, self._run.area))

    def _watch_it_stop(self) -> None:
        """So that the record ends where the robot does."""
        robot = self._run.settings.robot
        deadline = time.monotonic() + robot.max_speed / robot.max_accel + LONGEST_GAP + MAX_AGE
        settled = self._now + SETTLING * self._tracker.reckoning.motors.response
        while self.coordinator and time.monotonic() < deadline and (reports := self._link.receive(LONGEST_GAP)):
            self._link.stop()
            for report in reports:  # one by one, so that the end does not depend on how many came together
                self._extend_trail(self._scan_of(report))
                if report.velocity != (0, 0):
                    settled = self._now + SETTLING * self._tracker.reckoning.motors.response
                elif self._run.seconds >= settled - 1e-6:
                    return
