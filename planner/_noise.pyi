from planner._kernel.laser import Laser
from planner._motion import Motion
from planner._settings import Settings
from planner._types import Floats, Mask, State

class Noise:
    def __init__(self, motion: Motion, settings: Settings, laser: Laser, ticks: int) -> None: ...
    def paths(
        self, state: State, controls: Floats, count: int, seed: int, locating: bool = True
    ) -> tuple[Floats, Floats, Mask]: ...
