"""Recordings of scans and poses. The kind is told from the content, not from the name."""

import bz2
import contextlib
import dataclasses
import gzip
import io
import itertools
import logging
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from foray._logs import carmen, foreign, own
from foray._runs import film, recording
from planner.errors import InputError
from planner.mapping.scan import Scan
from robot_bridge._ros_input.messages import Mount

log = logging.getLogger("foray")

_GZIP, _BZIP2 = _PACKED = b"\x1f\x8b", b"BZh"
_BAGS = *foreign.BAGS, b"\x28\xb5\x2f\xfd"  # the last is zstd, as rosbag2 packs its files


def read_log(
    path: Path,
    scan_topic: str | None,
    pose_topic: str | None,
    mount: Mount | None = None,
    tell: Callable[[str], None] = lambda _: None,
) -> Iterator[Scan]:
    """Stamped from 0, never backwards, and read as they are asked for. A log that holds none is refused at once.

    `tell` gets a line for the topics that were chosen in a bag, and one for the frames.
    """
    scans = _restamped(_while_whole(path, _scans(path, scan_topic, pose_topic, mount, tell)))
    if not (first := next(scans, None)):
        raise _why_no_scans(path)
    return itertools.chain([first], scans)


def _while_whole(path: Path, scans: Iterator[Scan]) -> Iterator[Scan]:
    """A log that is cut short gives what it holds, with a warning."""
    count = 0
    try:
        for scan in scans:
            count += 1
            yield scan
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        if not count:
            raise InputError(f"{path} is cut short or damaged before its first scan: {error}") from error
        log.warning("%s is cut short or damaged (%s); using its first %d scans", path, error, count)
    except OSError as error:
        raise InputError(f"cannot read the log {path}: {error.strerror or error}") from error


def _restamped(scans: Iterator[Scan]) -> Iterator[Scan]:
    stamp, before = 0.0, None
    for scan in scans:
        if before is not None:
            step = scan.stamp - before
            stamp += step if 0 < step < 600 else 0.5  # clocks jump, and some logs round their stamps
        before = scan.stamp
        yield dataclasses.replace(scan, stamp=stamp, logged=scan.stamp)


def _scans(
    path: Path, scan_topic: str | None, pose_topic: str | None, mount: Mount | None, tell: Callable[[str], None]
) -> Iterator[Scan]:
    if (path / recording.NAME).is_file():
        path /= recording.NAME
    elif (path / film.NAME).is_file():
        raise InputError(f"the run in {path} has no recording of its scans; explore with --record to get one")
    if path.is_dir() or _begins(path, *_BAGS):
        from foray._logs import bags

        yield from bags.scans(path, scan_topic, pose_topic, mount, tell)
        return
    if scan_topic or pose_topic or mount:
        raise InputError(f"--scan, --pose and --mount are for ROS bags, and {path} is none")
    with _unpacked(path) as file:
        is_ours = file.read(len(recording.MAGIC)) == recording.MAGIC
        file.seek(0)
        yield from own.scans(file) if is_ours else carmen.scans(file)


def _why_no_scans(path: Path) -> InputError:
    name = None
    with contextlib.suppress(OSError, EOFError, zlib.error), _unpacked(path) as file:
        name = foreign.name_of(file.read(foreign.HEAD), is_packed=_begins(path, *_PACKED))
    read = "a CARMEN log, a ROS bag or a Foray recording"
    if name:
        return InputError(f"{path} is {name}, which Foray does not read; it takes {read}")
    return InputError(f"{path} holds no scan with a pose; is it {read}?")


def _unpacked(path: Path) -> io.BufferedIOBase:
    if _begins(path, _GZIP):
        return gzip.open(path)
    return bz2.open(path) if _begins(path, _BZIP2) else path.open("rb")


def _begins(path: Path, *marks: bytes) -> bool:
    with path.open("rb") as file:
        return file.read(16).startswith(marks)
