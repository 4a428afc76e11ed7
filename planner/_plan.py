"""What a forward-simulation planner returns."""

from typing import NamedTuple, Protocol

import numpy as np

from planner._kernel.laser import Laser
from planner._scene import Scene
from planner._types import Floats, State


class Plan(NamedTuple):
    start: State
    controls: Floats  # (H, 2): target velocities, which the robot approaches at its acceleration limits
    poses: Floats  # (H, 3): where each control ends
    bits: Floats  # (H,): what the scan from each pose is expected to add

    @property
    def length(self) -> float:
        points = np.vstack([self.start.point, self.poses[:, :2]])
        return float(np.hypot(*np.diff(points, axis=0).T).sum())


class LocalPlanner(Protocol):
    name: str

    def plan(self, scene: Scene, state: State, laser: Laser, guess: Floats | None = None) -> Plan | None:
        """The best plan found, or None if every plan would hit something. `guess` holds controls worth trying."""
