from planner.covering.driving import Driver
from planner.executor import Expired
from planner.types import Floats

def improve(
    driver: Driver, first_aims: Floats, moves: int, heat: float, seed: int, expired: Expired = ...
) -> tuple[Floats, float]: ...
