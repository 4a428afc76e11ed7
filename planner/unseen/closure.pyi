from planner.mapping.distance import Distances
from planner.types import Indices

def closed_pockets(
    rooms: Distances, targets: Indices, parts: Indices, half: int, passable: float, most: int
) -> list[Indices | None]: ...
