"""What has held the robot and cannot be seen, such as glass or a sill, drawn on the map as walls."""

import math

import numpy as np

from planner.mapping.occupancy import Occupancy
from planner.slam.warp import Warp
from planner.types import Floats

SAME_THING = 0.5  # metres between the middles of two walls


class FeltWalls:
    """A wall is rows of x and y. A sill or a cable may let the robot pass a second time, so each is lifted once."""

    def __init__(self, occupancy: Occupancy) -> None:
        self._occupancy = occupancy
        self._here: list[Floats] = []  # drawn where the robot was held last
        self._untried: list[Floats] = []
        self._retried: list[Floats] = []
        self._lifted: list[Floats] = []  # the latest of those, until the robot makes use of that

    @property
    def any_untried(self) -> bool:
        return bool(self._untried)

    @property
    def any_retried(self) -> bool:
        return bool(self._retried)

    def draw(self, wall: Floats) -> None:
        self._occupancy.pin(wall)
        self._here.append(wall)
        middle = wall.mean(axis=0)
        if not any(math.dist(middle, other.mean(axis=0)) < SAME_THING for other in self._retried):
            self._untried.append(wall)

    def begin_new_place(self) -> None:
        self._here = []

    def erase_here(self) -> None:
        for wall in self._here:
            self._occupancy.unpin(wall)

    def lift_untried(self) -> None:
        self._lifted, self._untried = self._untried, []
        self._retried += self._lifted
        self._occupancy.unpin(np.vstack(self._lifted))

    def forget_lifted(self) -> None:
        self._lifted = []

    def put_back_lifted(self) -> None:
        for wall in self._lifted:
            self._occupancy.pin(wall)
        self._lifted = []

    def move(self, warp: Warp) -> None:
        """The map has moved its pins alike."""
        for walls in (self._here, self._untried, self._retried, self._lifted):
            walls[:] = map(warp.points, walls)
