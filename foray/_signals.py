"""Ctrl-C and its like, put off until the robot stands and the run is saved. Nothing else of Foray is imported here."""

import contextlib
import signal
import threading
from collections.abc import Iterator

_outer: list[threading.Event] = []  # of the block that is open on the main thread, if one is


@contextlib.contextmanager
def deferred(*, deliver: bool = True) -> Iterator[threading.Event]:
    """Within the block a signal only sets the event. With `deliver`, it takes its usual effect afterwards.

    A block inside another shares its event, and so knows of a signal that came before it began.
    """
    if threading.current_thread() is not threading.main_thread():  # no signal comes here
        yield threading.Event()
        return
    if _outer:
        yield _outer[0]
        return
    interrupted, caught = threading.Event(), list[int]()

    def note(number: int, _: object) -> None:
        if not caught:
            caught.append(number)
            interrupted.set()

    survives_its_terminal = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN  # as under nohup
    numbers = [signal.SIGINT, signal.SIGTERM, *([] if survives_its_terminal else [signal.SIGHUP])]
    before = {number: signal.signal(number, note) for number in numbers}
    _outer.append(interrupted)
    try:
        yield interrupted
    finally:
        _outer.clear()
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        if caught and deliver:
            signal.raise_signal(caught[0])
