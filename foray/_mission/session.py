"""What goes on beside a mission, between its scans: the record, orders, news for the robot, and the pace."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from foray._mission.loop import Mission
from foray._mission.member import Member
from foray._mission.navigation import NavigationGoals
from foray._mission.recorder import Recorder
from foray._runs import orders
from foray._runs.run import Run
from planner.decision import Decision
from planner.tasks import path_of
from planner.types import Floats, invert, transformed
from robot_bridge._wire.protocol import MAX_POINTS, Intent

TELL_EVERY = 0.25  # seconds between looks for orders, and between news for the robot
CATCH_UP = 0.2  # seconds by which a simulation that has fallen behind its pace may hurry


class Session:
    """With no recorder there is no folder, and so no orders. `speed` holds lockstep to so many times real time."""

    def __init__(
        self, run: Run, mission: Mission, recorder: Recorder | None, health_of_workers: Callable[[], str], speed: float
    ) -> None:
        self._run, self._mission, self._members = run, mission, mission.members
        self._recorder, self._health_of_workers, self._speed = recorder, health_of_workers, speed
        self._navigations = [NavigationGoals(member, run.settings.patience) for member in self._members]
        self._told, self._paced = -math.inf, (time.monotonic(), 0.0)

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        """However the block ends, the run is saved."""
        with contextlib.ExitStack() as stack:
            if recorder := self._recorder:
                stack.enter_context(orders.taking_orders(recorder.disk.folder))
                stack.callback(recorder.finish)
                stack.callback(lambda: recorder.film.add(self._decisions, self._health(), is_last=True))
            yield

    def turn(self) -> None:
        """Call after each scan, and while none comes."""
        for navigation in self._navigations:
            navigation.take_verdict(self._run.seconds)
        if self._recorder:
            self._record(self._recorder)
        if time.monotonic() - self._told > TELL_EVERY:
            self._told = time.monotonic()
            if self._recorder:
                self._take_orders(self._recorder)
            for member, navigation in zip(self._members, self._navigations, strict=True):
                self._tell_robot(member, navigation)
        if self._mission.in_lockstep:
            self._keep_pace()

    @property
    def _decisions(self) -> list[Decision]:
        return [_decision_of(member) for member in self._members]

    def _record(self, recorder: Recorder) -> None:
        if recorder.film.is_due:
            recorder.film.add(self._decisions, self._health())
        recorder.save_if_due()

    def _take_orders(self, recorder: Recorder) -> None:
        with recorder.disk.trying():
            for order, robot in orders.take_orders(recorder.disk.folder, len(self._members)):
                self._obey(order, robot)
            orders.post_status(recorder.disk.folder, self._status())

    def _obey(self, order: orders.Order, robot: int | None) -> None:
        """An order to the robot with this number, or to all."""
        if order == "stop" and robot is None:
            self._mission.interrupt()
        for index in range(len(self._members)) if robot is None else [robot - 1]:
            self._members[index].paused = order == "pause"
            if order == "stop" and robot:
                self._mission.dismiss(index)
            elif order == "home":
                self._mission.call_home(index)

    def _health(self) -> dict[str, object]:
        lag, dropped = max(member.lag for member in self._members), sum(member.link.dropped for member in self._members)
        link = "in lockstep" if self._mission.in_lockstep else f"commands lag {1000 * lag:.0f} ms"
        return {"link": link + f", {dropped} bad messages" * bool(dropped), "workers": self._health_of_workers()}

    def _status(self) -> dict[str, object]:
        run, each = self._run, [_status_of(member) for member in self._members]
        numbers = {"seconds": round(run.seconds, 1), "area": round(run.area, 1), "collisions": run.collisions}
        robots = [{"status": track.status} | own for track, own in zip(run.robots, each, strict=True)]
        return each[0] | numbers | self._health() | ({"robots": robots} if run.is_a_team else {})

    def _tell_robot(self, member: Member, navigation: NavigationGoals) -> None:
        if not member.mapper or self._mission.in_lockstep:
            return
        scene, task = member.mapper.scene, _decision_of(member).task
        path, frontier = (
            _for(member, points) for points in (path_of(task), scene.grid.centres(scene.frontier_cells()))
        )
        goal, serial = navigation.current(task)
        member.link.intend(Intent(goal, path, frontier, serial=serial))

    def _keep_pace(self) -> None:
        wall, seconds = self._paced
        due = wall + (self._run.seconds - seconds) / (
            1 if all(member.paused for member in self._members) else self._speed
        )
        if (wait := due - time.monotonic()) > 0:
            time.sleep(wait)
        self._paced = max(due, time.monotonic() - CATCH_UP), self._run.seconds


def _decision_of(member: Member) -> Decision:
    if member.track.status in ("lost", "stopped"):
        return Decision(member.track.status, member.track.events[-1].reason)
    if member.coordinator is None or member.paused:
        return Decision(member.mode, "until it is resumed" if member.coordinator else "waiting for a scan")
    return member.coordinator.decision


def _status_of(member: Member) -> dict[str, object]:
    decision, trail = _decision_of(member), member.track.trail
    pose = [round(value, 2) for value in trail[-1][1:4]] if trail else None
    return {"mode": decision.mode, "reason": decision.reason, "pose": pose}


def _for(member: Member, points: Floats) -> tuple[tuple[float, ...], ...]:
    """As many as a message holds, in the frame of the robot's own poses."""
    x, y = points[:: len(points) // MAX_POINTS + 1].T
    return tuple(map(tuple, np.column_stack(transformed(invert(member.correction), x, y)).tolist()))
