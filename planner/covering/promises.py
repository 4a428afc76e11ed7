"""The progress check: it detects that plans do not reveal the frontier that they were predicted to."""

import math

from planner.decision import Situation
from planner.scene import Scene
from planner.tasks import Drive
from planner.types import Point, Pose, are_near

SOME_GROWTH = 0.02  # square metres
LATE, GRACE = 1.5, 2.5  # times the seconds that were promised, and so many more
STILL_METRES, STILL_RADIANS, STILL_SECONDS = 0.05, 0.3, 2.0


class Promise:
    """That a frontier will soon be seen. It is kept by any growth of the map."""

    def __init__(self) -> None:
        self._frontier: Point | None = None
        self._due, self._area = math.inf, 0.0
        self._anchor: Pose = math.inf, math.inf, 0.0  # where the robot last moved...
        self._moved = 0.0  # ...and when

    def make(self, frontier: Point, seconds: float, now: float) -> None:
        """An earlier one stands, so that a robot which keeps changing its mind is found out."""
        if self._frontier is None:
            self._frontier, self._due = frontier, now + LATE * seconds + GRACE

    def review(self, scene: Scene, situation: Situation) -> Point | None:
        """Once for each decision. Returns the frontier, if it is overdue or the robot stands still."""
        now, pose, was_driven = situation.time, situation.state[:3], isinstance(situation.task, Drive)
        if not (was_driven and are_near(pose, self._anchor, STILL_METRES, STILL_RADIANS)):
            self._anchor, self._moved = pose, now
        is_still = now - self._moved > STILL_SECONDS
        has_grown = situation.area > self._area + SOME_GROWTH
        if not (was_driven and self._frontier and scene.is_on_frontier(self._frontier)):
            self._frontier = None
        if has_grown and not is_still:
            self._frontier, self._area = None, situation.area
        return self._frontier if is_still or now > self._due else None
