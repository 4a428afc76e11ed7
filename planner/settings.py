"""The settings' types, with least and greatest values. Their defaults and meanings are in `configs/default.yaml`."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Literal

from planner.entropy import entropy

TICK = 0.05  # seconds for which the robot keeps one velocity
OPEN_LOOP = 1.0  # seconds for which `auto` lets motion noise add up, until a new plan corrects it
MOST_ROBOTS = 16
MOST_ENOUGH = 1000  # square metres
LEAST_RANGE, SIMULATED_RANGE, MOST_RANGE = 0.5, 4.0, 200  # metres
MAX_REACH = 1000  # cells of a scanner's range: the kernel's table of rays grows with its square


@dataclass(frozen=True)
class RobotSettings:
    radius: Annotated[float, 0.01, 5]
    margin: Annotated[float, 0.01, 2]
    max_speed: Annotated[float, 0.02, 10]
    max_turn_rate: Annotated[float, 0.05, 10]
    max_accel: Annotated[float, 0.05, 100]
    max_turn_accel: Annotated[float, 0.05, 100]
    response: Annotated[float, 0, 2]

    @property
    def passable(self) -> float:
        """The least clearance on a route, less a hair for rounding."""
        return self.radius + self.margin - 1e-4

    @property
    def pinch(self) -> float:
        """The least clearance between two corners that a route passes diagonally."""
        return self.radius + 0.7 * self.margin

    @property
    def seconds_to_turn_round(self) -> float:
        """From the top speed through one whole turn on the spot, with time to spare."""
        return self.max_speed / self.max_accel + math.tau / self.max_turn_rate + 3

    @property
    def squeezing(self) -> "RobotSettings":
        """For gaps that the map's cells make look tighter than they are. The onboard guard sees their true width.

        It creeps, so that it can stop in the gap once it has seen enough: getting in is easier than getting out.
        """
        return replace(self, margin=self.margin / 4, max_speed=min(self.max_speed, 0.2))


@dataclass(frozen=True)
class LaserSettings:
    range: Annotated[float | None, LEAST_RANGE, MOST_RANGE]
    noise: Annotated[float, 0, 0.5]
    beams: Annotated[int, 8, 20_000]
    fov_deg: Annotated[float, 10, 360]
    min_range: Annotated[float, 0, 10]
    rate: Annotated[float, 4, 20]
    false_hit: Annotated[float, 0, 0.49]
    false_miss: Annotated[float, 0, 0.49]

    @property
    def reach(self) -> float:
        """Its range, with the simulator's where neither the user nor a scanner has given one."""
        return self.range or SIMULATED_RANGE


@dataclass(frozen=True)
class PredictionSettings:
    stride: Annotated[int, 1, 8]
    free_path: Annotated[float, 0.05, 1000]
    unknown: Annotated[float | None, 1e-4, 0.9999]
    seal_walls: bool


@dataclass(frozen=True)
class SmcSettings:
    particles: Annotated[int, 1, 100_000]
    iterations: Annotated[int, 1, 1000]
    island: Annotated[int, 1, 100_000]
    samples: Annotated[int, 1, 1_000_000]
    seconds: Annotated[float | None, 0.001, 600]


@dataclass(frozen=True)
class PomcpSettings:
    episodes: Annotated[int, 1, 1_000_000]
    trees: Annotated[int, 1, 1024]
    exploration: Annotated[float, 0, 1_000_000]
    speeds: Annotated[int, 1, 15]
    turns: Annotated[int, 1, 15]
    seconds: Annotated[float | None, 0.001, 600]


@dataclass(frozen=True)
class AutoSettings:
    search: Literal["smc", "pomcp"]
    haste: Annotated[float, 0, 1000]
    chains: Annotated[int, 2, 1024]
    moves: Annotated[int, 0, 10_000_000]


@dataclass(frozen=True)
class UncertaintySettings:
    position: Annotated[float, 0, 5]
    heading: Annotated[float, 0, 3]
    speed: Annotated[float, 0, 1]
    turn: Annotated[float, 0, 1]
    draws: Annotated[int, 1, 1000]
    max_risk: Annotated[float, 0, 1]

    @property
    def any(self) -> bool:
        return max(self.position, self.heading, self.speed, self.turn) > 0


@dataclass(frozen=True)
class FallbackSettings:
    min_area: Annotated[float, 0.001, 10_000]
    min_length: Annotated[float, 0, 1000]


@dataclass(frozen=True)
class FaultSettings:
    """For the simulator alone: the planner finds these out as it would on a real robot."""

    latency: Annotated[float, 0, 5]
    sweep: Annotated[float, 0, 0.25]
    delay: Annotated[float, 0, 2]
    lag: Annotated[float, 0, 2]
    blanks: Annotated[float, 0, 1]
    blank_run: Annotated[int, 1, 20_000]
    mask_deg: Annotated[float, 0, 350]
    nan_for_inf: bool
    wedged: Annotated[float | None, 0, 86_400]
    drift: Annotated[float, -0.5, 0.5]


@dataclass(frozen=True)
class Settings:
    resolution: Annotated[float, 0.01, 1]
    horizon: Annotated[int, 1, 100]
    epoch: Annotated[float, 0.1, 10]
    discount: Annotated[float, 0.01, 1]
    deadline: Annotated[float, 0.01, 600]
    patience: Annotated[float, 0.1, 86_400]
    enough: Annotated[float, 0, MOST_ENOUGH]
    robot: RobotSettings
    laser: LaserSettings
    prediction: PredictionSettings
    smc: SmcSettings
    pomcp: PomcpSettings
    auto: AutoSettings
    uncertainty: UncertaintySettings
    fallback: FallbackSettings
    faults: FaultSettings

    @property
    def kind(self) -> tuple[RobotSettings, LaserSettings]:
        """The same for the robots of a team that plan alike."""
        return self.robot, self.laser

    @property
    def longest_range(self) -> float:
        """To which any scanner's readings are mapped."""
        return self.laser.range or min(MAX_REACH * self.resolution, MOST_RANGE)

    def with_scanner(self, range_max: float) -> "Settings":
        """With that scanner's own range, unless the user has set one or the scanner states none."""
        if self.laser.range or math.isinf(range_max):
            return self
        return replace(self, laser=replace(self.laser, range=min(max(range_max, LEAST_RANGE), self.longest_range)))

    @property
    def ticks(self) -> int:
        """In an epoch."""
        return round(self.epoch / TICK)

    @property
    def travel_stride(self) -> int:
        """Cells along the side of a square on which travel is timed: about the robot's radius and margin."""
        return max(1, round(self.robot.passable / self.resolution))

    @property
    def predicted_cell(self) -> float:
        """The side of a cell in predictions."""
        return self.resolution * self.prediction.stride

    @property
    def unknown_occupancy(self) -> float:
        """The chance that such a cell is occupied, if no scan has reached it."""
        return self.prediction.unknown or -math.expm1(-self.predicted_cell / self.prediction.free_path)

    @property
    def bits_per_area(self) -> float:
        """What a square metre of unknown space holds, in predictions."""
        return float(entropy(self.unknown_occupancy)) / self.predicted_cell**2
