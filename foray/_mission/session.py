"""What goes on beside a mission, between its scans: the record, orders, news for the robot, and the pace."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from foray._mission.loop import Channel, Mission
from foray._mission.navigation import NavigationGoals
from foray._mission.recorder import Recorder
from foray._runs import orders
from foray._runs.run import Run
from planner.decision import Decision
from planner.strategies.homing import Homing
from planner.tasks import path_of
from planner.types import Floats, invert, transformed
from robot_bridge._wire.protocol import MAX_POINTS, Intent

TELL_EVERY = 0.25  # seconds between looks for orders, and between news for the robot
CATCH_UP = 0.2  # seconds by which a simulation that has fallen behind its pace may hurry


class Parts(NamedTuple):
    """Of a run that is going on."""

    run: Run
    link: Channel
    mission: Mission
    homing: Homing
    health_of_workers: Callable[[], str]
    stop: threading.Event


class Session:
    """With no recorder there is no folder, and so no orders. `speed` holds lockstep to so many times real time."""

    def __init__(self, parts: Parts, recorder: Recorder | None, speed: float) -> None:
        self._run, self._link, self._mission, self._homing, self._health_of_workers, self._stop = parts
        self._recorder, self._speed = recorder, speed
        self._navigation = NavigationGoals(self._mission, self._run.settings.patience)
        self._told, self._paced = -math.inf, (time.monotonic(), 0.0)

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        """However the block ends, the run is saved."""
        with contextlib.ExitStack() as stack:
            if recorder := self._recorder:
                stack.enter_context(orders.taking_orders(recorder.disk.folder))
                stack.callback(recorder.finish)
                stack.callback(lambda: recorder.film.add(self._decision, self._health(), is_last=True))
            yield

    def turn(self) -> None:
        """Call after each scan, and while none comes."""
        self._navigation.take_verdict(self._run.seconds)
        if self._recorder:
            self._record(self._recorder)
        if time.monotonic() - self._told > TELL_EVERY:
            self._told = time.monotonic()
            if self._recorder:
                self._take_orders(self._recorder)
            self._tell_robot()
        if self._mission.in_lockstep:
            self._keep_pace()

    @property
    def _decision(self) -> Decision:
        coordinator = self._mission.coordinator
        if coordinator is None or self._mission.paused:
            return Decision(self._mission.mode, "until it is resumed" if coordinator else "waiting for a scan")
        return coordinator.decision

    def _record(self, recorder: Recorder) -> None:
        if recorder.film.is_due:
            recorder.film.add(self._decision, self._health())
        recorder.save_if_due()

    def _take_orders(self, recorder: Recorder) -> None:
        with recorder.disk.trying():
            for order in orders.take_orders(recorder.disk.folder):
                self._obey(order)
            orders.post_status(recorder.disk.folder, self._status())

    def _obey(self, order: orders.Order) -> None:
        self._mission.paused = order == "pause"
        if order == "stop":
            self._stop.set()
        elif order == "home":
            self._homing.called = True
            if self._mission.coordinator:
                self._mission.coordinator.drop_plan("called home")

    def _health(self) -> dict[str, object]:
        link = "in lockstep" if self._mission.in_lockstep else f"commands lag {1000 * self._mission.lag:.0f} ms"
        if self._link.dropped:
            link += f", {self._link.dropped} bad messages"
        return {"link": link, "workers": self._health_of_workers()}

    def _status(self) -> dict[str, object]:
        run, decision = self._run, self._decision
        numbers = {"seconds": round(run.seconds, 1), "area": round(run.area, 1), "collisions": run.collisions}
        pose = [round(value, 2) for value in run.trail[-1][1:4]] if run.trail else None
        return {"mode": decision.mode, "reason": decision.reason, "pose": pose} | numbers | self._health()

    def _tell_robot(self) -> None:
        if not (scene := self._run.scene) or self._mission.in_lockstep:
            return
        task, frontiers = self._decision.task, scene.grid.centres(scene.frontier_cells())
        path, frontier = (self._for_robot(points) for points in (path_of(task), frontiers))
        goal, serial = self._navigation.current(task)
        self._link.intend(Intent(goal, path, frontier, serial=serial))

    def _for_robot(self, points: Floats) -> tuple[tuple[float, ...], ...]:
        """As many as a message holds, in the frame of the robot's own poses."""
        assert self._mission.mapper
        x, y = points[:: len(points) // MAX_POINTS + 1].T
        return tuple(map(tuple, np.column_stack(transformed(invert(self._mission.mapper.correction), x, y)).tolist()))

    def _keep_pace(self) -> None:
        wall, seconds = self._paced
        due = wall + (self._run.seconds - seconds) / (1 if self._mission.paused else self._speed)
        if (wait := due - time.monotonic()) > 0:
            time.sleep(wait)
        self._paced = max(due, time.monotonic() - CATCH_UP), self._run.seconds
