from planner.kernel.laser import Laser
from planner.motion.model import Motion

class WallMatches:
    def __init__(self, motion: Motion, laser: Laser, side: float) -> None: ...
