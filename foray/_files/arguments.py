"""Checks of arguments, with messages that spell each as the user did: `--max-time` or `max_time`."""

import contextvars
import math
import numbers
import os
import reprlib
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from planner.errors import InputError
from planner.types import Floats, Pose

T = TypeVar("T")
MAX_SEED = 2**63 - 1
MAX_POSES = 1000  # of a path

on_command_line = contextvars.ContextVar("on_command_line", default=False)


def spelled(name: str) -> str:
    if not on_command_line.get():
        return name
    return "--set" if name == "settings" else "--" + name.replace("_", "-")


def described(value: object) -> str:
    """Short, whatever its size."""
    return f"an array of shape {value.shape}" if isinstance(value, np.ndarray) else reprlib.repr(value)


def require_between(name: str, value: Any, low: float, high: float) -> None:
    if type(value) in (float, int) and low <= value <= high and abs(value) < 1e300:  # the usual case, without an array
        return
    number = as_floats(value)
    if number is None or number.ndim or not low <= number <= high:
        raise InputError(f"{spelled(name)} must be between {low:,} and {high:,}, not {described(value)}")


def require_whole(name: str, value: Any, low: int, high: int, where: str = "") -> None:
    if not isinstance(value, int | numbers.Integral) or not low <= int(value) <= high:
        raise InputError(
            f"{spelled(name)} must be a whole number from {low:,} to {high:,}{where}, not {described(value)}"
        )


def require_kind(name: str, value: object, kind: type[T], hint: str) -> T:
    """`hint` says what it must be, and how to make one."""
    if not isinstance(value, kind):
        raise InputError(f"{spelled(name)} must be {hint}, not {described(value)}")
    return value


def as_seed(value: Any) -> int:
    """None is the default."""
    if value is None:
        return 0
    require_whole("seed", value, 0, MAX_SEED)
    return int(value)


def as_path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{spelled(name)} must be a path, not {described(value)}")
    return Path(value)


def as_floats(value: Any) -> Floats | None:
    """None unless it is finite numbers, in rows of one length."""
    try:
        array = np.asarray(value)
        floats = array.astype(float) if array.dtype.kind in "biufO" else np.array(math.nan)
    except (TypeError, ValueError, OverflowError):
        return None
    return floats if np.isfinite(floats).all() else None


def as_pose(name: str, value: object) -> Pose:
    floats = as_floats(value)
    if floats is None or floats.shape != (3,):
        raise InputError(f"{spelled(name)} must be three finite numbers: x, y and a heading, not {described(value)}")
    x, y, theta = floats.tolist()
    return x, y, theta


def as_paths(value: object) -> Floats:
    poses, shape = as_floats(value), f"the shape (N, H, 3) with H up to {MAX_POSES}"
    if poses is None:
        raise InputError(f"paths must hold finite numbers, in {shape}")
    if poses.ndim != 3 or poses.shape[2] != 3 or poses.shape[1] > MAX_POSES:
        raise InputError(f"paths must have {shape}, not {poses.shape}")
    return poses
