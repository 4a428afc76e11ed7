"""A process that outlives the onboard process, and stops the robot when that dies or hangs.

Many bases, a TurtleBot 3 among them, hold their last velocity for ever. This hears a beat on its standard input at each
tick, and sends nothing while they come.
"""

import contextlib
import json
import math
import os
import select
import signal
import sys
import time
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from robot_bridge._ros.goals import Canceller
from robot_bridge._ros.leash import ALONE, IN_TOUCH, PATIENCE, Beat, Post
from robot_bridge._ros.velocities import Velocities

GOAL_PATIENCE = 1.0  # seconds. A navigation avoids obstacles by itself, and a cancel cannot be taken back
REPEATS = 10  # a stop may be lost. After so many, whoever else drives the robot is left alone
PERIOD = 0.05  # seconds between them
SEEK_FOR = 10.0  # seconds after the onboard process's death in which a listener may yet be discovered


class Watchdog:
    def __init__(self, node: Any, post: Post) -> None:
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._velocities = Velocities(node, post.cmd_vel)
        self._canceller = Canceller(node, post.action) if post.action else None
        self._patience = PATIENCE if post.cmd_vel else GOAL_PATIENCE
        self._beat, self._unread = Beat("", "", False, []), b""
        self._due, self._stops, self._said = math.inf, 0, b""

    def watch(self) -> None:
        """Until the pipe is closed, by the onboard process or by its death."""
        while self._listen():
            self._executor.spin_once(timeout_sec=0)  # for simulated time
            self._say(IN_TOUCH if self._is_heard() else ALONE)
            if time.monotonic() >= self._due and self._stops < REPEATS:
                self._stop()
        deadline = time.monotonic() + SEEK_FOR
        while self._stops < REPEATS and time.monotonic() < deadline:
            self._stop()
            time.sleep(PERIOD)
            self._executor.spin_once(timeout_sec=0)

    def _listen(self) -> bool:
        """Wait a little for a beat. Returns whether the pipe is open."""
        left = self._due - time.monotonic()
        if not select.select([sys.stdin], [], [], left if 0 < left < PERIOD else PERIOD)[0]:
            return True
        data = os.read(sys.stdin.fileno(), 2**16)
        *lines, self._unread = (self._unread + data).split(b"\n")
        if lines:
            self._beat, self._due, self._stops = Beat(*json.loads(lines[-1])), time.monotonic() + self._patience, 0
            if self._beat.kind:
                self._velocities.use(self._beat.kind)  # ahead of need: a new publisher is not heard at once
        return bool(data)

    def _is_heard(self) -> bool:
        return (self._canceller or self._velocities).is_heard

    def _say(self, line: bytes) -> None:
        if line != self._said:
            self._said = line
            with contextlib.suppress(BrokenPipeError):
                os.write(sys.stdout.fileno(), line + b"\n")

    def _stop(self) -> None:
        """One that nobody hears does not count, if the robot may be moving."""
        if self._is_heard() or not (self._beat.moving or self._beat.goals):
            self._stops += 1
        self._velocities.send(0.0, 0.0, self._beat.frame)
        if self._canceller:
            for goal in self._beat.goals:
                self._canceller.cancel(goal)


def _main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)  # whoever ends the onboard process may signal its children too
    post = Post(*json.loads(sys.argv[1]))
    rclpy.init(args=sys.argv[2:], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(
        post.name,
        namespace=post.namespace,
        use_global_arguments=False,
        cli_args=["--ros-args", "-r", f"/clock:={post.clock or '/clock'}"],
        parameter_overrides=[Parameter("use_sim_time", value=bool(post.clock))],
    )
    Watchdog(node, post).watch()
    node.destroy_node()
    rclpy.shutdown()


if __name__ == "__main__":
    _main()
