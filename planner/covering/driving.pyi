from planner.mapping.distance import Distances
from planner.motion.model import Motion
from planner.types import Floats

MOST_WITNESSES: int

class Driver:
    def __init__(self, problem: object, motion: Motion, rooms: Distances) -> None: ...
    def drive_for(self, aims: Floats) -> tuple[float, list[tuple[float, float, int, float, float, float, int]]]: ...
