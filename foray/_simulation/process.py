"""Runs the simulator behind the onboard process, in a process of its own."""

import contextlib
import dataclasses
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator

from planner.settings import RobotSettings
from robot_bridge import Driver
from robot_bridge._serve import serve
from robot_bridge._wire.protocol import Limits


def limits_of(robot: RobotSettings) -> Limits:
    return Limits(**{field.name: getattr(robot, field.name) for field in dataclasses.fields(Limits)})


@contextlib.contextmanager
def simulated_robot(driver: Driver, robot: RobotSettings, *, lockstep: bool) -> Iterator[str]:
    """Yields the robot's address. The process ends when its input closes, so it cannot outlive this one."""
    command = [sys.executable, "-P", "-m", __name__]
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    # In a session of its own, so that Ctrl-C reaches the planner alone, which then stops the robot in good order.
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, start_new_session=True
    ) as process:
        assert process.stdin is not None and process.stdout is not None
        pickle.dump((driver, limits_of(robot), lockstep), process.stdin)
        process.stdin.flush()
        greeting = process.stdout.readline().decode().split()
        if not greeting:
            raise RuntimeError("the simulator did not start")
        yield greeting[-1]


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
