"""A team's step: from the scans that were just mapped to a command for each of those robots."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from planner.coordinator import Coordinator, Present
from planner.decision import Decision, Ending, Situation, Teammate
from planner.mapper import Mapper
from planner.mapping.scan import Scan
from planner.scene import Scene
from planner.slam.warp import Warp
from planner.strategies.homing import CALLED, WayHome
from planner.team.council import Council
from planner.traffic.right_of_way import RightOfWay
from planner.traffic.vehicle import Vehicle
from planner.traffic.whereabouts import Whereabouts
from planner.types import Floats, Point

Absence = Literal["lost", "paused", "stopped", "stuck"]

SOME_GROWTH = 0.25  # square metres, after which a robot that was done looks at the map again


class Sighting(NamedTuple):
    """What `Coordinator.step` takes."""

    scan: Scan
    present: Present
    lag: float


class Hand:
    """One robot's part in the work."""

    def __init__(self, index: int, mapper: Mapper, whereabouts: Whereabouts, home: Point, council: Council) -> None:
        self.index, self.mapper, self.settings = index, mapper, mapper.scene.settings
        self.absence: Absence | None = None
        self.way_home = WayHome(is_in_a_team=True)
        self._home, self._council, self._whereabouts = home, council, whereabouts
        self._homing: tuple[Ending, str] | None = None
        self.begin_afresh()

    def begin_afresh(self) -> None:
        self.seat = self._council.seat(self.index, self.settings)
        self.seat.errand = self._homewards if self._homing else None
        self.coordinator = Coordinator(self.mapper, self.seat)
        self.vehicle = Vehicle(self.index + 1, self.mapper.scene, self.coordinator, self._whereabouts)
        self.work = self.coordinator.decision  # the latest that was not the traffic's
        self.decided = 0.0, 0.0  # the time of that, and the area then

    @property
    def explores(self) -> bool:
        return not (self.absence or self._homing)

    def go_home(self, ending: tuple[Ending, str] = CALLED) -> None:
        if not self._homing:
            self._homing, self.seat.errand = ending, self._homewards
            self.think_again(ending[1])

    def think_again(self, reason: str) -> None:
        if self.work.ending != "stuck" and not self.coordinator.is_in_trouble:
            self.work = Decision("halt", reason)
            self.vehicle.take_over(self.work)

    def note_decision(self, now: float) -> None:
        if self.coordinator.decision is not self.work and not self.vehicle.manoeuvre:
            self.work, self.decided = self.coordinator.decision, (now, self.mapper.belief.area)

    def move(self, warp: Warp) -> None:
        """By its own part of one."""
        self.seat.cancel()
        self.mapper.move(warp)
        self.coordinator.move(warp)
        self.way_home.move(warp)
        self._whereabouts.move(warp.of_robot)
        self._home, self.work = (
            warp.point_at(0.0, self._home),
            self.work if self.vehicle.manoeuvre else self.coordinator.decision,
        )

    def _homewards(self, scene: Scene, situation: Situation) -> Decision:
        """One that was home, and has made way for another since, stays where it is."""
        assert self._homing
        return self.work if self.work.ending else self.way_home.decide(scene, situation, self._home, *self._homing)


class Crew:
    """Robots that are absent get no work. The others plan round them, as round anything that has moved in."""

    def __init__(self, council: Council, whereabouts: list[Whereabouts], *, return_home: bool) -> None:
        self.hands: dict[int, Hand] = {}  # of the robots that have been heard, by their indices
        self.council, self._whereabouts, self._return_home = council, whereabouts, return_home
        self._right_of_way = RightOfWay()
        self._obstacles = np.zeros((0, 3))

    def enlist(self, index: int, mapper: Mapper, home: Point) -> Hand:
        self.hands[index] = Hand(index, mapper, self._whereabouts[index], home, self.council)
        return self.hands[index]

    def step(self, sightings: Mapping[int, Sighting], absences: Mapping[int, Absence], now: float) -> dict[int, Floats]:
        """`absences` are those that the caller knows of. Whether a robot is stuck is found out here."""
        self._call_the_roll(absences, now)
        hands = {index: self.hands[index] for index in sightings}
        for index, (scan, present, _) in sightings.items():
            hands[index].vehicle.update(present.state(scan.pose), hands[index].mapper.laser(scan), present.time, now)
        self._draw_the_absent()
        present_hands = [hand for hand in self.hands.values() if not hand.absence and hand.vehicle.is_located]
        self._right_of_way.direct([hand.vehicle for hand in present_hands if not hand.coordinator.is_in_trouble], now)
        for index, sighting in sightings.items():
            hands[index].coordinator.review(*sighting)
        self.council.convene(
            [
                Teammate(hand.index, hand.settings, hand.vehicle.state, hand.work)
                for hand in present_hands
                if hand.explores
            ]
        )
        commands = {}
        for index, hand in hands.items():
            commands[index] = hand.vehicle.command(self._whereabouts[:index] + self._whereabouts[index + 1 :], now)
            hand.note_decision(now)
        return commands

    def move(self, warp: Warp) -> None:
        """The map has moved, between two batches of decisions."""
        self.council.strategy.move(warp)
        for index, hand in self.hands.items():
            hand.move(warp.part_of(index))

    @property
    def is_done(self) -> bool:
        return all(hand.absence or hand.work.ending for hand in self.hands.values()) and any(
            hand.work.ending for hand in self.hands.values()
        )

    def ending(self) -> tuple[Ending, str] | None:
        """None while any robot has work or may be given some. With `return_home`, it first sends them home."""
        hands = list(self.hands.values())
        left = [hand for hand in hands if not hand.absence]
        if any(hand.explores and not hand.work.ending for hand in left) or self._waits_for_a_paused_one(left):
            return None
        if self._return_home and (reason := _last_reason([hand for hand in left if hand.explores], "complete")):
            for hand in left:
                hand.go_home(("complete", reason))
        if not all(hand.work.ending for hand in left):
            return None
        for ending in ("complete", "stopped"):
            if reason := _last_reason(left, ending):
                return ending, reason
        if any(hand.absence == "lost" for hand in hands):
            return None
        reason = _last_reason(hands, "stuck")
        return ("stuck", reason) if reason else ("stopped", "no robot is left")

    def _waits_for_a_paused_one(self, left: list[Hand]) -> bool:
        paused = [hand for hand in self.hands.values() if hand.absence == "paused"]
        is_needed = self._return_home or not any(hand.explores for hand in left)
        return any(is_needed or len(hand.mapper.scene.frontier_cells()) for hand in paused)

    def _call_the_roll(self, absences: Mapping[int, Absence], now: float) -> None:
        """One that is stuck gets another try after `patience`. Any change may give work to one that was done."""
        has_changed = False
        for hand in self.hands.values():
            is_stuck = hand.work.ending == "stuck"
            if is_stuck and now - hand.decided[0] > hand.settings.patience:
                hand.begin_afresh()
            absence = absences.get(hand.index, "stuck" if hand.work.ending == "stuck" else None)
            has_changed, hand.absence = has_changed or absence != hand.absence, absence
        for hand in self.hands.values():
            has_grown = hand.mapper.belief.area > hand.decided[1] + SOME_GROWTH
            if hand.explores and hand.work.ending and (has_changed or has_grown):
                hand.think_again("there may be more to do")

    def _draw_the_absent(self) -> None:
        absent = [self._whereabouts[index].discs for index, hand in self.hands.items() if hand.absence]
        obstacles = np.vstack([np.zeros((0, 3)), *absent]).round(2)
        if not np.array_equal(obstacles, self._obstacles):
            self._obstacles, scenes = obstacles, next(iter(self.hands.values())).mapper.scenes
            assert scenes.fenced
            scenes.fenced.obstruct(obstacles)
            scenes.update()


def _last_reason(hands: list[Hand], ending: Ending) -> str | None:
    """Of the last of them to have come to that ending."""
    ended = [hand for hand in hands if hand.work.ending == ending]
    return max(ended, key=lambda hand: hand.decided).work.reason if ended else None
