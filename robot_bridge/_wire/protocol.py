"""The messages on the wire: one msgpack map each. `docs/protocol.md` is the reference."""

import dataclasses
import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, get_args

import msgpack
import numpy as np
from numpy.typing import NDArray

from robot_bridge._driver import Scan

VERSION = 1
MAX_BYTES = 131_072
MAX_CHART_BYTES = 2_097_152  # the one kind of message that may be larger
MAX_CHART_CELLS = 25_000_000
MAX_POINTS = 400
MAX_BEAMS = 20_000
MAX_STEPS = 100
TICK = 0.05  # the onboard process sets the velocity this often
LEASE = 0.45  # a command is void this long after the stamp that it answers
MAX_AGE = 0.8  # a scan that is older when it comes is too old to drive on


class ProtocolError(Exception):
    """The bytes are no message of this protocol."""


class VersionError(ProtocolError):
    """The peer speaks another version."""


@dataclass(frozen=True)
class Limits:
    radius: float = 0.15
    max_speed: float = 1.0
    max_turn_rate: float = 1.0
    max_accel: float = 1.0
    max_turn_accel: float = 2.0
    response: float = 0.3  # seconds by which the motors may trail their commands


@dataclass(frozen=True)
class Hello:
    """The planner asks for control."""


@dataclass(frozen=True)
class Welcome:
    session: int  # new each time that the onboard process starts; stamps compare only within one
    lockstep: bool
    limits: Limits
    goals_only: bool = False  # the robot navigates by itself, to the goal of each `Intent`
    paused: bool = False  # its simulator stands still, so no reports are due


@dataclass(frozen=True)
class Refusal:
    reason: str


@dataclass(frozen=True)
class Verdict:
    """What the robot's own navigation made of a goal."""

    serial: int  # of the `Intent` that gave the goal
    result: Literal["reached", "failed", "unheard"]  # unheard: there is no navigation to take it, so far
    reason: str


@dataclass(frozen=True)
class Report:
    session: int
    stamp: float  # seconds on the robot's own clock
    velocity: tuple[float, float]
    scan: Scan
    lag: float = 0.0  # from the stamp of the latest command to the first tick that could use it
    driven: tuple[tuple[float, ...], ...] = ()  # stamp, v and ω of each command since the last report
    verdict: Verdict | None = None  # the latest


@dataclass(frozen=True)
class Chart:
    """The map of the robot's own SLAM."""

    resolution: float
    origin: tuple[float, float, float]
    width: int
    height: int
    cells: bytes  # those of a ROS OccupancyGrid, compressed by zlib

    def unpacked(self) -> NDArray[np.int8]:
        size = self.width * self.height
        if not (self.width > 0 and 0 < size <= MAX_CHART_CELLS):
            raise ProtocolError(f"a chart must have 1 to {MAX_CHART_CELLS:,} cells")
        try:
            cells = np.frombuffer(zlib.decompressobj().decompress(self.cells, size + 1), np.int8)
            return cells.reshape(self.height, self.width).clip(-1, 100)
        except (zlib.error, ValueError) as error:
            raise ProtocolError("a chart's cells do not fill it") from error


@dataclass(frozen=True)
class Intent:
    """What the planner means to do. With no goal, a robot that navigates by itself should stay where it is."""

    goal: tuple[float, float, float] | None
    path: tuple[tuple[float, ...], ...]  # x, y
    frontiers: tuple[tuple[float, ...], ...]
    stamp: float = 0.0  # of the newest report that the planner had
    serial: int = 0  # changes with each new goal, even if that is the same pose again


@dataclass(frozen=True)
class Command:
    session: int
    stamp: float  # of the report that this answers; the steps are timed from it
    steps: tuple[tuple[float, ...], ...]  # seconds, v, ω


@dataclass(frozen=True)
class Stop:
    """Brake to a standstill. No command undoes that."""


@dataclass(frozen=True)
class Goodbye:
    """Stop, and let another planner take control."""


Message = Hello | Welcome | Refusal | Report | Chart | Command | Intent | Stop | Goodbye
_TYPES: dict[str, type[Message]] = {kind.__name__.lower(): kind for kind in get_args(Message)}


def encode(message: Message) -> bytes:
    return bytes(msgpack.packb({"v": VERSION, "type": type(message).__name__.lower(), **vars(message)}, default=_plain))


def _plain(value: object) -> object:
    if isinstance(value, Scan):
        return vars(value) | {"ranges": np.asarray(value.ranges, "<f4").tobytes()}
    if isinstance(value, Limits | Verdict):
        return vars(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise ProtocolError(f"a {type(value).__name__} cannot be sent")


def decode(data: bytes) -> Message:
    """Fields that this version does not know are ignored."""
    if len(data) > MAX_CHART_BYTES:
        raise ProtocolError(f"a message of {len(data):,} bytes; the limit is {MAX_CHART_BYTES:,}")
    try:
        fields = msgpack.unpackb(data, use_list=False, max_array_len=MAX_POINTS, max_map_len=64)
    except (ValueError, TypeError, msgpack.UnpackException) as error:
        raise ProtocolError(f"not msgpack: {error}") from error
    if not isinstance(fields, dict) or type(fields.get("v")) is not int:
        raise ProtocolError("not a map with a version")
    if fields["v"] != VERSION:
        raise VersionError(f"protocol version {fields['v']} met version {VERSION}; update the older end")
    kind = fields.get("type")
    if not isinstance(kind, str) or kind not in _TYPES:
        raise ProtocolError("a message of no known type")
    if len(data) > MAX_BYTES and kind != "chart":
        raise ProtocolError(f"a {kind} of {len(data):,} bytes; the limit is {MAX_BYTES:,}")
    message: Message = _record(_TYPES[kind])(fields)
    return message


Reader = Callable[[Any], Any]


def _record(kind: type) -> Reader:
    def read(fields: Any) -> Any:
        values = {}
        for field in dataclasses.fields(kind):
            try:
                if field.name in fields or field.name not in _OPTIONAL:
                    values[field.name] = _READERS[field.name](fields[field.name])
            except (KeyError, TypeError, ValueError) as error:
                raise ProtocolError(f"the {field.name} of a {kind.__name__.lower()} is missing or invalid") from error
        return kind(**values)

    return read


def _number(low: float = -1e300, high: float = 1e300) -> Reader:
    def read(value: Any) -> float:
        if type(value) not in (int, float) or not low <= value <= high:
            raise ValueError
        return float(value)

    return read


def _exactly(kind: type) -> Reader:
    def read(value: Any) -> Any:
        if type(value) is not kind:
            raise TypeError
        return value

    return read


def _row(*readers: Reader) -> Reader:
    return lambda values: tuple(read(value) for read, value in zip(readers, _exactly(tuple)(values), strict=True))


def _ranges(data: Any) -> Any:
    ranges = np.frombuffer(_exactly(bytes)(data), "<f4")
    if not 1 <= len(ranges) <= MAX_BEAMS:
        raise ValueError
    return ranges


def _steps(rows: Any) -> Any:
    if len(_exactly(tuple)(rows)) > MAX_STEPS:
        raise ValueError
    return tuple(map(_STEP, rows))


def _driven(rows: Any) -> Any:
    return tuple(map(_row(_number(0, 1e12), _RATE, _RATE), _exactly(tuple)(rows)))


def _result(value: Any) -> Any:
    if value not in ("reached", "failed", "unheard"):
        raise ValueError
    return value


def _points(rows: Any) -> Any:
    return tuple(map(_row(_number(), _number()), _exactly(tuple)(rows)))


_ANGLE, _RATE, _LIMIT = _number(-1e6, 1e6), _number(-1000, 1000), _number(1e-3, 1000)
_POSE = _row(_number(), _number(), _ANGLE)
_STEP = _row(_number(0, 3600), _RATE, _RATE)
_READERS: dict[str, Reader] = {
    "session": _exactly(int),
    "lockstep": _exactly(bool),
    "limits": _record(Limits),
    **{field.name: _LIMIT for field in dataclasses.fields(Limits)},
    "reason": _exactly(str),
    "stamp": _number(0, 1e12),
    "velocity": _row(_RATE, _RATE),
    "steps": _steps,
    "scan": _record(Scan),
    "pose": _POSE,
    "ranges": _ranges,
    "angle_min": _ANGLE,
    "angle_increment": _number(-math.tau, math.tau),
    "range_min": _number(0),
    "range_max": _number(1e-3, math.inf),
    "mount": _row(_number(-100, 100), _number(-100, 100), _ANGLE),
    "upside_down": _exactly(bool),
    "collisions": _exactly(int),
    "goals_only": _exactly(bool),
    "paused": _exactly(bool),
    "lag": _number(0, 1e12),
    "resolution": _number(1e-3, 10),
    "origin": _POSE,
    "width": _exactly(int),
    "height": _exactly(int),
    "cells": _exactly(bytes),
    "goal": lambda pose: None if pose is None else _POSE(pose),
    "path": _points,
    "frontiers": _points,
    "age": _number(-1e12, 1e12),
    "time_increment": _number(-1000, 1000),
    "response": _number(0, 1000),
    "driven": _driven,
    "verdict": lambda fields: None if fields is None else _record(Verdict)(fields),
    "serial": _exactly(int),
    "result": _result,
}
_OPTIONAL = {
    "paused",
    "age",
    "time_increment",
    "response",
    "driven",
    "verdict",
    "serial",
}  # earlier releases send none
