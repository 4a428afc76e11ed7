"""What a run says: its warnings, its progress and its ending."""

import contextlib
import logging
import math
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from rich.console import Console
from rich.text import Text

from foray._files.text import printable
from foray._runs.run import Run

log = logging.getLogger("foray")

REDRAW_EVERY, NEW_LINE_EVERY = 0.2, 10.0  # seconds: in a terminal, and elsewhere


class _Calling(logging.Handler):
    def __init__(self, take: Callable[[str], None]) -> None:
        super().__init__()
        self._take = take

    def emit(self, record: logging.LogRecord) -> None:
        self._take(record.getMessage())


_PRINTER = _Calling(lambda text: print(f"warning: {printable(text)}", file=sys.stderr))


@contextlib.contextmanager
def _handling(handler: logging.Handler) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        if handler not in log.handlers:
            log.addHandler(handler)
            stack.callback(log.removeHandler, handler)
        yield


def printing_warnings() -> contextlib.AbstractContextManager[None]:
    """Once each, however many such blocks are open."""
    return _handling(_PRINTER)


def noting_warnings(note: Callable[[str], None]) -> contextlib.AbstractContextManager[None]:
    """While they are noted, Python does not print them of its own accord."""
    return _handling(_Calling(note))


@contextlib.contextmanager
def progress(run: Run, mode: Callable[[], str]) -> Iterator[Callable[[], None]]:
    """Yields what to call often. One line changes in a terminal, and elsewhere a new line comes now and then."""
    console, shown = Console(stderr=True, highlight=False, force_jupyter=False), -math.inf

    def show() -> None:
        nonlocal shown
        if time.monotonic() - shown > (REDRAW_EVERY if console.is_terminal else NEW_LINE_EVERY):
            shown, line = time.monotonic(), f"{run.seconds:6.0f} s {run.area:7.0f} m²  {mode()}"
            (status.update if console.is_terminal else console.print)(Text(line))

    with console.status(
        "Waiting for a scan", spinner="dots" if console.encoding.startswith("utf") else "line"
    ) as status:
        yield show


def print_ending(run: Run, totals: str, folder: Path | None) -> None:
    print(f"{run.outcome}: {printable(run.reason)}\n{totals}")
    if folder:
        print(f"Saved in {folder}; open report.html there" if run.is_saved else f"Only partly saved in {folder}")
