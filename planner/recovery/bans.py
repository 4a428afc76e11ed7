"""Places that the robot has failed at, and leaves alone for a while."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from planner.mapping.grid import Grid
from planner.routing.routes import Disc
from planner.slam.warp import Warp
from planner.types import Indices


def outside(discs: Sequence[Disc], grid: Grid, cells: Indices) -> Indices:
    """Those of the cells that lie in none of the discs."""
    for disc in discs:
        cells = cells[~disc.holds(grid.centres(cells))]
    return cells


@dataclass
class _Ban:
    disc: Disc
    since: float
    until: float


class Bans:
    """A ban expires, so that its place gets a second try. A second failure there is final, so that a run ends."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._bans: list[_Ban] = []

    def add(self, disc: Disc, now: float) -> None:
        self.add_all([disc], now)

    def add_all(self, discs: Sequence[Disc], now: float) -> None:
        """For one failure, however they overlap."""
        self._bans += [
            _Ban(disc, now, math.inf if self._has_failed_at(disc) else now + self._seconds) for disc in discs
        ]

    def in_force(self, now: float) -> list[Disc]:
        return [ban.disc for ban in self._bans if ban.until > now]

    def lift(self, now: float) -> bool:
        """End every ban that is not final. Returns whether there was one."""
        passing = [ban for ban in self._bans if now < ban.until < math.inf]
        for ban in passing:
            ban.until = now
        return bool(passing)

    def move(self, warp: Warp) -> None:
        for ban in self._bans:
            ban.disc = Disc(warp.point_at(ban.since, ban.disc.centre), ban.disc.radius)

    def _has_failed_at(self, disc: Disc) -> bool:
        return any(math.dist(disc.centre, ban.disc.centre) <= ban.disc.radius for ban in self._bans)
