"""Places that the robot has failed at, and leaves alone for a while."""

import math
from dataclasses import dataclass

from planner.routing.routes import Disc


@dataclass
class _Ban:
    disc: Disc
    until: float


class Bans:
    """A ban expires, so that its place gets a second try. A second failure there is final, so that a run ends."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._bans: list[_Ban] = []

    def add(self, disc: Disc, now: float) -> None:
        again = any(math.dist(disc.centre, ban.disc.centre) <= ban.disc.radius for ban in self._bans)
        self._bans.append(_Ban(disc, math.inf if again else now + self._seconds))

    def in_force(self, now: float) -> list[Disc]:
        return [ban.disc for ban in self._bans if ban.until > now]

    def lift(self, now: float) -> bool:
        """End every ban that is not final. Returns whether there was one."""
        passing = [ban for ban in self._bans if now < ban.until < math.inf]
        for ban in passing:
            ban.until = now
        return bool(passing)
