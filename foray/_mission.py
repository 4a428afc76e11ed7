"""One exploration, from the robot's welcome to its standstill: the loop between the link and the coordinator."""

import dataclasses
import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from typing import Protocol

import numpy as np

from foray._config import check_together
from foray._errors import InputError
from foray._run import Outcome, Run, Sample
from planner._belief import Belief, UnusableScanError, pose_fault
from planner._coordinator import Coordinator, Made, at_once
from planner._decision import Strategy
from planner._motion import TICK
from planner._scan import Scan
from planner._settings import Settings
from robot_bridge._link import Link
from robot_bridge._onboard import TAKEOVER
from robot_bridge._protocol import Limits, Report, Welcome

log = logging.getLogger("foray")

POLL = 0.1  # seconds between checks for an interruption
COMPLAIN_AFTER = 3.0  # seconds without a usable scan


def await_welcome(link: Link, patience: float, interrupted: threading.Event) -> None:
    """Returns when the robot has answered, or never will. A refusal is bad input: nothing has moved yet."""
    began, refused_since = time.monotonic(), math.inf
    while link.welcome is None and not interrupted.is_set() and time.monotonic() - began < patience:
        link.greet(POLL)
        refused_since = min(refused_since, time.monotonic()) if link.refusal else math.inf
        if time.monotonic() - refused_since > 2 * TAKEOVER:  # longer than a planner that died keeps its claim
            break
    if link.refusal and not interrupted.is_set():
        raise InputError(f"the robot at {link.address} refuses: {link.refusal}")


def within_limits(settings: Settings, limits: Limits) -> Settings:
    """The more careful of what the config and the robot itself say."""
    ours = settings.robot
    careful = {
        name: (max if name == "radius" else min)(value, getattr(ours, name)) for name, value in vars(limits).items()
    }
    for name, value in careful.items():
        if value != getattr(ours, name):
            log.warning("The robot's own %s is %g, which overrides robot.%s", name, value, name)
    settings = dataclasses.replace(settings, robot=dataclasses.replace(ours, **careful))
    check_together(settings)
    return settings


class Channel(Protocol):
    """What a mission needs of a `Link`."""

    address: str
    welcome: Welcome | None
    refusal: str | None
    complaint: str | None

    def receive(self, seconds: float) -> list[Report]: ...

    def command(self, report: Report, steps: Iterable[Sequence[float]]) -> None: ...

    def stop(self) -> None: ...


class Mission:
    def __init__(self, link: Channel, run: Run, strategy: Strategy, max_time: float = math.inf) -> None:
        self._link, self._run, self._strategy, self._max_time = link, run, strategy, max_time
        self._coordinator: Coordinator | None = None
        self._session: int | None = None
        self._offset = self._now = 0.0  # the run's time is the robot's stamp plus the offset
        self._collisions_before = 0
        self._trouble, self._complained = f"no answer from {link.address}", False
        self._usable_at = self._usable_at_wall = 0.0

    @property
    def mode(self) -> str:
        return self._coordinator.decision.mode if self._coordinator else "start"

    def explore(self, interrupted: threading.Event, on_scan: Callable[[], None] = lambda: None) -> None:
        """Fill in the run. However this ends, the robot is told to stop."""
        began = self._usable_at_wall = time.monotonic()
        try:
            while not (ending := self._ending(interrupted)):
                reports = self._link.receive(POLL)
                for report in reports[:-1]:  # too old to act on
                    self._log(self._scan_of(report))
                if reports:
                    self._answer(reports[-1])
                    on_scan()
            self._run.outcome, self._run.reason = ending
        finally:
            self._link.stop()
            self._run.wall_seconds = time.monotonic() - began
        self._watch_it_stop()

    def _ending(self, interrupted: threading.Event) -> tuple[Outcome, str] | None:
        if self._coordinator and (ending := self._coordinator.decision.ending):
            return ending, self._coordinator.decision.reason
        if interrupted.is_set():
            return "stopped", "interrupted"
        if self._now >= self._max_time - 1e-6:
            return "time_limit", f"{self._max_time:g} s have passed"
        if self._link.welcome is None:
            return "no_data", self._trouble
        silence = max(self._now - self._usable_at, time.monotonic() - self._usable_at_wall)
        if silence > COMPLAIN_AFTER and not self._complained:
            log.warning("Waiting: %s", self._why_no_data())
        self._complained = silence > COMPLAIN_AFTER
        return ("no_data", self._why_no_data()) if silence > self._run.settings.patience else None

    def _why_no_data(self) -> str:
        if self._now > self._usable_at:
            return self._trouble
        return self._link.refusal or self._link.complaint or f"no scans come from {self._link.address}"

    def _answer(self, report: Report) -> None:
        scan = self._scan_of(report)
        try:
            self._coordinator = self._coordinator or self._begin(scan)
            controls = self._coordinator.step(scan, *report.velocity)
        except UnusableScanError as error:
            self._link.command(report, [])
            self._trouble = str(error)
            self._run.unusable_scans += 1
        else:
            self._link.command(report, np.column_stack([np.full(len(controls), TICK), controls]).tolist())
            self._usable_at, self._usable_at_wall = scan.stamp, time.monotonic()
        self._log(scan)

    def _begin(self, scan: Scan) -> Coordinator:
        belief = Belief(self._run.settings, scan, self._run.prior)
        submit = at_once if self._link.welcome and self._link.welcome.lockstep else in_background
        coordinator = Coordinator(self._run.settings, belief, self._strategy, submit, time.perf_counter)
        self._run.belief, self._run.decisions = belief, coordinator.decisions
        return coordinator

    def _scan_of(self, report: Report) -> Scan:
        """Stamped with the seconds since the first. A robot that restarts begins its clock and its counts again."""
        if report.session != self._session:
            if self._session is not None:
                log.warning("The robot restarted; going on with the same map")
                self._now += time.monotonic() - self._usable_at_wall
            self._session, self._offset = report.session, self._now - report.stamp
            self._collisions_before = self._run.collisions - report.scan.collisions
        self._run.collisions = self._collisions_before + report.scan.collisions
        self._now = report.stamp + self._offset
        return Scan(self._now, **{name: value for name, value in vars(report.scan).items() if name != "collisions"})

    def _log(self, scan: Scan) -> None:
        if not pose_fault(scan, self._run.belief.last if self._run.belief else None, self._run.settings):
            self._run.trail.append(Sample(scan.stamp, *scan.pose, self._run.area))

    def _watch_it_stop(self) -> None:
        """So that the record ends where the robot does."""
        robot = self._run.settings.robot
        deadline = time.monotonic() + robot.max_speed / robot.max_accel + 0.5
        while self._coordinator and time.monotonic() < deadline and (reports := self._link.receive(0.5)):
            self._link.stop()
            for report in reports:
                self._log(self._scan_of(report))
            if reports[-1].velocity == (0, 0):
                return


def in_background(work: Callable[[], Made]) -> Future[Made]:
    """On a daemon thread: a slow decision must hold up neither the commands nor the exit."""
    future: Future[Made] = Future()

    def attempt() -> None:
        try:
            future.set_result(work())
        except Exception as error:  # raised again by whoever asks for the result
            future.set_exception(error)

    threading.Thread(target=attempt, name="decision", daemon=True).start()
    return future
