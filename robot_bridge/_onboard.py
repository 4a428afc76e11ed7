"""The onboard process: drives at a steady rate, whatever the planner and the link are doing."""

import contextlib
import dataclasses
import math
import secrets
import sys
import threading
import time
from typing import Protocol, runtime_checkable

import zmq

from robot_bridge._driver import Driver
from robot_bridge._safety.pilot import REST, Pilot
from robot_bridge._wire import sockets
from robot_bridge._wire.keys import Keys
from robot_bridge._wire.protocol import (
    TICK,
    Chart,
    Command,
    Goodbye,
    Hello,
    Intent,
    Limits,
    Message,
    ProtocolError,
    Refusal,
    Report,
    Stop,
    Verdict,
    VersionError,
    Welcome,
    decode,
    encode,
)

TAKEOVER = 1.0  # seconds of silence after which another planner may take control
NO_INTENT = Intent(None, (), ())
BUSY = "another planner is in control of this robot"


@runtime_checkable
class Navigator(Protocol):
    """What a driver offers besides, if its robot has a SLAM, a display or a navigation of its own."""

    goals_only: bool

    @property
    def chart(self) -> Chart | None:
        """The newest."""

    @property
    def verdict(self) -> Verdict | None:
        """On the latest goal, once there is one."""

    def intend(self, intent: Intent) -> None: ...


@runtime_checkable
class InSimulatedTime(Protocol):
    """What a driver offers besides, if its robot may be a simulator's."""

    @property
    def clock_is_paused(self) -> bool: ...


class Onboard:
    """In lockstep, time stands still until the planner has answered each report. That is only for simulators."""

    def __init__(
        self,
        driver: Driver,
        limits: Limits,
        address: str,
        *,
        lockstep: bool = False,
        keys: Keys | None = None,
        quiet: bool = False,
    ) -> None:
        self._closing = contextlib.ExitStack()
        self._socket = self._closing.enter_context(sockets.listening(address, keys))
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self.dropped = 0  # messages that were not valid
        self._driver, self._pilot = driver, Pilot(limits) if quiet else Pilot(limits, _warn)
        self._navigator = driver if isinstance(driver, Navigator) else None
        self._simulated = driver if isinstance(driver, InSimulatedTime) else None
        goals_only = bool(self._navigator and self._navigator.goals_only)
        self._welcome = Welcome(secrets.randbits(53), lockstep, limits, goals_only)
        self._charted: Chart | None = None  # the newest that the owner was sent
        self._lag, self._under_way = 0.0, False
        self._owner: bytes | None = None
        self._heard = -math.inf
        self._unanswered: Report | None = None
        self._tick, self._began = 0, time.monotonic()

    def run(self, done: threading.Event) -> None:
        """Serve until `done` is set, then brake to a standstill. Call once; that thread owns the socket."""
        self._began = time.monotonic()
        try:
            while not done.is_set() or self._pilot.velocity != REST:
                self._step(done)
                self._sit_out_pause(done)
        finally:
            with self._closing:
                self._driver.drive(*REST)
                self._driver.close()

    def _step(self, done: threading.Event) -> None:
        now = self._tick * TICK
        scan = self._pilot.observe(self._driver.scan(now), now)
        if scan is not None:
            verdict = self._navigator.verdict if self._navigator else None
            velocity, driven = self._pilot.velocity, self._pilot.take_driven()
            self._unanswered = Report(self._welcome.session, now, velocity, scan, self._lag, driven, verdict)
            self._send(self._owner, self._unanswered)
        if self._navigator and (chart := self._navigator.chart) and chart is not self._charted:
            self._charted = chart
            self._send(self._owner, chart)
        if self._navigator and self._under_way and time.monotonic() - self._heard > TAKEOVER:
            self._intend(NO_INTENT)
        if self._welcome.lockstep:
            self._listen(0)
            while (self._unanswered or not self._owner) and not done.is_set():
                self._listen(0.1)
        if done.is_set():
            self._pilot.stop()
        self._driver.drive(*self._pilot.steer())
        self._tick += 1
        if not self._welcome.lockstep:
            self._listen(0)
            while (wait := self._began + self._tick * TICK - time.monotonic()) > 0:
                self._listen(wait)
            self._tick = max(self._tick, int((time.monotonic() - self._began) / TICK))

    @property
    def _paused(self) -> bool:
        return self._simulated is not None and self._simulated.clock_is_paused

    def _sit_out_pause(self, done: threading.Event) -> None:
        """Once the robot is at rest, its clock stands still with its simulator's."""
        while self._pilot.velocity == REST and self._paused and not done.is_set():
            self._driver.drive(*REST)  # a watchdog counts real seconds
            self._listen(TICK)
            self._began = time.monotonic() - self._tick * TICK

    def _listen(self, seconds: float) -> None:
        """Wait up to so long for messages, and take those that are there. A flood cannot hold up the tick."""
        for _ in range(sockets.QUEUE):
            if not self._socket.poll(math.ceil(seconds * 1000)):
                return
            peer, *frames = self._socket.recv_multipart()
            seconds = 0
            try:
                self._handle(peer, decode(frames[0] if len(frames) == 1 else b""))
            except ProtocolError as error:
                self.dropped += 1
                if isinstance(error, VersionError):
                    self._send(peer, Refusal(str(error)))

    def _handle(self, peer: bytes, message: Message) -> None:
        if isinstance(message, Hello):
            self._greet(peer)
        if peer != self._owner:
            return
        self._heard = time.monotonic()
        if isinstance(message, Command) and message.session == self._welcome.session:
            self._pilot.follow(message)
            self._lag = max(0.0, self._tick * TICK - message.stamp)
            if self._unanswered and message.stamp == self._unanswered.stamp:
                self._unanswered = None
        elif isinstance(message, Intent):
            is_fresh = 0 <= self._tick * TICK - message.stamp < TAKEOVER
            self._intend(message if is_fresh else NO_INTENT)
        elif isinstance(message, Stop | Goodbye):
            self._pilot.stop()
            self._intend(NO_INTENT)
            self._unanswered = None
            if isinstance(message, Goodbye):
                self._owner = None

    def _intend(self, intent: Intent) -> None:
        self._under_way = intent.goal is not None
        if self._navigator:
            self._navigator.intend(intent)

    def _greet(self, peer: bytes) -> None:
        if self._owner not in (None, peer) and time.monotonic() - self._heard < TAKEOVER:
            self._send(peer, Refusal(BUSY))
            return
        self._owner, self._charted = peer, self._charted if peer == self._owner else None
        self._send(peer, dataclasses.replace(self._welcome, paused=self._paused))
        if self._unanswered and self._welcome.lockstep:
            self._send(peer, self._unanswered)

    def _send(self, peer: bytes | None, message: Message) -> None:
        """Never blocks: a ROUTER drops what its peer has no room for."""
        if peer is not None:
            self._socket.send_multipart([peer, encode(message)])


def _warn(text: str) -> None:
    with contextlib.suppress(OSError):  # a terminal that has gone must not keep the robot from braking
        print(f"warning: {text}", file=sys.stderr, flush=True)
