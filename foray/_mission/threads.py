"""Where decisions are made: on a thread of their own, so that a slow one holds up neither commands nor the exit."""

import contextvars
import threading
from collections.abc import Callable
from concurrent import futures

from planner.decider import TimedDecision

POLL = 0.1  # seconds between checks for an interruption


def in_background(work: Callable[[], TimedDecision]) -> futures.Future[TimedDecision]:
    future: futures.Future[TimedDecision] = futures.Future()

    def attempt() -> None:
        try:
            future.set_result(work())
        except BaseException as error:  # raised again by whoever asks for the result
            future.set_exception(error)

    threading.Thread(target=contextvars.copy_context().run, args=(attempt,), name="decision", daemon=True).start()
    return future


def awaited(interrupted: threading.Event, work: Callable[[], TimedDecision]) -> futures.Future[TimedDecision]:
    """For lockstep, where the world waits for the planner. After an interruption, the future may not be done."""
    future = in_background(work)
    while not (future.done() or interrupted.is_set()):
        futures.wait([future], POLL)
    return future
