"""What the local search is given."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.entropy import entropy
from planner.kernel.information import make_tracer
from planner.kernel.laser import Laser
from planner.kernel.tracer import word_backends
from planner.mapping.distance import Distances
from planner.mapping.grid import FREE, OCCUPIED, UNKNOWN, Grid
from planner.mapping.scan import ALL_ROUND
from planner.motion.model import Motion
from planner.search.cost_to_go import CostField
from planner.search.rollout import Simulator
from planner.settings import RobotSettings
from planner.tune import P
from planner.types import Cells, Floats, Indices, Point, State

FAINT = 1e-3
_tracers = {}


@dataclass(frozen=True)
class Problem:
    robot: RobotSettings
    laser: Laser
    state: State
    cells: Cells
    resolution: float
    origin: Point
    ways: NDArray[np.void]
    side: float
    predicted: Cells
    structures: NDArray[np.uint16]
    predicted_resolution: float
    predicted_origin: Point
    targets: Floats
    weights: Floats
    goal_of: Indices  # for the first targets
    goals: Floats
    end_heading: float | None
    ticks: int
    steps: int
    horizon: int
    seed: int

    @functools.cached_property
    def simulator(self) -> Simulator:
        robot, cell = self.robot, self.predicted_resolution
        clearances = Distances(self.cells, (100, 101), math.ceil((robot.passable + 0.6) / self.resolution), self.resolution, self.origin)
        fields = [CostField(self.ways, self.side, clearances, robot.passable + P("LOS", 0.1), goal) for goal in self.goals]
        pad = round(self.laser.range / cell) + 2
        shape = tuple(-(-(side + 2 * pad) // 64) * 64 for side in self.predicted.shape)
        key = self.laser, cell
        if key not in _tracers or _tracers[key][0][0] < shape[0] or _tracers[key][0][1] < shape[1]:
            shape = tuple(map(max, shape, _tracers.get(key, [shape])[0]))
            _tracers[key] = shape, make_tracer(shape, cell, self.laser, FAINT, 160, word_backends()[0])
        shape, tracer = _tracers[key]
        inner = np.s_[pad : pad + self.predicted.shape[0], pad : pad + self.predicted.shape[1]]
        cells, weights, structures = np.full(shape, OCCUPIED, np.uint8), np.zeros(shape, np.float32), np.zeros(shape, np.uint16)
        cells[inner], structures[inner] = self.predicted, self.structures
        origin = np.subtract(self.predicted_origin, pad * cell)
        flat = ((self.targets - origin) // cell).astype(int) @ (1, shape[1])
        cells.put(flat, UNKNOWN)
        structures.put(flat, 0)
        np.add.at(weights.reshape(-1), flat, self.weights / entropy(FAINT))
        tracer.use(cells, origin, weights, structures)
        due = np.column_stack([flat[: len(self.goal_of)], self.goal_of]).astype(np.intc)
        headings = 1 if self.laser.fov >= ALL_ROUND else 32
        return Simulator(self, Motion(robot, clearances, clearances), clearances, fields, tracer, due, self.weights.sum(), headings)

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
