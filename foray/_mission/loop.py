"""One exploration, from the robots' welcome to their standstill: the loop between the links and the planner."""

import abc
import functools
import math
import threading
import time
from collections.abc import Callable

from foray._mission.member import LONGEST_GAP, Channel, Member
from foray._mission.threads import POLL, awaited, in_background
from foray._runs.run import Outcome, Run
from planner.coordinator import Coordinator
from planner.decider import Decider, Submit
from planner.decision import Strategy
from planner.mapper import Mapper
from planner.mapping.scan import Scan
from planner.slam.warp import Warp
from planner.strategies.delegation import GoalsOnly
from planner.strategies.homing import Homing
from planner.tasks import STOP
from planner.types import Clock, Floats
from robot_bridge._wire.protocol import Report

SEARCHING = 0.8  # of a decision's deadline; the rest is for the route that may follow


class Loop(abc.ABC):
    """`may_hang`: a decision may go on long after an interruption, so that even in lockstep it needs a thread."""

    members: list[Member]

    def __init__(self, run: Run, max_time: float, may_hang: bool) -> None:
        self._run, self._max_time, self._may_hang = run, max_time, may_hang
        self._interrupted = threading.Event()
        self.busy_seconds = 0.0  # between scans and their commands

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
                reports, received = self._receive(POLL), time.monotonic()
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

    @abc.abstractmethod
    def call_home(self, index: int) -> None: ...

    @abc.abstractmethod
    def dismiss(self, index: int) -> None:
        """That robot stops for good."""

    @abc.abstractmethod
    def _receive(self, seconds: float) -> list[list[Report]]:
        """Each robot's."""

    @abc.abstractmethod
    def _turn(self, reports: list[list[Report]]) -> None: ...

    @abc.abstractmethod
    def _ending(self) -> tuple[Outcome, str] | None: ...

    @abc.abstractmethod
    def _move(self, warp: Warp) -> None:
        """All that the planner remembers."""

    @property
    @abc.abstractmethod
    def _is_deciding(self) -> bool: ...

    @property
    def _time_is_up(self) -> bool:
        return max([member.now for member in self.members]) >= self._max_time - 1e-6

    def _cut_short(self) -> tuple[Outcome, str] | None:
        if self._interrupted.is_set():
            return "stopped", "interrupted"
        return ("time_limit", f"{self._max_time:g} s have passed") if self._time_is_up else None

    def _follow_loops(self, *, to_the_end: bool = False) -> None:
        """Never during a decision, which is made on the map as it was.

        Before a run ends all are waited for, since a doubled wall may be all that shuts a way.
        """
        if not (slam := self._run.slam) or self._is_deciding:
            return
        if warp := slam.settle(exactly=False) if to_the_end else slam.follow_loops():
            self._move(warp)
            self._run.move(warp)

    def _answer(self, member: Member, report: Report, mapped: Scan, controls: Floats) -> None:
        """The stop that ends a run would race a last command, and lockstep would not repeat."""
        member.answer(report, mapped, STOP if self._time_is_up else controls)

    def _how_to_decide(self) -> tuple[Submit | None, Clock, float]:
        """A `Decider`'s last arguments."""
        if not self.in_lockstep:
            return in_background, time.perf_counter, SEARCHING * self._run.settings.deadline
        return functools.partial(awaited, self._interrupted) if self._may_hang else None, time.perf_counter, math.inf

    def _stop(self) -> None:
        """And watch that, so that the record ends where the robots do."""
        watches = [member.stop() for member in self.members]
        moving = [index for index, member in enumerate(self.members) if self._is_heard(member)]
        deadline = time.monotonic() + max(member.longest_stop for member in self.members)
        while moving and time.monotonic() < deadline:
            reports = self._receive(LONGEST_GAP)
            if not any(reports) and not self._run.is_a_team:  # a team's may come empty, one tick at a time
                return
            moving = [index for index in moving if not (reports[index] and watches[index](reports[index]))]

    def _is_heard(self, member: Member) -> bool:
        return member.coordinator is not None


class Mission(Loop):
    """Of a robot that is alone."""

    def __init__(
        self,
        link: Channel,
        run: Run,
        strategy: Strategy,
        max_time: float = math.inf,
        *,
        may_hang: bool = False,
        return_home: bool = False,
    ) -> None:
        super().__init__(run, max_time, may_hang)
        self._member = Member(link, run, 0, self._begin)
        self._homing = Homing(strategy, run.robots[0].home, afterwards=return_home)
        self._strategy = GoalsOnly(self._homing) if link.welcome and link.welcome.goals_only else self._homing
        self.members = [self._member]

    def call_home(self, index: int) -> None:
        self._homing.called = True
        if self._member.coordinator:
            self._member.coordinator.drop_plan("called home")

    def dismiss(self, index: int) -> None:
        self.interrupt()

    def _receive(self, seconds: float) -> list[list[Report]]:
        return [self._member.link.receive(seconds)]

    def _turn(self, reports: list[list[Report]]) -> None:
        """One scan's way, from the socket to a command."""
        member, (arrived,) = self._member, reports
        if arrived:
            scan = member.take(arrived)
            if sighting := member.map(arrived[-1], scan):
                assert member.coordinator
                self._answer(member, arrived[-1], sighting.scan, member.coordinator.step(*sighting))
                self._follow_loops()
            member.extend_trail(scan)
        member.note_silence()

    def _ending(self) -> tuple[Outcome, str] | None:
        member, coordinator = self._member, self._member.coordinator
        if coordinator and coordinator.decision.ending in ("complete", "stuck"):
            self._follow_loops(to_the_end=True)
        if coordinator and (ending := coordinator.decision.ending):
            return ending, coordinator.decision.reason
        has_no_data = member.link.welcome is None or member.seconds_blind > self._run.settings.patience
        return self._cut_short() or (("no_data", member.why_no_data) if has_no_data else None)

    def _begin(self, first: Scan) -> tuple[Mapper, Coordinator]:
        mapper = self._run.begin(first)
        return mapper, Coordinator(mapper, Decider(mapper.scene, self._strategy, *self._how_to_decide()))

    def _move(self, warp: Warp) -> None:
        assert self._member.mapper and self._member.coordinator
        self._member.mapper.move(warp)
        self._strategy.move(warp)
        self._member.coordinator.move(warp)

    @property
    def _is_deciding(self) -> bool:
        return bool(self._member.coordinator and self._member.coordinator.is_deciding)
