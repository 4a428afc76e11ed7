"""Output that cannot end a process which drives a robot: its reader may go, and its terminal may take only ASCII."""

import codecs
import contextlib
import errno
import io
import os
import sys
import unicodedata
from collections.abc import Iterator
from typing import Any, TextIO

LOOK_ALIKES = {"×": "x", "–": "-", "−": "-", "°": " deg", "µ": "u", "π": "pi", "≤": "<=", "±": "+-"}
NO_READER = errno.EPIPE, errno.EIO, errno.EBADF  # a pipe or a terminal that was closed, or no output at all


class _Sink(io.RawIOBase):
    """Drops what cannot be written."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self.fault: OSError | None = None  # if something was lost that somebody wanted

    def write(self, data: Any) -> int:
        try:
            return os.write(self._descriptor, data)
        except OSError as error:
            if error.errno not in NO_READER:
                self.fault = error
            return len(data)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)


@contextlib.contextmanager
def sturdy_output() -> Iterator[None]:
    """For a whole process. If its output was lost, as on a full disk, it says so and exits with status 1 in the end."""
    codecs.register_error("look-alike", _look_alike)
    out = _Sink(1)
    sys.stdout, sys.stderr = _as_text(out, sys.stdout), _as_text(_Sink(2), sys.stderr)
    yield
    sys.stdout.flush()
    if out.fault:
        sys.exit(f"error: cannot write the output: {out.fault.strerror}")


def _as_text(sink: _Sink, former: TextIO | None) -> TextIO:
    encoding = former.encoding if former else None
    return io.TextIOWrapper(io.BufferedWriter(sink), encoding, "look-alike", line_buffering=True)


def _look_alike(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    char = error.object[error.start]
    plain = unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()  # m² is m2, and é is e
    return LOOK_ALIKES.get(char) or plain or "?", error.start + 1
