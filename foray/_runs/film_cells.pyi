from planner.mapping.grid import Box
from planner.types import Cells, Mask

UNSEEN: int
FLOOR: int
WALL: int
FRONTIER: int

def changed_runs(box: Box, cells: Cells, frontier: Mask, shown: Cells) -> list[int]: ...
