"""Decisions and loops are worked out on threads of their own, so that they hold up neither commands nor the exit."""

import contextlib
import contextvars
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent import futures

from planner.executor import T

POLL = 0.1  # seconds between checks for an interruption
TURN = 0.0005  # seconds for which a thread may keep Python to itself


@contextlib.contextmanager
def taking_short_turns() -> Iterator[None]:
    """The loop lets go of Python dozens of times for each scan. Beside a busy thread, each would cost it 5 ms."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(min(usual, TURN))
    try:
        yield
    finally:
        sys.setswitchinterval(usual)


def in_background(work: Callable[[], T]) -> futures.Future[T]:
    future: futures.Future[T] = futures.Future()

    def attempt() -> None:
        try:
            future.set_result(work())
        except BaseException as error:  # raised again by whoever asks for the result
            future.set_exception(error)

    threading.Thread(target=contextvars.copy_context().run, args=(attempt,), name="background", daemon=True).start()
    return future


def awaited(interrupted: threading.Event, work: Callable[[], T]) -> futures.Future[T]:
    """For lockstep, where the world waits for the planner. After an interruption, the future may not be done."""
    future = in_background(work)
    while not (future.done() or interrupted.is_set()):
        futures.wait([future], POLL)
    return future
