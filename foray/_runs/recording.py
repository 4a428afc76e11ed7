"""Recordings of our own: the robot's reports as they came over the link, in a gzipped stream of msgpack values."""

import contextlib
import gzip
from collections.abc import Callable, Iterator
from pathlib import Path

import msgpack

from robot_bridge._wire.protocol import Report, encode

FORMAT = 1
NAME = "recording.foray"
KIND = "foray recording"
MAGIC = msgpack.packb(KIND)


@contextlib.contextmanager
def recording(path: Path) -> Iterator[Callable[[Report], None]]:
    """The kind, the format, and then each report as the bytes of a message."""
    with gzip.open(path, "wb", compresslevel=1) as file:
        file.write(MAGIC + msgpack.packb(FORMAT))

        def add(report: Report) -> None:
            file.write(msgpack.packb(encode(report)))
            file.flush()  # so that a crash loses nothing

        yield add
