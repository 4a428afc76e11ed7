"""One exploration, from the robots' welcome to their standstill. A robot that is alone is a team of one.

In each turn, all the scans that have come go onto the one map, and then each is answered.
"""

import functools
import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from foray._mission.member import BREAK, COMPLAIN_AFTER, LONGEST_GAP, Channel, Member
from foray._mission.threads import POLL, awaited, in_background
from foray._runs.run import WORKING, Event, Outcome, Run
from planner.coordinator import Coordinator
from planner.decider import Decider
from planner.mapper import Mapper
from planner.mapping.belief import pose_fault
from planner.mapping.scan import Scan
from planner.scene import Scenes
from planner.strategies.agenda import TeamStrategy
from planner.strategies.delegation import GoalsOnly
from planner.tasks import STOP
from planner.team.crew import Crew, Sighting
from planner.team.hand import Absence
from planner.traffic.whereabouts import Whereabouts, without_teammates
from planner.types import Pose
from robot_bridge._wire.protocol import Report

SEARCHING = 0.8  # of a decision's deadline; the rest is for the route that may follow
AT_REST_AFTER = 3.0  # seconds without a command


class Channels(Protocol):
    """What a mission needs of `Links`."""

    @property
    def links(self) -> Sequence[Channel]: ...

    def now(self) -> float: ...

    def receive(self, seconds: float) -> list[list[Report]]: ...


class Mission:
    """`starts` are for robots whose poses are not in one frame.

    With `may_hang`, a decision may go on long after an interruption, so that even in lockstep it needs a thread.
    """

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
        self.members = [
            Member(link, run, index, functools.partial(self._begin, index), starts[index] if starts else None)
            for index, link in enumerate(channels.links)
        ]
        self.busy_seconds = 0.0  # between scans and their commands
        self._channels, self._run, self._strategy = channels, run, strategy
        self._max_time, self._may_hang, self._return_home = max_time, may_hang, return_home
        self._interrupted, self._dismissed, self._called_home = threading.Event(), set[int](), set[int]()
        self._whereabouts = [
            Whereabouts(track.settings.robot.radius, is_estimated=bool(run.slam)) for track in run.robots
        ]
        self._located = [-math.inf] * len(self.members)  # when each last gave a pose...
        self._mapped = [0.0] * len(self.members)  # ...and a usable scan
        self._began = math.inf  # by the channels' clock, when the first report came
        self._crew: Crew | None = None  # from the first usable scan on
        self._has_settled = False  # all loops were waited for, since the crew last had work

    @property
    def in_lockstep(self) -> bool:
        return self.members[0].in_lockstep

    def explore(self, interrupted: threading.Event, on_turn: Callable[[], None] = lambda: None) -> None:
        """Fill in the run. `on_turn` is called after each scan, and while none comes. In the end the robots stop."""
        began, self._interrupted = time.monotonic(), interrupted
        for member in self.members:
            member.begin_waiting()
        try:
            while not (ending := self._ending()):
                reports, received = self._channels.receive(POLL), time.monotonic()
                self._turn(reports)
                self.busy_seconds += time.monotonic() - received
                self._run.wall_seconds = time.monotonic() - began
                on_turn()
            self._run.outcome, self._run.reason = ending
        except BaseException as error:
            self._run.end_by(error)
            raise
        finally:
            self._stop()
        if self._run.slam and (warp := self._run.slam.settle(exactly=True)):
            self._run.move(warp)

    def interrupt(self) -> None:
        self._interrupted.set()

    def call_home(self, index: int) -> None:
        self._called_home.add(index)

    def dismiss(self, index: int) -> None:
        """That robot stops for good."""
        self._dismissed.add(index)
        if not self._run.is_a_team:
            self.interrupt()

    def _turn(self, reports: list[list[Report]]) -> None:
        """The way of each robot's latest scan, from the socket to a command."""
        if any(reports):
            self._began = min(self._began, self._channels.now())
        for index in self._dismissed:
            self.members[index].paused = True
        scans = {i: self.members[i].take(arrived, self._team_time) for i, arrived in enumerate(reports) if arrived}
        now, sightings = self._now, {}
        for index, scan in scans.items():
            self._locate(index, scan, now)
        for index, scan in scans.items():
            if sighting := self._map(index, reports[index][-1], scan, now):
                sightings[index], self._mapped[index] = sighting, now
        if self._crew:
            for index in self._called_home & set(self._crew.hands):
                if self._crew.hands[index].vehicle.is_located:
                    self._crew.hands[index].go_home()
            for index, controls in self._crew.step(sightings, self._absences(now), now).items():
                member = self.members[index]
                member.coordinator = self._crew.hands[index].coordinator
                # The stop that ends a run would race a last command, and lockstep would not repeat.
                member.answer(reports[index][-1], sightings[index].scan, STOP if self._time_is_up else controls)
        for _ in sightings:
            self._follow_loops()
        for index, scan in scans.items():
            self.members[index].extend_trail(scan)
        self._report_absences(now)

    @property
    def _team_time(self) -> float | None:
        """Several robots need one clock. One that is alone keeps its own, which in lockstep is not the wall's."""
        return max(0.0, self._channels.now() - self._began) if self._run.is_a_team else None

    @property
    def _now(self) -> float:
        return self.members[0].now if (now := self._team_time) is None else now

    @property
    def _time_is_up(self) -> bool:
        return max([member.now for member in self.members]) >= self._max_time - 1e-6

    def _locate(self, index: int, scan: Scan, now: float) -> None:
        member = self.members[index]
        believed = member.as_believed(scan)
        if not pose_fault(believed, None, member.track.settings):
            self._whereabouts[index].see(believed.pose[:2], now)
            self._located[index] = now
            if now - self._mapped[index] > AT_REST_AFTER:  # it is heard, but blind
                self._whereabouts[index].stake(np.zeros((0, 2)))

    def _map(self, index: int, report: Report, scan: Scan, now: float) -> Sighting | None:
        """At first it waits a while to hear the others, since a robot whose place is unknown would be mapped."""
        member, radius = self.members[index], self._whereabouts[index].radius
        others = [(self._whereabouts[i], located) for i, located in enumerate(self._located) if i != index]
        if now < COMPLAIN_AFTER and any(located == -math.inf for _, located in others):
            member.link.command(report, [])
            return None
        if others:
            scan = without_teammates(scan, member.as_believed(scan), [other for other, _ in others], radius)
        sighting = member.map(report, scan)
        for other, located in others:
            if sighting and now - located > BREAK and len(other.claim):
                other.narrow_down(sighting.scan, radius)
        return sighting

    def _begin(self, index: int, first: Scan) -> tuple[Mapper, Coordinator]:
        mapper, home = self._run.begin(first, index), self._run.robots[index].home
        self._crew = self._crew or Crew(self._decider(mapper.scenes), self._whereabouts, return_home=self._return_home)
        welcome = self.members[index].link.welcome
        assert home and welcome
        return mapper, self._crew.enlist(index, mapper, home, GoalsOnly() if welcome.goals_only else None).coordinator

    def _decider(self, scenes: Scenes) -> Decider:
        if not self.in_lockstep:
            seconds = SEARCHING * self._run.settings.deadline
            return Decider(scenes, self._strategy, in_background, time.perf_counter, seconds)
        submit = functools.partial(awaited, self._interrupted) if self._may_hang else None
        return Decider(scenes, self._strategy, submit, time.perf_counter, math.inf)

    def _follow_loops(self, *, to_the_end: bool = False) -> None:
        """Never during a decision, which is made on the map as it was.

        Before a run ends all are waited for, since a doubled wall may be all that shuts a way.
        """
        if not (slam := self._run.slam) or not self._crew or self._crew.decider.is_deciding:
            return
        if warp := slam.settle(exactly=False) if to_the_end else slam.follow_loops():
            self._crew.move(warp)
            self._run.move(warp)

    def _absences(self, now: float) -> dict[int, Absence]:
        absences: dict[int, Absence] = {index: "paused" for index, member in enumerate(self.members) if member.paused}
        for index, member in enumerate(self.members):
            if now - self._mapped[index] > (BREAK if member.mapper else COMPLAIN_AFTER + BREAK):
                absences[index] = "lost"
        return absences | dict.fromkeys(self._dismissed, "stopped")

    def _report_absences(self, now: float) -> None:
        if not self._run.is_a_team:  # nobody can take its share, so it is waited for
            self.members[0].note_silence()
            return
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
        if self._crew and (ending := self._ending_of(self._crew)):
            return ending
        if self._interrupted.is_set():
            return "stopped", "interrupted"
        if self._time_is_up:
            return "time_limit", f"{self._max_time:g} s have passed"
        for member in self.members:
            member.note_pause()
        last_heard = min(self.members, key=lambda member: member.seconds_blind)
        waited = max(last_heard.seconds_blind, self._now - max(self._mapped) if self.in_lockstep else 0)
        has_no_data = waited > self._run.settings.patience or not any(member.link.welcome for member in self.members)
        return ("no_data", last_heard.why_no_data) if has_no_data else None

    def _ending_of(self, crew: Crew) -> tuple[Outcome, str] | None:
        if crew.is_done and not self._has_settled:
            self._follow_loops(to_the_end=True)
        self._has_settled = not crew.decider.is_deciding and crew.is_done
        if not (ending := crew.ending(self._now)):
            return None
        tracks = enumerate(self._run.robots, 1)
        out = [f"robot {number} is {track.status}" for number, track in tracks if track.status != WORKING]
        return ending[0], "; ".join([ending[1], *out])

    def _stop(self) -> None:
        """And watch that, so that the record ends where the robots do."""
        watches = [member.stop() for member in self.members]
        moving = [
            i for i, each in enumerate(self.members) if each.coordinator and self._now - self._located[i] <= BREAK
        ]
        deadline = time.monotonic() + max(member.longest_stop for member in self.members)
        while moving and time.monotonic() < deadline and any(reports := self._channels.receive(LONGEST_GAP)):
            moving = [index for index in moving if not (reports[index] and watches[index](reports[index]))]
