"""Orders to a run from another process, and its status, as files in its folder. Who may write there may give them."""

import contextlib
import fcntl
import json
import time
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from foray._files.folders import RUNS
from foray._files.writing import write_text
from planner.errors import InputError
from planner.settings import MOST_ROBOTS

Order = Literal["pause", "resume", "stop", "home"]
ORDERS: tuple[Order, ...] = typing.get_args(Order)
TAKEN_WITHIN = 5.0  # seconds


@contextlib.contextmanager
def taking_orders(folder: Path) -> Iterator[None]:
    """The lock tells others that the run is alive, and goes with it however it ends."""
    with (folder / ".running").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            yield
        finally:
            for name in (".running", ".status", *(_name(*order) for order in _all_orders(MOST_ROBOTS))):
                (folder / name).unlink(missing_ok=True)


def take_orders(folder: Path, robots: int) -> Iterator[tuple[Order, int | None]]:
    """Each with the number of the robot that it is for, or None for all."""
    for order in _all_orders(robots):
        with contextlib.suppress(FileNotFoundError):
            (folder / _name(*order)).unlink()
            yield order


def _all_orders(robots: int) -> list[tuple[Order, int | None]]:
    """Each has a file of its own, so none overwrites a stop. A pause comes last, and so beats a resume."""
    pause_last = sorted(ORDERS, key=lambda order: order == "pause")
    return [(order, robot) for order in pause_last for robot in (None, *range(1, robots + 1))]


def _name(order: Order, robot: int | None) -> str:
    return f".{order}" if robot is None else f".{order}-{robot}"


def post_status(folder: Path, status: dict[str, Any]) -> None:
    write_text(folder / ".status", json.dumps(status))


def is_running(folder: Path) -> bool:
    try:
        with (folder / ".running").open() as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def running(folder: Path | None) -> Path:
    """That folder, or else the one under runs/ whose run is alive."""
    alive = [each for each in ([folder] if folder else sorted(RUNS.glob("*"))) if is_running(each)]
    if len(alive) > 1:
        raise InputError(f"several runs are going on; name one of {', '.join(map(str, alive))}")
    if not alive:
        raise InputError(f"no run is going on in {folder or 'runs/; name its folder'}")
    return alive[0]


def give(order: Order, folder: Path, robot: int | None = None) -> None:
    """To the robot with this number, or to all. Returns when the run has taken it."""
    if robot is not None and robot_in(status_of(folder), robot).get("status") == "stopped" and order != "stop":
        raise InputError(f"robot {robot} was stopped for good, and takes no more orders")
    path, due = folder / _name(order, robot), time.monotonic() + TAKEN_WITHIN
    try:
        path.touch()
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error
    while path.exists():
        if time.monotonic() > due:
            raise InputError(f"the run in {folder} has not taken the order yet; it will if it goes on")
        time.sleep(0.02)


def status_of(folder: Path) -> dict[str, Any]:
    with contextlib.suppress(FileNotFoundError):
        return dict(json.loads((folder / ".status").read_bytes()))
    return {"mode": "start"}


def robot_in(status: dict[str, Any], number: int) -> dict[str, Any]:
    """That robot's part of a run's status."""
    robots: list[dict[str, Any]] = status.get("robots", [status])
    if not 1 <= number <= len(robots):
        raise InputError(f"there is no robot {number} in this run, which has {len(robots)}")
    return robots[number - 1]
