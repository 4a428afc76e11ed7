from planner.mapping.distance import Distances
from planner.travel.regions import Reach
from planner.types import Indices

class Lookout:
    def __init__(self, rooms: Distances, from_robot: Reach, stride: int, passable: float, view: int) -> None: ...
    def stands(self, targets: Indices, spans: Indices) -> Indices: ...
