"""All that a robot has failed at. Its teammates of the same kind would fail there too."""

from planner.recovery.bans import Bans
from planner.recovery.blockages import Blockages
from planner.routing.routes import Disc
from planner.slam.warp import Warp


class Setbacks:
    def __init__(self, patience: float) -> None:
        self.hidden = Bans(2 * patience)  # frontiers that could not be seen from their viewpoint
        self.closed = Bans(patience)  # places that a robot could not pass
        self.no_route = Bans(patience)  # frontiers that a tour leaves to the last resorts
        self.tight: list[Disc] = []  # frontiers behind a gap that opens and shuts with the scanner's noise
        self.blockages = Blockages(patience)

    def move(self, warp: Warp) -> None:
        for places in (self.hidden, self.closed, self.no_route, self.blockages):
            places.move(warp)
        self.tight[:] = [Disc(warp.point(disc.centre), disc.radius) for disc in self.tight]
