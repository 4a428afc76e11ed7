"""The planner's end of the link."""

import contextlib
import dataclasses
import math
import time
from collections.abc import Callable, Iterable, Sequence

import zmq
from zmq.utils.monitor import recv_monitor_message

from robot_bridge._wire import sockets
from robot_bridge._wire.keys import Keys
from robot_bridge._wire.protocol import (
    Chart,
    Command,
    Goodbye,
    Hello,
    Intent,
    Message,
    ProtocolError,
    Refusal,
    Report,
    Stop,
    VersionError,
    Welcome,
    decode,
    encode,
)

GREET_AFTER = 0.25  # seconds of silence
HANDSHAKE = 2.0  # more for a new connection, which takes six round trips with keys
REBUILD_AFTER = 2.0  # a connection can be dead without either end being told


class Link:
    """Use from one thread. Silence is counted only while it waits, so a slow caller is no fault of the link."""

    def __init__(self, address: str, keys: Keys | None = None) -> None:
        self.address, self._keys = address, keys
        self.chart: Chart | None = None  # the newest
        self.welcome: Welcome | None = None
        self.refusal: str | None = None  # the robot's latest reason, until it welcomes us
        self.dropped = 0  # messages that were not valid
        self.complaint: str | None = None  # about the latest of those
        self._context = zmq.Context()
        try:
            self._socket, self._failures = sockets.connect(self._context, address, keys)
        except BaseException:
            self._context.destroy(0)
            raise
        self._since_greeting, self._since_message = math.inf, -HANDSHAKE
        self._last: tuple[int, float] | None = None
        self._reports: list[Report] = []
        self.on_report: Callable[[Report], None] = lambda _: None

    def greet(self, seconds: float) -> None:
        """Wait up to so long for the robot's welcome."""
        _wait([self], seconds, lambda: self.welcome is not None)

    def receive(self, seconds: float) -> list[Report]:
        """The reports that have come, oldest first. Waits up to so long for the first."""
        _wait([self], seconds, lambda: bool(self._reports))
        reports, self._reports = self._reports, []
        for report in reports:
            self.on_report(report)
        return reports

    def command(self, report: Report, steps: Iterable[Sequence[float]]) -> None:
        """Answer a report with rows of seconds, v and ω. With none, the robot brakes."""
        self._send(Command(report.session, report.stamp, tuple(map(tuple, steps))))

    def intend(self, intent: Intent) -> None:
        if self._last:
            self._send(dataclasses.replace(intent, stamp=self._last[1]))

    def stop(self) -> None:
        self._send(Stop())

    def close(self) -> None:
        self._send(Goodbye())
        self._context.destroy()

    def _take_all(self, waited: float) -> None:
        self._since_greeting += waited
        self._since_message += waited
        with contextlib.suppress(zmq.Again):
            for _ in range(4 * sockets.QUEUE):
                self._take(self._socket.recv(zmq.NOBLOCK))

    def _take(self, data: bytes) -> None:
        try:
            message = decode(data)
        except ProtocolError as error:
            self.dropped, self.complaint = self.dropped + 1, str(error)
            if isinstance(error, VersionError):
                self.refusal = str(error)
            return
        self._since_message = 0.0
        if isinstance(message, Refusal):
            self.refusal = message.reason
        elif isinstance(message, Welcome):
            self.welcome, self.refusal = message, None
        elif isinstance(message, Chart):
            self.chart = message
        elif isinstance(message, Report) and self.welcome and message.session == self.welcome.session:
            self._since_greeting = 0.0
            if self._last is None or self._last[0] != message.session or message.stamp > self._last[1]:
                self._last = message.session, message.stamp
                self._reports.append(message)

    def _keep_alive(self) -> None:
        while self._failures.poll(0):
            unlisted = recv_monitor_message(self._failures)["event"] == zmq.EVENT_HANDSHAKE_FAILED_AUTH
            cause = (
                "this planner's robot.key is not this robot's, or the robot has no keys"
                if self._keys
                else "the robot needs keys: give --keys"
            )
            self.refusal = (
                "this planner's key is not on its list" if unlisted else f"the handshake fails; likely {cause}"
            )
        if self._since_message > REBUILD_AFTER:
            self._socket.close(0)
            self._failures.close(0)
            self._socket, self._failures = sockets.connect(self._context, self.address, self._keys)
            self._since_message = -HANDSHAKE
        if self._since_greeting >= GREET_AFTER:
            self._send(Hello())
            self._since_greeting = 0.0

    def _send(self, message: Message) -> None:
        with contextlib.suppress(zmq.Again):  # the robot is not reading, and stops by itself
            self._socket.send(encode(message), zmq.NOBLOCK)


class Links:
    """To the robots of a team, which are waited for together."""

    def __init__(self, links: Sequence[Link]) -> None:
        self.links, self._began = links, math.inf

    def now(self) -> float:
        """Seconds since the first report."""
        return max(0.0, time.monotonic() - self._began)

    def greet(self, seconds: float) -> None:
        _wait(self.links, seconds, lambda: all(link.welcome for link in self.links))

    def receive(self, seconds: float) -> list[list[Report]]:
        """Each robot's, as `Link.receive`. Waits up to so long for the first of any."""
        _wait(self.links, seconds, lambda: any(link._reports for link in self.links))
        reports = [link.receive(0) for link in self.links]
        if any(reports):
            self._began = min(self._began, time.monotonic())
        return reports


def _wait(links: Sequence[Link], seconds: float, satisfied: Callable[[], bool]) -> None:
    deadline = time.monotonic() + seconds
    while not satisfied() and (left := deadline - time.monotonic()) > 0:
        poller = zmq.Poller()
        for link in links:
            link._keep_alive()
            poller.register(link._socket, zmq.POLLIN)
        began = time.monotonic()
        poller.poll(math.ceil(1000 * min(left, GREET_AFTER)))
        waited = time.monotonic() - began
        for link in links:
            link._take_all(waited)
