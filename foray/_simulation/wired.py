"""The onboard process's pilot and a simulator, joined to a mission with no socket. Runs equal those in lockstep."""

from collections.abc import Callable, Iterable, Sequence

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

    def receive(self, seconds: float) -> list[Report]:
        scan = None
        while scan is None:
            if self._tick >= 0:
                self._driver.drive(*self._pilot.steer())
            self._tick += 1
            scan = self._pilot.observe(self._driver.scan(self._tick * TICK), self._tick * TICK)
        report = Report(0, self._tick * TICK, self._pilot.velocity, scan, 0.0, self._pilot.take_driven())
        self.on_report(report)
        return [report]

    def command(self, report: Report, steps: Iterable[Sequence[float]]) -> None:
        self._pilot.follow(Command(0, report.stamp, tuple(map(tuple, steps))))

    def intend(self, intent: Intent) -> None:
        """A simulator has no display and no navigation to tell."""

    def stop(self) -> None:
        self._pilot.stop()
