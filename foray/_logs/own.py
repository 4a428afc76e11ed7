"""Reads what `foray explore --record` wrote."""

import collections
import io
from collections.abc import Iterator

import msgpack

from foray._mission.tracking import Tracker
from foray._runs.recording import FORMAT
from planner.errors import InputError
from planner.mapping.scan import Scan
from robot_bridge._wire.protocol import Limits, ProtocolError, Report, decode


def scans(file: io.BufferedIOBase) -> Iterator[Scan]:
    unpacker, count = msgpack.Unpacker(), 0
    trackers: dict[int, Tracker] = collections.defaultdict(lambda: Tracker(Limits.response))  # by session
    while chunk := file.read1(2**14):  # unlike `read`, it gives what it has before it finds the file cut short
        unpacker.feed(chunk)
        try:
            for value in unpacker:
                count += 1
                if count == 2 and value != FORMAT:
                    raise InputError(f"the recording has format {value}, and this Foray reads format {FORMAT}")
                if count > 2 and isinstance(report := decode(value), Report):
                    yield trackers[report.session].take(report)
        except (ProtocolError, TypeError, msgpack.UnpackException) as error:
            raise EOFError(error) from error
