"""Foray's commands as processes of their own."""

import contextlib
import os
import subprocess
import sys

import psutil


@contextlib.contextmanager
def started(*arguments, module="foray", **options):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def address_of(robot_process):
    return robot_process.stdout.readline().split()[-1]


def pid_of(*_):
    """A job that says where it ran."""
    return os.getpid()


class TwoFaced:
    """A job that does one thing here, and another once it has been sent."""

    def __init__(self, here, on_an_actor):
        self.here, self.on_an_actor = here, on_an_actor

    def __call__(self, *_):
        return self.here()

    def __reduce__(self):
        return TwoFaced, (self.on_an_actor, None)


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def alive(processes):
    def lives(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return [process for process in processes if lives(process)]
