"""Reads bags from their start, for those whose index or metadata.yaml is lost, as when a recorder does not end well.

Each reader yields topic, type and bytes, and raises where the damage begins.
"""

import bz2
import contextlib
import io
import itertools
import re
import shutil
import sqlite3
import struct
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import lz4.frame
from rosbags.rosbag2.storage_mcap import decompress

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Raw = tuple[str, str, bytes]

ZSTD, MCAP = b"\x28\xb5\x2f\xfd", b"\x89MCAP0\r\n"


def parts_of(path: Path) -> list[Path]:
    """A split bag's files, in the order of their numbers."""
    if not path.is_dir():
        return [path]
    packed = {part.with_suffix(""): part for kind in ("db3", "mcap") for part in path.glob(f"*.{kind}.zstd")}
    # Where there are both, the recorder ended while it was packing.
    parts = packed | {part: part for kind in ("db3", "mcap") for part in path.glob(f"*.{kind}")}
    return sorted((part for part in parts.values() if not part.name.startswith(".")), key=_name_and_number)


def lacks_a_part(parts: list[Path]) -> bool:
    names = [_name_and_number(part) for part in parts]
    return any(
        name == next_name and next_number > number + 1
        for (name, number), (next_name, next_number) in itertools.pairwise(names)
    )


def is_ros1(part: Path) -> bool:
    return _opening(part) == b"#ROSBAG "


def unpacked(message: bytes) -> bytes:
    """A ROS 2 message, which its recorder may have compressed. Only metadata.yaml would have said so."""
    return zstd.decompress(message) if message.startswith(ZSTD) else message


def salvaged(part: Path) -> Iterator[Raw]:
    if _opening(part).startswith(ZSTD):
        yield from _packed(part)
        return
    with part.open("rb") as file:
        if is_ros1(part):
            file.readline()
            yield from _ros1(file, {})
        elif file.read(len(MCAP)) == MCAP:
            yield from _mcap(file, {}, {})
            file.seek(-len(MCAP), io.SEEK_END)
            if file.read() != MCAP:
                raise EOFError("it was never closed")
        else:
            yield from _sqlite(part)


def _name_and_number(part: Path) -> tuple[str, int]:
    numbered = re.fullmatch(r"(.*?)(\d+)\.(db3|mcap)(\.zstd)?", part.name)
    return (numbered[1], int(numbered[2])) if numbered else (part.name, 0)


def _opening(part: Path) -> bytes:
    with part.open("rb") as file:
        return file.read(8)


def _packed(part: Path) -> Iterator[Raw]:
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "part")
        with zstd.open(part) as source, plain.open("wb") as target, contextlib.suppress(EOFError, zstd.ZstdError):
            while chunk := source.read1():  # what is missing at the end, the reader of the plain file finds
                target.write(chunk)
        yield from salvaged(plain)


def _sized(file: BinaryIO, code: str = "<I", *, whole: bool = True) -> bytes:
    (size,) = struct.unpack(code, file.read(struct.calcsize(code)))
    data = file.read(min(size, 2**30))
    if whole and len(data) < size:
        raise EOFError("it ends within a record")
    return data


def _has_more(file: BinaryIO) -> bool:
    return bool(file.read(1)) and file.seek(-1, io.SEEK_CUR) >= 0


def _fields(data: bytes) -> dict[bytes, bytes]:
    file, fields = io.BytesIO(data), {}
    while _has_more(file):
        name, _, fields[name] = _sized(file).partition(b"=")
    return fields


def _ros1(file: BinaryIO, topics: dict[bytes, tuple[str, str]]) -> Iterator[Raw]:
    while _has_more(file):
        header = _fields(_sized(file))
        data = _sized(file, whole=header[b"op"] != b"\x05")
        if header[b"op"] == b"\x05":  # a chunk. One that was never closed has no size, and its records follow it
            unpack = {b"bz2": bz2.decompress, b"lz4": lz4.frame.decompress}.get(header[b"compression"], bytes)
            yield from _ros1(io.BytesIO(unpack(data)), topics)
        elif header[b"op"] == b"\x07":
            topics[header[b"conn"]] = header[b"topic"].decode(), _fields(data)[b"type"].decode().replace("/", "/msg/")
        elif header[b"op"] == b"\x02":
            yield *topics[header[b"conn"]], data


def _mcap(file: BinaryIO, types: dict[bytes, str], topics: dict[bytes, tuple[str, str]]) -> Iterator[Raw]:
    while (code := file.read(1)) not in (b"", b"\x0f"):
        record = io.BytesIO(_sized(file, "<Q", whole=code != b"\x06"))
        if code == b"\x03":  # a schema
            number = record.read(2)
            types[number] = _sized(record).decode()
        elif code == b"\x04":  # a channel
            number, schema = record.read(2), record.read(2)
            topics[number] = _sized(record).decode(), types.get(schema, "")
        elif code == b"\x05":  # a message
            yield *topics[record.read(2)], record.getvalue()[22:]
        elif code == b"\x06":  # a chunk
            size, compression = struct.unpack("<16xQ4x", record.read(28))[0], _sized(record).decode()
            data = _sized(record, "<Q", whole=bool(compression))
            yield from _mcap(io.BytesIO(decompress(data, compression, size, 0) if compression else data), types, topics)


def _sqlite(path: Path) -> Iterator[Raw]:
    with contextlib.ExitStack() as stack:
        address = f"{path.resolve().as_uri()}?immutable=1"
        if (journal := Path(f"{path}-wal")).exists():  # it has the newest messages, and to read it is to write
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            shutil.copy(journal, folder)
            address = Path(shutil.copyfile(path, Path(folder, path.name))).as_uri()
        database = stack.enter_context(contextlib.closing(sqlite3.connect(address, uri=True)))
        database.execute("PRAGMA writable_schema = ON")  # or a file that is shorter than it says is refused whole
        topics = {number: (name, kind) for number, name, kind in database.execute("SELECT id, name, type FROM topics")}
        for topic, data in database.execute("SELECT topic_id, data FROM messages"):
            yield *topics[topic], data
