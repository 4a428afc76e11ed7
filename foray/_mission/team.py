"""The mission of a team: all the scans that have come go onto the one map, and then each is answered."""

import functools
import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from foray._mission.loop import Loop
from foray._mission.member import BREAK, COMPLAIN_AFTER, Channel, Member
from foray._runs.run import WORKING, Event, Outcome, Run
from planner.coordinator import Coordinator
from planner.mapper import Mapper
from planner.mapping.belief import pose_fault
from planner.mapping.scan import Scan
from planner.slam.warp import Warp
from planner.team.council import Council
from planner.team.crew import Crew, Sighting
from planner.team.hand import Absence
from planner.team.strategy import TeamStrategy
from planner.traffic.whereabouts import Whereabouts, without_teammates
from planner.types import Pose
from robot_bridge._wire.protocol import Report

AT_REST_AFTER = 3.0  # seconds without a command


class Channels(Protocol):
    """What a team needs of `Links`."""

    @property
    def links(self) -> Sequence[Channel]: ...

    def now(self) -> float: ...

    def receive(self, seconds: float) -> list[list[Report]]: ...


class TeamMission(Loop):
    def __init__(
        self,
        channels: Channels,
        run: Run,
        strategy: TeamStrategy,
        max_time: float = math.inf,
        *,
        may_hang: bool = False,
        return_home: bool = False,
        starts: Sequence[Pose] = (),
    ) -> None:
        """`starts` are for robots whose poses are not in one frame."""
        super().__init__(run, max_time, may_hang)
        self.members = [
            Member(link, run, index, functools.partial(self._begin, index), starts[index] if starts else None)
            for index, link in enumerate(channels.links)
        ]
        self._dismissed, self._called_home = set[int](), set[int]()  # indices
        self._channels, self._strategy, self._return_home = channels, strategy, return_home
        self._whereabouts = [
            Whereabouts(track.settings.robot.radius, is_estimated=bool(run.slam)) for track in run.robots
        ]
        self._located = [-math.inf] * len(self.members)  # when each last gave a pose...
        self._mapped = [0.0] * len(self.members)  # ...and a usable scan
        self._began = math.inf  # by the channels' clock, when the first report came
        self._crew: Crew | None = None  # from the first usable scan on
        self._has_settled = False  # all loops were waited for, since the crew last had work

    def call_home(self, index: int) -> None:
        self._called_home.add(index)

    def dismiss(self, index: int) -> None:
        self._dismissed.add(index)

    @property
    def _now(self) -> float:
        return max(0.0, self._channels.now() - self._began)

    def _receive(self, seconds: float) -> list[list[Report]]:
        return self._channels.receive(seconds)

    def _turn(self, reports: list[list[Report]]) -> None:
        if any(reports):
            self._began = min(self._began, self._channels.now())
        now = self._now
        for index in self._dismissed:
            self.members[index].paused = True
        scans = {index: self.members[index].take(arrived, now) for index, arrived in enumerate(reports) if arrived}
        for index, scan in scans.items():
            self._locate(index, scan, now)
        sightings = {}
        for index, scan in scans.items():
            if sighting := self._map(index, reports[index][-1], scan, now):
                sightings[index], self._mapped[index] = sighting, now
        if self._crew:
            for index in self._called_home & set(self._crew.hands):
                self._crew.hands[index].go_home()
            for index, controls in self._crew.step(sightings, self._absences(now), now).items():
                member = self.members[index]
                member.coordinator = self._crew.hands[index].coordinator
                self._answer(member, reports[index][-1], sightings[index].scan, controls)
        for _ in sightings:
            self._follow_loops()
        for index, scan in scans.items():
            self.members[index].extend_trail(scan)
        self._note_events(now)

    def _locate(self, index: int, scan: Scan, now: float) -> None:
        member = self.members[index]
        believed = member.as_believed(scan)
        if not pose_fault(believed, None, member.track.settings):
            self._whereabouts[index].see(believed.pose[:2], now)
            self._located[index] = now
            if now - self._mapped[index] > AT_REST_AFTER:  # it is heard, but blind
                self._whereabouts[index].stake(np.zeros((0, 2)))

    def _map(self, index: int, report: Report, scan: Scan, now: float) -> Sighting | None:
        """At first it waits a while for all to be heard, since a robot whose place is unknown would be mapped."""
        member, radius = self.members[index], self._whereabouts[index].radius
        if now < COMPLAIN_AFTER and -math.inf in self._located:
            member.link.command(report, [])
            return None
        others = self._whereabouts[:index] + self._whereabouts[index + 1 :]
        sighting = member.map(report, without_teammates(scan, member.as_believed(scan), others, radius))
        for other, located in zip(self._whereabouts, self._located, strict=True):
            if sighting and now - located > BREAK and len(other.claim):
                other.narrow_down(sighting.scan, radius)
        return sighting

    def _begin(self, index: int, first: Scan) -> tuple[Mapper, Coordinator]:
        mapper, track = self._run.begin(first, index), self._run.robots[index]
        if self._crew is None:
            council = Council(mapper.scenes, self._strategy, *self._how_to_decide())
            self._crew = Crew(council, self._whereabouts, return_home=self._return_home)
        assert track.home
        return mapper, self._crew.enlist(index, mapper, track.home).coordinator

    def _absences(self, now: float) -> dict[int, Absence]:
        absences: dict[int, Absence] = {index: "paused" for index, member in enumerate(self.members) if member.paused}
        for index, member in enumerate(self.members):
            if now - self._mapped[index] > (BREAK if member.mapper else COMPLAIN_AFTER + BREAK):
                absences[index] = "lost"
        return absences | dict.fromkeys(self._dismissed, "stopped")

    def _note_events(self, now: float) -> None:
        hands, absences = self._crew.hands if self._crew else {}, self._absences(now)
        for index, member in enumerate(self.members):
            status = (hands[index].absence if index in hands else absences.get(index)) or WORKING
            if status != member.track.status:
                reasons = {"lost": member.why_no_data, WORKING: "it is back"}
                reason = hands[index].work.reason if status == "stuck" else reasons.get(status, "by order")
                if status in ("lost", "stuck"):
                    member.warn("%s, so the others take its share: %s", status.capitalize(), reason)
                elif member.track.status in ("lost", "stuck"):
                    member.warn("It is given work again")
                member.track.events.append(Event(now, status, reason))

    def _ending(self) -> tuple[Outcome, str] | None:
        if self._crew and self._crew.is_done and not self._has_settled:
            self._follow_loops(to_the_end=True)
        self._has_settled = bool(self._crew and self._crew.is_done and not self._is_deciding)
        if self._crew and (ending := self._crew.ending(self._now)):
            tracks = enumerate(self._run.robots, 1)
            out = [f"robot {number} is {track.status}" for number, track in tracks if track.status != WORKING]
            return ending[0], "; ".join([ending[1], *out])
        for member in self.members:
            member.note_pause()
        last_heard = min(self.members, key=lambda member: member.seconds_blind)
        waited = self._now - max(self._mapped) if self.in_lockstep else last_heard.seconds_blind
        has_no_data = waited > self._run.settings.patience or not any(member.link.welcome for member in self.members)
        return self._cut_short() or (("no_data", last_heard.why_no_data) if has_no_data else None)

    def _move(self, warp: Warp) -> None:
        assert self._crew
        self._crew.move(warp)

    @property
    def _is_deciding(self) -> bool:
        return bool(self._crew and self._crew.council.is_in_session)

    def _is_heard(self, member: Member) -> bool:
        return super()._is_heard(member) and self._now - self._located[self.members.index(member)] <= BREAK
