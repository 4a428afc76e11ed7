"""What the local search is given, and what it returns."""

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
from planner.kernel.tracer import Tracer, word_backends
from planner.lookahead.plan import Rivals
from planner.mapping.distance import Distances
from planner.mapping.grid import OCCUPIED, UNKNOWN, Grid, regrown
from planner.search.cost_to_go import CostField
from planner.search.rollout import MOST_STEPS, Simulator
from planner.settings import TICK, RobotSettings, UncertaintySettings
from planner.types import Floats, Indices, Mask, State, length_of

HORIZON = 48  # controls in a particle. The default policy drives the steps after those
STEP_METRES, STEP_RADIANS, STEP_SECONDS = 0.2, 0.3, 0.5  # the most that one step takes
CLEARANCE = 0.6  # metres beyond the robot's margin, up to which the distance to a wall is measured
CORNERS = 0.1  # metres beyond its margin, by which the default policy passes them
FAINT = 1e-3  # the chance that a target is occupied: it must be uncertain to hold information, and yet hide nothing

# (horizon, 2), or several of those: the speed and turn rate of each step. NaN leaves either to the default policy.
Particle = NDArray[np.float32]


class Value(NamedTuple):
    """What the rest of the run makes of a trajectory.

    The default policy heads for one goal after another, and skips a goal once it has seen that goal's targets.
    """

    targets: Floats  # (n, 2): unknown points
    weights: Floats  # (n,): the seconds that it saves to see each
    goals: Floats  # (m, 2): the cost to go is measured to the last
    goal_of: Indices  # the goal by which target i shows, in rising order. Optional targets come last, and have none
    end_heading: float | None  # in which the run goes on from the last goal, or None if it ends there
    way: Floats  # (k, 2): points from the robot on, through all the goals


class Maps(NamedTuple):
    """The predicted map around the goals."""

    walls: Grid  # for the robot's body: `OCCUPIED` where a wall is expected
    ways: NDArray[np.void]  # over the same ground in coarse cells, whose rim is shut
    chances: Grid  # for the scanner: each cell's chance of being occupied, in percent
    structures: NDArray[np.uint16]  # for those cells: the same number on all that belong to one predicted wall


class Trajectory(NamedTuple):
    particle: Particle
    controls: Floats  # (n, 2): as they were applied
    poses: Floats  # (n, 3): after each
    seen: Mask  # by target: in half of the sampled maps or more
    has_arrived: bool  # at the last goal or, if the run ends there, at a view of every target
    rivals: Rivals


@dataclass(frozen=True)
class Problem:
    """All of its searches use the same sampled maps, so their rewards compare."""

    robot: RobotSettings
    uncertainty: UncertaintySettings
    laser: Laser
    state: State
    maps: Maps
    value: Value
    map_seed: int

    @property
    def steps(self) -> int:
        """The most that are simulated: enough to drive twice the way, and to turn round at each goal."""
        robot, metres = self.robot, length_of(self.value.way)
        seconds = 2 * metres / robot.max_speed + (1 + len(self.value.goals)) * math.pi / robot.max_turn_rate
        return min(MOST_STEPS, math.ceil(seconds / (self.ticks * TICK)))

    @property
    def ticks(self) -> int:
        return ticks_in_a_step(self.robot)

    @functools.cached_property
    def simulator(self) -> Simulator:
        walls, ways, passable = self.maps.walls, self.maps.ways, self.robot.passable
        reach = math.ceil((passable + CLEARANCE) / walls.resolution)
        clearances = Distances(walls.cells, (OCCUPIED, OCCUPIED), reach, walls.resolution, walls.origin)
        side = walls.resolution * len(walls.cells) / len(ways)
        fields = [CostField(ways, side, clearances, passable + CORNERS, goal) for goal in self.value.goals]
        return Simulator(self, clearances, fields, *self._tracer())

    def trajectory(self, particle: Particle, rivals: Particle, their_rewards: Floats) -> Trajectory:
        points = [self.simulator.trajectory(rival)[1][2::3, :2] for rival in rivals]
        return Trajectory(particle, *self.simulator.trajectory(particle), Rivals(points, their_rewards.tolist()))

    def _tracer(self) -> tuple[Tracer, Indices]:
        """And each target's cell in it. A margin of walls, as wide as the range, spares it the checks at the edge."""
        chances, inner = self.maps.chances, self.maps.chances.extent
        outer = inner.padded(round(self.laser.range / chances.resolution))
        grid = Grid(regrown(chances.cells, inner, outer, OCCUPIED), chances.resolution, *outer[:2])
        structures, weights = regrown(self.maps.structures, inner, outer, 0), np.zeros(outer.shape, np.float32)
        targets = grid.indices(self.value.targets)
        grid.cells[targets], structures[targets] = UNKNOWN, 0
        np.add.at(weights, targets, self.value.weights / entropy(FAINT))  # so that a sure view earns the whole weight
        tracer = make_tracer(outer.shape, grid.resolution, self.laser, FAINT, MOST_STEPS, word_backends()[0])
        tracer.use(grid.cells, grid.origin, weights, structures)
        return tracer, np.ravel_multi_index(targets, outer.shape)

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}


def ticks_in_a_step(robot: RobotSettings) -> int:
    return max(1, round(min(STEP_METRES / robot.max_speed, STEP_RADIANS / robot.max_turn_rate, STEP_SECONDS) / TICK))


def furthest_goal(robot: RobotSettings) -> float:
    """The metres that half of the most steps cover."""
    return MOST_STEPS / 2 * ticks_in_a_step(robot) * TICK * robot.max_speed


def first_particles(last: Trajectory | None = None, steps_done: int = 0) -> Particle:
    """The default policy, and what is left of the last plan: as it was chosen, and as it was applied."""
    particles = np.full((3, HORIZON, 2), np.nan, np.float32)
    if last:
        chosen, applied = last.particle[steps_done:], last.controls[steps_done:HORIZON]
        particles[0, : len(chosen)], particles[1, : len(applied)] = chosen, applied
    return particles
