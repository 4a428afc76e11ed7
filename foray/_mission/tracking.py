"""From the robot's reports to the planner's scans, and to the state that the planner steers from."""

import math

import numpy as np

import robot_bridge
from planner.coordinator import Present
from planner.mapping.scan import Scan
from planner.types import Floats, State, compose
from robot_bridge._safety.motors import Motors
from robot_bridge._safety.reckoning import Reckoning, age_of, too_old
from robot_bridge._wire.protocol import TICK, Report

MISSED = 1.0  # seconds: over a longer gap between reports, the commands are not guessed


class Tracker:
    """Takes every report of one session of the robot, in order. `motors` are a pilot's in this process."""

    def __init__(self, stated_response: float, motors: Motors | None = None) -> None:
        self.reckoning = Reckoning(stated_response, motors)
        self.why_too_old: str | None = None  # to drive on, if the latest scan is
        self._last: Report | None = None

    def take(self, report: Report, offset: float = 0.0) -> Scan:
        """`offset` is added to the scan's stamp."""
        for stamp, v, omega in report.driven or self._guess_commands(report):
            self.reckoning.motors.command(stamp, complex(v, omega))
        self._last, self.why_too_old = report, too_old(report.scan)
        began = report.stamp - age_of(report.scan) + offset
        if self.why_too_old:
            return stamped(report.scan, began)
        self.reckoning.see(report.scan, report.stamp)
        sweep = self.reckoning.sweep()
        return stamped(report.scan, began, None if sweep is None else compose(report.scan.pose, sweep))

    def present(self, offset: float) -> Present:
        """At the latest report."""
        assert self._last
        stamp, velocity = self._last.stamp, self._last.velocity
        return Present(
            stamp + offset, State(*self.reckoning.pose_at_rest(stamp), *velocity), self.reckoning.motors.response
        )

    def _guess_commands(self, report: Report) -> list[tuple[float, ...]]:
        """For a robot that reports only its latest: they changed evenly."""
        last = self._last if self._last and report.stamp - self._last.stamp < MISSED else report
        ticks = max(1, math.ceil((report.stamp - last.stamp) / TICK - 1e-6))
        rows = np.linspace((last.stamp - TICK, *last.velocity), (report.stamp - TICK, *report.velocity), ticks + 1)
        return [tuple(row) for row in rows[1:].tolist()]


def stamped(scan: robot_bridge.Scan, stamp: float, sweep: Floats | None = None) -> Scan:
    geometry = scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max, scan.mount, scan.upside_down
    return Scan(stamp, scan.pose, np.asarray(scan.ranges, np.float32), *geometry, sweep)
