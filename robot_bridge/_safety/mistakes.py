"""Mistakes of a driver that leave its scans usable, and make the guard and the map wrong. Both ends warn of them."""

import math
from collections.abc import Iterator

from robot_bridge._driver import Scan
from robot_bridge._wire.protocol import TICK


class Mistakes:
    def __init__(self) -> None:
        self._told: set[str] = set()

    def new_in(self, scan: Scan, radius: float) -> list[str]:
        """A warning for each that no earlier scan had."""
        new = [mistake for mistake in _mistakes_in(scan, radius) if mistake not in self._told]
        self._told.update(new)
        return new


def _mistakes_in(scan: Scan, radius: float) -> Iterator[str]:
    if scan.age < -TICK:
        yield "a scan's age is negative, and is ignored; give time.monotonic() less its value at the first beam"
    if math.hypot(*scan.mount[:2]) > radius:
        yield f"the scanner's mount lies outside the robot's radius of {radius:g} m; are both right, in metres?"
