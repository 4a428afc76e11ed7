from planner.kernel.laser import Laser
from planner.motion.model import Motion
from planner.motion.wall_matches import WallMatches
from planner.settings import Settings
from planner.types import Floats, Mask, State

class Noise:
    def __init__(self, motion: Motion, matches: WallMatches, settings: Settings, laser: Laser) -> None: ...
    def paths(
        self, state: State, controls: Floats, count: int, seed: int, locating: bool = True
    ) -> tuple[Floats, Floats, Mask]: ...
