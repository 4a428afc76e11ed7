"""What happened in one exploration."""

import itertools
import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from planner._belief import Belief
from planner._coordinator import Made
from planner._grid import Grid
from planner._settings import Settings

Outcome = Literal["complete", "time_limit", "stopped", "stuck", "no_data"]


class Sample(NamedTuple):
    t: float
    x: float
    y: float
    theta: float
    area: float  # square metres seen so far


@dataclass
class Run:
    settings: Settings
    prior: Grid | None = None
    outcome: Outcome = "stopped"
    reason: str = "the run was cut short"
    collisions: int = 0
    wall_seconds: float = 0.0
    unusable_scans: int = 0
    trail: list[Sample] = field(default_factory=list)
    decisions: list[Made] = field(default_factory=list)
    belief: Belief | None = None

    @property
    def failed(self) -> bool:
        return self.outcome in ("stuck", "no_data")

    @property
    def seconds(self) -> float:
        return self.trail[-1].t if self.trail else 0.0

    @property
    def metres(self) -> float:
        return sum(math.hypot(b.x - a.x, b.y - a.y) for a, b in itertools.pairwise(self.trail))

    @property
    def area(self) -> float:
        return self.belief.area if self.belief else 0.0
