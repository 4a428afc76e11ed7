"""Recordings of our own: the robot's reports as they came over the link, in a gzipped stream of msgpack values."""

import gzip

import msgpack

from foray._files.folders import numbered
from foray._runs.disk import Appended, Disk
from robot_bridge._wire.protocol import Report, encode

FORMAT = 1
NAME = "recording.foray"
KIND = "foray recording"
MAGIC = msgpack.packb(KIND)


class Recording:
    """The kind, the format, and then each report as the bytes of a message."""

    def __init__(self, disk: Disk, index: int = 0) -> None:
        self._file = Appended(disk, numbered(NAME, index))
        self._packed = gzip.GzipFile(NAME, "wb", 1, self._file)
        self._packed.write(MAGIC + msgpack.packb(FORMAT))

    def add(self, report: Report) -> None:
        self._packed.write(msgpack.packb(encode(report)))
        self._packed.flush()  # so that a crash loses nothing

    def end(self) -> None:
        self._packed.close()
        self._file.flush()
