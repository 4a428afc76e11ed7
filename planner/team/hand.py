"""One robot of a crew: whether it can be given work, and what it is doing."""

from collections.abc import Sequence
from typing import Literal

from planner.coordinator import Coordinator
from planner.decider import Decider, Vet
from planner.decision import Decision, Ending, Situation, Teammate
from planner.mapper import Mapper
from planner.scene import Scene
from planner.slam.warp import Warp
from planner.strategies.homing import CALLED, WayHome
from planner.traffic.vehicle import Vehicle
from planner.traffic.whereabouts import Whereabouts
from planner.types import Point

Absence = Literal["lost", "paused", "stopped", "stuck"]

SOME_GROWTH = 0.25  # square metres, after which a robot that was done looks at the map again
RETURNS = 2  # to its home, after making way there. Two homes may each be in the way to the other


class Hand:
    """One robot's part in the work."""

    def __init__(
        self, index: int, mapper: Mapper, team: Sequence[Whereabouts], home: Point, decider: Decider, vet: Vet | None
    ) -> None:
        self.index, self.mapper, self.settings = index, mapper, mapper.scene.settings
        self.work: Decision
        self.absence: Absence | None = None
        self._absent_since, self._has_had_a_trial = 0.0, False
        self._home, self._way_home = home, WayHome(is_in_a_team=len(team) > 1)
        self._decider, self._vet, self._whereabouts = decider, vet, team[index]
        self._homing: tuple[Ending, str] | None = None
        self._returns = 0
        self._begin_afresh()

    @property
    def explores(self) -> bool:
        return not (self.absence or self._homing)

    @property
    def as_a_teammate(self) -> Teammate:
        return Teammate(self.index, self.settings, self.vehicle.state, self.work, self.mapper.trail)

    @property
    def is_outdated(self) -> bool:
        """The map has grown since its latest decision."""
        return self.mapper.belief.area > self._area + SOME_GROWTH

    def may_be_back_soon(self, now: float) -> bool:
        is_hopeful = self.absence == "lost" or (self.absence == "stuck" and not self._has_had_a_trial)
        return self.absence == "paused" or (is_hopeful and now - self._absent_since <= self.settings.patience)

    def answer_the_roll(self, absence: Absence | None, now: float) -> None:
        """One that is stuck gets a trial after `patience`, and more of them for as long as the map grows."""
        is_due = self.absence == "stuck" and now - self._absent_since > self.settings.patience
        if is_due and (self.is_outdated or not self._has_had_a_trial):
            self._has_had_a_trial = True
            self._begin_afresh()
        absence = absence or ("stuck" if self.work.ending == "stuck" else None)
        if absence != self.absence:
            self.absence, self._absent_since = absence, now

    def go_home(self, ending: tuple[Ending, str] = CALLED) -> None:
        if not self._homing:
            self._homing, self._asking.homewards = ending, self._homewards
            self.think_again(ending[1])

    def think_again(self, reason: str) -> None:
        if self.work.ending != "stuck" and not self.coordinator.is_in_trouble:
            self.work = Decision("halt", reason)
            self.vehicle.take_over(self.work)

    def note_decision(self, now: float) -> None:
        was_home = self._homing and self.work.ending == self._homing[0]
        if was_home and self.vehicle.manoeuvre and self._returns < RETURNS:
            self.work, self._returns = Decision("halt", "it has to leave its home"), self._returns + 1
        if self.coordinator.decision is not self.work and not self.vehicle.manoeuvre:
            self.work, self.decided, self._area = self.coordinator.decision, now, self.mapper.belief.area

    def move(self, warp: Warp) -> None:
        """By its own part of one. A map that seemed complete may no longer be."""
        self._asking.cancel()
        self.mapper.move(warp)
        self.coordinator.move(warp)
        self._way_home.move(warp)
        self._whereabouts.move(warp.of_robot)
        self._home = warp.point_at(0.0, self._home)
        if self._homing != CALLED:
            self._homing = self._asking.homewards = None
        if self.work.ending:
            self.work = self.coordinator.decision

    def _begin_afresh(self) -> None:
        self._asking = self._decider.serve(self.index, self.settings, self._vet)
        self._asking.homewards = self._homewards if self._homing else None
        self.mapper.slip.attempts = 0
        self.coordinator = Coordinator(self.mapper, self._asking)
        self.vehicle = Vehicle(self.index + 1, self.mapper.scene, self.coordinator, self._whereabouts)
        self.work = self.coordinator.decision  # the latest that was not the traffic's...
        self.decided = self._area = 0.0  # ...with its time, and the area then

    def _homewards(self, scene: Scene, situation: Situation) -> Decision:
        """One that was home, and has made way too often since, stays where it is."""
        ending = self._homing or CALLED
        return self.work if self.work.ending else self._way_home.decide(scene, situation, self._home, *ending)
