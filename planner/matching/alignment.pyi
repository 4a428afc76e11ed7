from planner.matching.submap import Submap
from planner.types import Floats, Pose

def align(
    submap: Submap, surfaces: Floats, start: Pose, guess: Pose, prior: Floats
) -> tuple[Pose, Floats, Floats, Floats, int, int]: ...
