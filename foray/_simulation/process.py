"""Runs each simulator behind an onboard process, in a process of its own."""

import contextlib
import dataclasses
import functools
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import Any

from planner.settings import RobotSettings
from robot_bridge import Driver
from robot_bridge._serve import serve
from robot_bridge._wire.protocol import Limits


def limits_of(robot: RobotSettings) -> Limits:
    return Limits(**{field.name: getattr(robot, field.name) for field in dataclasses.fields(Limits)})


@contextlib.contextmanager
def simulated_robots(drivers: Sequence[Driver], limits: Sequence[Limits], *, lockstep: bool) -> Iterator[list[str]]:
    """Yields their addresses. Each process ends when its input closes, so none can outlive this one."""
    command = [sys.executable, "-P", "-m", __name__]
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    # In a session of its own, so that Ctrl-C reaches the planner alone, which then stops the robot in good order.
    start = functools.partial(
        subprocess.Popen,
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        start_new_session=True,
    )
    with contextlib.ExitStack() as stack:
        processes = [stack.enter_context(start()) for _ in drivers]
        yield [
            _hand_over(process, (*robot, lockstep)) for process, *robot in zip(processes, drivers, limits, strict=True)
        ]


def _hand_over(process: subprocess.Popen[Any], arguments: object) -> str:
    assert process.stdin is not None and process.stdout is not None
    pickle.dump(arguments, process.stdin)
    process.stdin.flush()
    if not (greeting := process.stdout.readline().decode().split()):
        raise RuntimeError("the simulator did not start")
    return str(greeting[-1])


def _main() -> None:
    driver, limits, lockstep = pickle.load(sys.stdin.buffer)
    done = threading.Event()

    def end_with_input() -> None:
        os.read(sys.stdin.fileno(), 1)
        done.set()

    threading.Thread(target=end_with_input, daemon=True).start()
    serve(
        driver, limits, "tcp://127.0.0.1:0", lockstep=lockstep, quiet=True, done=done
    )  # the planner gives the same warnings


if __name__ == "__main__":
    _main()
