"""What a robot must offer."""

import importlib
import inspect
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike


class SetupError(Exception):
    """The robot or the link cannot start, for the reason given."""


@dataclass(frozen=True, kw_only=True)
class Scan:
    """One sweep of a planar scanner, with the fields of a ROS `LaserScan`, and where the robot was as it began.

    Attributes:
        pose: the robot's x, y and heading in the map's frame, at the first beam.
        ranges: metres. +inf is no return, −inf too close, and NaN no reading. `docs/robot.md` has other spellings.
        angle_min: the first beam's direction, in the scanner's frame.
        angle_increment: from one beam to the next; may be negative.
        range_min: the least range that the scanner measures.
        range_max: the greatest.
        mount: the scanner's x, y and heading on the robot.
        upside_down: whether the scanner hangs, so that its angles run the other way.
        collisions: how many the robot has counted so far, if it can tell.
        age: seconds since the first beam, at the moment that `Driver.scan` returns this.
        time_increment: seconds from one beam to the next; may be 0 or negative.
    """

    pose: tuple[float, float, float]
    ranges: ArrayLike
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    mount: tuple[float, float, float] = (0.0, 0.0, 0.0)
    upside_down: bool = False
    collisions: int = 0
    age: float = 0.0
    time_increment: float = 0.0

    def __post_init__(self) -> None:
        for name in ("age", "time_increment"):
            if not isinstance(getattr(self, name), (float, numbers.Real)):  # the first is quick to check
                raise TypeError(f"a scan's {name} is a number of seconds, or 0, not {getattr(self, name)!r}")
        for name in ("pose", "mount"):
            if not _is_a_pose(getattr(self, name)):
                raise TypeError(f"a scan's {name} is x, y and a heading, not {getattr(self, name)!r}")


def _is_a_pose(value: Any) -> bool:
    is_plainly_one = type(value) is tuple and len(value) == 3 and all(isinstance(part, float) for part in value)
    return is_plainly_one or np.shape(value) == (3,)


class Driver(Protocol):
    """The onboard process calls `scan` and then `drive` 20 times a second. Neither may block."""

    def scan(self, now: float) -> Scan | None:
        """The newest scan, or None if there is no new one. `now` is seconds since the onboard process began."""

    def drive(self, v: float, omega: float) -> None:
        """Move at this speed (m/s, forward) and turn rate (rad/s, counter-clockwise) until the next call."""

    def close(self) -> None:
        """Called once, after the last `drive(0, 0)`."""


def load_driver(name: str, options: Sequence[str] = (), ros_arguments: Sequence[str] = ()) -> Driver:
    """Call what `module:name` names. Each option, KEY=VALUE, is a keyword argument whose value is text.

    Only ros2 is handed ROS's arguments. A driver of the user's own finds them in `sys.argv`, as rclpy does.
    """
    module, _, attribute = ("robot_bridge._ros.driver:Ros2" if name == "ros2" else name).partition(":")
    if not module or not attribute or module.startswith("."):
        raise SetupError(f"a driver is ros2, or is named as module:name, not {name!r}")
    try:
        factory = getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError) as error:
        hint = "; is ROS 2 sourced?" if name == "ros2" else ""
        raise SetupError(f"cannot load the driver {name}: {error}{hint}") from error
    try:
        keywords = dict(option.split("=", 1) for option in options)
        inspect.signature(factory).bind(**keywords)
    except (TypeError, ValueError) as error:
        raise SetupError(
            f"cannot call the driver {name} with the KEY=VALUE options {list(options)}: {error}"
        ) from error
    driver: Driver = factory(ros_arguments, **keywords) if name == "ros2" else factory(**keywords)
    if missing := [method for method in ("scan", "drive", "close") if not callable(getattr(driver, method, None))]:
        raise SetupError(f"the driver {name} has no {' or '.join(missing)} method")
    return driver
