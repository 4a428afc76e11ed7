"""Decisions and loops are worked out on threads of their own, so that they hold up neither commands nor the exit."""

import contextvars
import threading
from collections.abc import Callable
from concurrent import futures

from planner.decider import TimedDecision
from planner.executor import T

POLL = 0.1  # seconds between checks for an interruption


def in_background(work: Callable[[], T]) -> futures.Future[T]:
    future: futures.Future[T] = futures.Future()

    def attempt() -> None:
        try:
            future.set_result(work())
        except BaseException as error:  # raised again by whoever asks for the result
            future.set_exception(error)

    threading.Thread(target=contextvars.copy_context().run, args=(attempt,), name="background", daemon=True).start()
    return future


def awaited(interrupted: threading.Event, work: Callable[[], TimedDecision]) -> futures.Future[TimedDecision]:
    """For lockstep, where the world waits for the planner. After an interruption, the future may not be done."""
    future = in_background(work)
    while not (future.done() or interrupted.is_set()):
        futures.wait([future], POLL)
    return future
