from planner.types import Cells, Floats, Mask

CODES: tuple[int, int, int, int, int, int]

def sightings(
    cells: Cells, places: Floats, witnesses: Floats, on_frontier: int, reach: float, leeway: float
) -> Mask: ...
