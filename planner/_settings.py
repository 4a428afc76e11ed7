"""The settings' types and bounds. Their defaults and meanings are in `configs/default.yaml`."""

import math
from dataclasses import dataclass, field
from typing import Any


def _within(low: float, high: float) -> Any:
    return field(metadata={"bounds": (low, high)})


@dataclass(frozen=True)
class RobotSettings:
    radius: float = _within(0.01, 5)
    margin: float = _within(0.01, 2)
    max_speed: float = _within(0.02, 10)
    max_turn_rate: float = _within(0.05, 10)
    max_accel: float = _within(0.05, 100)
    max_turn_accel: float = _within(0.05, 100)


@dataclass(frozen=True)
class LaserSettings:
    range: float = _within(0.5, 200)
    noise: float = _within(0, 0.5)
    beams: int = _within(8, 20_000)
    fov_deg: float = _within(10, 360)
    min_range: float = _within(0, 10)
    rate: float = _within(4, 20)
    false_hit: float = _within(0, 0.49)
    false_miss: float = _within(0, 0.49)


@dataclass(frozen=True)
class PredictionSettings:
    stride: int = _within(1, 8)
    free_path: float = _within(0.05, 1000)
    unknown: float | None = _within(1e-4, 0.9999)
    seal_walls: bool


@dataclass(frozen=True)
class SmcSettings:
    particles: int = _within(1, 100_000)
    iterations: int = _within(1, 1000)
    samples: int = _within(1, 1_000_000)
    deadline: float | None = _within(0.001, 600)


@dataclass(frozen=True)
class FallbackSettings:
    min_area: float = _within(0.001, 10_000)
    min_length: float = _within(0, 1000)


@dataclass(frozen=True)
class Settings:
    resolution: float = _within(0.01, 1)
    horizon: int = _within(1, 100)
    epoch: float = _within(0.1, 10)
    discount: float = _within(0.01, 1)
    patience: float = _within(0.1, 86_400)
    robot: RobotSettings
    laser: LaserSettings
    prediction: PredictionSettings
    smc: SmcSettings
    fallback: FallbackSettings

    @property
    def predicted_cell(self) -> float:
        """The side of a cell in predictions."""
        return self.resolution * self.prediction.stride

    @property
    def unknown_occupancy(self) -> float:
        """The chance that such a cell is occupied, if no scan has reached it."""
        return self.prediction.unknown or -math.expm1(-self.predicted_cell / self.prediction.free_path)
