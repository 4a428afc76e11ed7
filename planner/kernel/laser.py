"""The scanner that predictions simulate."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass

from planner.errors import InputError
from planner.types import Pose


@dataclass(frozen=True)
class Laser:
    """A planar range scanner. Beam `b` points `fov * (b / beams - 1/2)` from the scanner's heading.

    Attributes:
        range: metres that a beam can travel.
        fov: field of view, in radians.
        beams: how many beams a scan has.
        false_hit: the chance that a free cell reads as occupied, which ends the beam.
        false_miss: the chance that an occupied cell reads as free, which lets the beam on.
        mount: the scanner's x, y and heading on the robot.
    """

    range: float = 4.0
    fov: float = math.tau
    beams: int = 360
    false_hit: float = 0.0
    false_miss: float = 0.0
    mount: Pose = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        mount = tuple(self.mount) if isinstance(self.mount, Iterable) else ()
        for name, holds, rule in (
            ("range", _is_within(self.range, 0, math.inf) and self.range > 0, "a positive number of metres"),
            ("fov", _is_within(self.fov, 0, math.tau + 1e-6), "between 0 and 2π radians"),
            ("beams", isinstance(self.beams, numbers.Integral) and 1 <= self.beams <= 100_000, "1 to 100,000"),
            ("false_hit", _is_within(self.false_hit, 0, 1), "a probability"),
            ("false_miss", _is_within(self.false_miss, 0, 1), "a probability"),
            ("mount", len(mount) == 3 and all(map(_is_within, mount)), "three finite numbers"),
        ):
            if not holds:
                raise InputError(f"the laser's {name} must be {rule}, not {getattr(self, name)!r}")
        object.__setattr__(self, "mount", mount)


def _is_within(value: float, low: float = -math.inf, high: float = math.inf) -> bool:
    """False for what is not a finite number."""
    try:
        return math.isfinite(value) and low <= value <= high
    except TypeError:
        return False
