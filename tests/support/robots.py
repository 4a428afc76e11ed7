"""Robots behind a real onboard process, on real sockets, in a thread of the test."""

import contextlib
import dataclasses
import threading
import time

from floors import settings_with

from actors.in_process import InProcess
from foray._mission.handshake import await_welcome
from foray._mission.loop import Mission
from foray._runs.run import Run
from foray._simulation.process import limits_of
from foray._simulation.simulator import Simulator
from foray._strategies.making import make_strategy
from robot_bridge._onboard import Onboard
from robot_bridge._wire.link import Link, Links
from robot_bridge._wire.protocol import Limits


class Robot(Simulator):
    """A simulator that records how it was driven, and whose world and scans a test may tamper with."""

    def __init__(self, world, start, settings=None, *, before=None, tamper=None, seed=0):
        self.settings = settings or settings_with()
        super().__init__(world, start, self.settings, seed)
        self.before, self.tamper = before, tamper
        self.driven = []  # rows of the robot's time, v and ω
        self.now, self.closed = 0.0, False

    def scan(self, now):
        self.now = now
        if self.before:
            self.before(self, now)
        scan = super().scan(now)
        return self.tamper(scan, now) if scan and self.tamper else scan

    def drive(self, v, omega):
        self.driven.append((self.now, v, omega))
        super().drive(v, omega)

    def close(self):
        self.closed = True

    @property
    def speed(self):
        return self.driven[-1][1] if self.driven else 0.0


def with_ranges(scan, ranges):
    return dataclasses.replace(scan, ranges=ranges)


@contextlib.contextmanager
def serving(robot, address="tcp://127.0.0.1:0", *, lockstep=False, limits=None, **options):
    limits = limits or (limits_of(robot.settings.robot) if hasattr(robot, "settings") else Limits())
    onboard, done = Onboard(robot, limits, address, lockstep=lockstep, **options), threading.Event()
    thread = threading.Thread(target=onboard.run, args=(done,), daemon=True)
    thread.start()
    try:
        yield onboard
    finally:
        done.set()
        thread.join(20)
        assert not thread.is_alive()


@contextlib.contextmanager
def linked(address, **options):
    with contextlib.closing(Link(address, **options)) as link:
        await_welcome(Links([link]), 20, threading.Event())
        yield link


def explore(robot, strategy="frontier", *, max_time=400, lockstep=True, seed=0, prior=None):
    if isinstance(strategy, str):
        strategy = make_strategy(strategy, robot.settings, InProcess(), seed)
    run = Run(robot.settings, prior)
    with serving(robot, lockstep=lockstep) as onboard, linked(onboard.address) as link:
        Mission(Links([link]), run, strategy, max_time).explore(threading.Event())
    return run


def until(condition, seconds=30, doing=lambda: time.sleep(0.02)):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        doing()
