import numpy as np
from numpy.typing import NDArray

from planner.settings import RobotSettings
from planner.types import Floats, Point, State

class Motion:
    def __init__(
        self,
        robot: RobotSettings,
        walls: NDArray[np.float32],
        unseen: NDArray[np.float32],
        origin: Point,
        resolution: float,
    ) -> None: ...
    def clearances(self, points: Floats) -> Floats: ...
    def after(self, state: State, controls: Floats, ticks: int) -> State: ...
    def held(self, state: State, v: float, omega: float, ticks: int) -> State | None: ...
    def safe_ticks(self, state: State, controls: Floats) -> int: ...
