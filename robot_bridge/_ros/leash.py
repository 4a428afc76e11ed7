"""The onboard process's end of the pipe to its watchdog."""

import contextlib
import json
import os
import select
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from robot_bridge._driver import SetupError

PATIENCE = 0.25  # seconds without a beat before the base is stopped: five ticks, and half of what is promised
END_WITHIN = 2.0
START_WITHIN = 60.0  # a small board imports ROS slowly
IN_TOUCH, ALONE = b"in touch", b"alone"  # what the watchdog says, as it finds or loses someone who hears its stops


class Post(NamedTuple):
    """What the watchdog guards. The names are whole, with all remapping done."""

    name: str
    namespace: str
    clock: str  # the topic of simulated time, if that is used
    cmd_vel: str  # empty if the robot takes goals
    action: str  # empty if it does not


class Beat(NamedTuple):
    """What the watchdog needs to stop the robot as it is now driven."""

    kind: str  # of velocities, once that is known
    frame: str
    moving: bool
    goals: list[str]


class Leash:
    def __init__(self, post: Post, ros_arguments: Sequence[str]) -> None:
        paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
        self._process = subprocess.Popen(
            [sys.executable, "-m", "robot_bridge._ros.watchdog", json.dumps(post), *ros_arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(paths)},
            start_new_session=True,  # a signal to our whole group must not reach it
        )
        assert self._process.stdin and self._process.stdout
        self._pipe, self._answers = self._process.stdin, self._process.stdout
        os.set_blocking(self._pipe.fileno(), False)
        self._beaten: float | None = None
        self._said, self._broken = b"", False

    def await_ready(self) -> None:
        while self._hear(START_WITHIN):
            if self._said:
                return
        self._process.kill()
        raise SetupError("the watchdog did not start, so nothing would stop the robot if this process died")

    @property
    def in_touch(self) -> bool:
        """Whether the base would hear the watchdog. Each process discovers it by itself, which can take seconds."""
        while self._hear(0):
            pass
        return self._said == IN_TOUCH

    @property
    def slack(self) -> bool:
        """Whether the watchdog has had to stop the base since the last beat."""
        return self._beaten is not None and time.monotonic() - self._beaten > PATIENCE

    def beat(self, beat: Beat) -> None:
        """Raises when it finds the watchdog gone, but only once: the onboard process must get its last stop out."""
        self._beaten = time.monotonic()
        try:
            os.write(self._pipe.fileno(), json.dumps(beat).encode() + b"\n")
        except (BlockingIOError, BrokenPipeError) as error:
            if not self._broken:
                self._broken = True
                reason = "the watchdog has ended or hangs, so nothing would stop the robot if this process died"
                raise SetupError(reason) from error

    def close(self) -> None:
        """The watchdog repeats the stop, and ends."""
        self._pipe.close()
        with contextlib.suppress(subprocess.TimeoutExpired):  # it is still seeking someone to tell
            self._process.wait(END_WITHIN)
        self._answers.close()

    def _hear(self, seconds: float) -> bool:
        """Wait up to so long for a line, and say whether one came."""
        line = self._answers.readline() if select.select([self._answers], [], [], seconds)[0] else b""
        if line.strip() in (IN_TOUCH, ALONE):  # ROS may log here too
            self._said = line.strip()
        return bool(line)
