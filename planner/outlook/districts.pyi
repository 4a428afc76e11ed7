import numpy as np
from numpy.typing import NDArray

from planner.outlook.floor import Floor, Squares
from planner.types import Indices

class Districts:
    def __init__(self, floor: Floor, places: Squares, toll: int) -> None: ...
    def owners(self, squares: Indices) -> Indices: ...
    def borders(self) -> NDArray[np.intc]: ...
