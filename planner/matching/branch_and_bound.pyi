from collections.abc import Sequence

from planner.types import Cells, Complexes, Floats, Point, Pose

class Search:
    def __init__(
        self, scores: Cells, points: Complexes, centre: Point, reach: int, angles: Floats, outside: int
    ) -> None: ...
    def best_pose(
        self, least: float, excluded: Sequence[Pose] = (), apart: float = 0, turned: float = 0
    ) -> tuple[float, Pose] | None: ...
