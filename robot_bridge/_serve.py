"""Runs the onboard process until it is told to end."""

import signal
import threading

from robot_bridge._driver import Driver
from robot_bridge._onboard import Onboard
from robot_bridge._wire.keys import Keys
from robot_bridge._wire.protocol import Limits


def serve(
    driver: Driver,
    limits: Limits,
    address: str,
    *,
    keys: Keys | None = None,
    lockstep: bool = False,
    quiet: bool = False,
    done: threading.Event | None = None,
) -> None:
    """Print the address, and serve until a signal comes or `done` is set."""
    ended = done or threading.Event()
    try:
        onboard = Onboard(driver, limits, address, lockstep=lockstep, keys=keys, quiet=quiet)
    except BaseException:
        driver.close()
        raise
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: ended.set())
    print(f"Listening on {onboard.address}", flush=True)
    onboard.run(ended)
