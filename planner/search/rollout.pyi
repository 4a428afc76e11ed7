import numpy as np
from numpy.typing import NDArray

from planner.kernel.tracer import Tracer
from planner.mapping.distance import Distances
from planner.search.cost_to_go import CostField
from planner.types import Floats, Indices, Mask

MOST_STEPS: int
MOST_GOALS: int

class Simulator:
    def __init__(
        self, problem: object, clearances: Distances, fields: list[CostField], tracer: Tracer, targets: Indices
    ) -> None: ...
    def rewards(self, particles: NDArray[np.float32]) -> Floats: ...
    def trajectory(self, particle: NDArray[np.float32]) -> tuple[Floats, Floats, Mask, bool]: ...
