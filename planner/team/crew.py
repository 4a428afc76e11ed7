"""A team's step: from the scans that were just mapped to a command for each of those robots."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from planner.coordinator import Present
from planner.decider import Decider, Vet
from planner.decision import Ending
from planner.mapper import Mapper
from planner.mapping.scan import Scan
from planner.slam.warp import Warp
from planner.team.hand import Absence, Hand
from planner.traffic.right_of_way import RightOfWay
from planner.traffic.whereabouts import Whereabouts
from planner.types import Floats, Point


class Sighting(NamedTuple):
    """What `Coordinator.review` takes."""

    scan: Scan
    present: Present
    lag: float


class Crew:
    """One robot or more. One that is absent gets no work, and the others plan round it and take its share."""

    def __init__(self, decider: Decider, whereabouts: list[Whereabouts], *, return_home: bool) -> None:
        self.hands: dict[int, Hand] = {}  # of the robots that have been heard, by their indices
        self.decider, self._whereabouts, self._return_home = decider, whereabouts, return_home
        self._right_of_way = RightOfWay()
        self._absent: set[int] = set()  # as of the latest step
        self._obstacles = np.zeros((0, 3))

    def enlist(self, index: int, mapper: Mapper, home: Point, vet: Vet | None = None) -> Hand:
        self.hands[index] = Hand(index, mapper, self._whereabouts, home, self.decider, vet)
        return self.hands[index]

    def step(self, sightings: Mapping[int, Sighting], absences: Mapping[int, Absence], now: float) -> dict[int, Floats]:
        """`absences` are those that the caller knows of. Whether a robot is stuck is found out here."""
        for index, (scan, present, _) in sightings.items():
            hand = self.hands[index]
            hand.vehicle.update(present.state(scan.pose), functools.partial(hand.mapper.laser, scan), present.time, now)
        if len(self._whereabouts) > 1:
            self._keep_together(absences, now)
        for index, sighting in sightings.items():
            self.hands[index].coordinator.review(*sighting)
        self.decider.begin_batch(lambda: [hand.as_a_teammate for hand in self._at_hand if hand.explores])
        return {index: self._command(self.hands[index], absences.get(index), now) for index in sightings}

    def move(self, warp: Warp) -> None:
        """The map has moved, between two batches of decisions."""
        self.decider.strategy.move(warp)
        for index, hand in self.hands.items():
            hand.move(warp.part_of(index))

    @property
    def is_done(self) -> bool:
        """For now: some robot has come to an ending, and none has work."""
        hands = self.hands.values()
        return any(hand.work.ending for hand in hands) and all(hand.absence or hand.work.ending for hand in hands)

    def ending(self, now: float) -> tuple[Ending, str] | None:
        """None while any robot has work or may get some, and if all are lost. It first sends them home, if it is to."""
        hands = list(self.hands.values())
        left = [hand for hand in hands if not hand.absence]
        if any(hand.explores and not hand.work.ending for hand in left) or self._waits_for_the_absent(left, now):
            return None
        if self._return_home and (reason := _last_reason([hand for hand in left if hand.explores], "complete")):
            for hand in left:
                hand.go_home(("complete", reason))
        if not all(hand.work.ending for hand in left):
            return None
        for ending in ("complete", "stopped"):
            if reason := _last_reason(left, ending):
                return ending, reason
        if all(hand.absence == "lost" for hand in hands):
            return None
        reason = _last_reason(hands, "stuck")
        return ("stuck", reason) if reason else ("stopped", "no robot is left")

    @property
    def _at_hand(self) -> list[Hand]:
        return [hand for hand in self.hands.values() if not hand.absence and hand.vehicle.is_located]

    def _keep_together(self, absences: Mapping[int, Absence], now: float) -> None:
        """Who can work, and who makes way for whom."""
        for index, hand in self.hands.items():
            hand.vehicle.look_ahead()
            hand.answer_the_roll(absences.get(index), now)
        self._find_more_work({*absences, *(index for index, hand in self.hands.items() if hand.absence)})
        self._draw_the_absent()
        self._right_of_way.direct([hand.vehicle for hand in self._at_hand if not hand.coordinator.is_in_trouble], now)

    def _command(self, hand: Hand, absence: Absence | None, now: float) -> Floats:
        others = [each for index, each in enumerate(self._whereabouts) if index != hand.index]
        controls = hand.vehicle.command(others, now) if others else hand.coordinator.command()
        hand.note_decision(now)
        if others:
            hand.answer_the_roll(absence, now)  # it may just have found itself stuck
        return controls

    def _waits_for_the_absent(self, left: list[Hand], now: float) -> bool:
        """For one that might yet see something, or that is paused and has to go home."""
        awaited = [hand for hand in self.hands.values() if hand.may_be_back_soon(now)]
        if self._return_home and any(hand.absence == "paused" for hand in awaited):
            return True
        return any(not left or len(hand.mapper.scene.frontier_cells()) for hand in awaited)

    def _find_more_work(self, absent: set[int]) -> None:
        """Any change in the team or the map may give some to a robot that was done."""
        has_changed, self._absent = absent != self._absent, absent
        for hand in self.hands.values():
            if hand.explores and hand.work.ending and (has_changed or hand.is_outdated):
                hand.think_again("there may be more to do")

    def _draw_the_absent(self) -> None:
        absent = [self._whereabouts[index].discs for index in sorted(self._absent)]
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
