"""What a run says: its warnings, its progress and its ending."""

import contextlib
import logging
import math
import sys
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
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
def progress(run: Run, status: Callable[[], str]) -> Iterator[Callable[[], None]]:
    """Yields what to call often. One line changes in a terminal, and elsewhere a new line comes now and then."""
    is_terminal, shown = sys.stderr.isatty(), -math.inf  # a notebook says that it is one, and is not
    console = Console(stderr=True, highlight=False, force_jupyter=False, force_terminal=is_terminal)
    spinner = Spinner("dots" if console.encoding.startswith("utf") else "line", "Waiting for a scan")

    def show() -> None:
        nonlocal shown
        if time.monotonic() - shown > (REDRAW_EVERY if is_terminal else NEW_LINE_EVERY):
            shown, line = time.monotonic(), Text(f"{run.seconds:6.0f} s {run.area:7.0f} m²  {status()}")
            spinner.update(text=line) if is_terminal else console.print(line)

    live = Live(spinner, console=console, transient=True, refresh_per_second=10, redirect_stdout=sys.stdout.isatty())
    with live if is_terminal else contextlib.nullcontext():
        yield show


@contextlib.contextmanager
def printing_ending(run: Run, totals: Callable[[], str]) -> Iterator[None]:
    """After the block. If that raises, only where the run was saved."""
    try:
        yield
        print(f"{run.outcome}: {printable(run.reason)}\n{totals()}")
    finally:
        if run.folder:
            saved = f"Saved in {run.folder}; open report.html there"
            print(printable(saved if run.is_saved else f"Only partly saved in {run.folder}"))
