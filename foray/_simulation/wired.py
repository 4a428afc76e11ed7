"""The onboard process's pilot and a simulator, joined to a mission with no socket. Runs equal those in lockstep."""

from collections.abc import Callable, Iterable, Sequence

from foray._simulation.process import limits_of
from foray._simulation.simulator import Simulator
from planner.settings import Settings
from robot_bridge import Driver
from robot_bridge._safety.pilot import Pilot
from robot_bridge._wire.protocol import TICK, Chart, Command, Intent, Limits, Report, Welcome


class Wired:
    """Stands in for a `Link`."""

    def __init__(self, driver: Driver, limits: Limits) -> None:
        self.address = "the simulator"
        self.welcome: Welcome | None = Welcome(0, True, limits)
        self.chart: Chart | None = None
        self.refusal: str | None = None
        self.complaint: str | None = None
        self.dropped = 0
        self.on_report: Callable[[Report], None] = lambda _: None
        self._driver, self._pilot, self._tick = driver, Pilot(limits), -1
        self.motors = self._pilot.motors  # which the planner's end would only learn again

    def drive_a_tick(self) -> float:
        """Returns the time at its end."""
        if self._tick >= 0:
            self._driver.drive(*self._pilot.steer())
        self._tick += 1
        return self._tick * TICK

    def scan(self) -> list[Report]:
        """A report, if one is due after that tick."""
        now = self._tick * TICK
        if (scan := self._pilot.observe(self._driver.scan(now), now)) is None:
            return []
        report = Report(0, now, self._pilot.velocity, scan, 0.0, self._pilot.take_driven())
        self.on_report(report)
        return [report]

    def command(self, report: Report, steps: Iterable[Sequence[float]]) -> None:
        self._pilot.follow(Command(0, report.stamp, tuple(map(tuple, steps))))

    def intend(self, intent: Intent) -> None:
        """A simulator has no display and no navigation to tell."""

    def stop(self) -> None:
        self._pilot.stop()


class WiredTeam:
    """Stands in for `Links`. All the robots keep one time."""

    def __init__(self, simulators: Sequence[Simulator], team: Sequence[Settings]) -> None:
        self.links = [Wired(each, limits_of(settings.robot)) for each, settings in zip(simulators, team, strict=True)]
        self._simulators, self._now = simulators, 0.0

    def now(self) -> float:
        return self._now

    def receive(self, seconds: float) -> list[list[Report]]:
        """Simulates up to so many seconds, until any robot reports."""
        due = self._now + seconds - TICK / 2
        while not any(reports := self._tick()) and self._now < due:
            pass
        return reports

    def _tick(self) -> list[list[Report]]:
        for link, simulator in zip(self.links, self._simulators, strict=True):
            self._now = link.drive_a_tick()
            simulator.move_until(self._now)
        return [link.scan() for link in self.links]
