"""Reads bags from their start, for those whose index is lost because their recorder did not end well.

Each reader yields topic, type and bytes, and raises where the damage begins.
"""

import bz2
import contextlib
import io
import sqlite3
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import lz4.frame
from rosbags.rosbag2.storage_mcap import decompress

Raw = tuple[str, str, bytes]


def salvaged(path: Path) -> Iterator[Raw]:
    for part in sorted([*path.glob("*.db3"), *path.glob("*.mcap")]) if path.is_dir() else [path]:
        with part.open("rb") as file:
            if (magic := file.read(8)) == b"#ROSBAG ":
                file.readline()
                yield from _ros1(file, {})
            else:
                yield from _mcap(file, {}, {}) if magic.startswith(b"\x89MCAP") else _sqlite(part)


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
    with contextlib.closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # or a file that is shorter than it says is refused whole
        topics = {number: (name, kind) for number, name, kind in database.execute("SELECT id, name, type FROM topics")}
        for topic, data in database.execute("SELECT topic_id, data FROM messages"):
            yield *topics[topic], data
