"""What a forward-simulation planner returns."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from planner.kernel.laser import Laser
from planner.scene import Scene
from planner.types import Floats, State, length_of

RIVALS = 16
NO_POSES = np.zeros((0, 3))


class Rivals(NamedTuple):
    """Some other plans that were weighed."""

    points: Sequence[Floats]  # of each: (n, 2)
    values: Sequence[float]


NO_RIVALS = Rivals([], [])


class Plan(NamedTuple):
    start: State
    controls: Floats  # (H, 2): target velocities, which the robot approaches at its acceleration limits
    poses: Floats  # (H, 3): where each control ends
    bits: Floats  # (H,): what the scan from each pose is expected to add
    rivals: Rivals = NO_RIVALS

    @property
    def length(self) -> float:
        return length_of(np.vstack([self.start.point, self.poses[:, :2]]))


class LocalPlanner(Protocol):
    name: str

    def plan(
        self,
        scene: Scene,
        state: State,
        laser: Laser,
        guess: Floats | None = None,
        seconds: float = math.inf,
        *,
        foreseen: Floats = NO_POSES,
    ) -> Plan | None:
        """The best plan found in that time, or None if all would hit something. `guess` is worth trying.

        Teammates are `foreseen` to scan from those poses, so what shows from there is worth nothing.
        """
