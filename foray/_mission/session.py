"""What goes on beside a mission, between its scans: orders, the film, saves, the pace, and news for the robot."""

import contextlib
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from foray._mission.loop import Mission
from foray._mission.navigation import NavigationGoals
from foray._runs import folder as _folder
from foray._runs import orders
from foray._runs.film import Film
from foray._runs.run import Run
from planner.decision import Decision
from planner.strategies.homing import Homing
from planner.tasks import path_of
from robot_bridge._wire.link import Link
from robot_bridge._wire.protocol import MAX_POINTS, Intent

SAVE_EVERY = 5.0  # seconds
TELL_EVERY = 0.25


class Session:
    """`speed` holds a run in lockstep to so many times real time. `workers` says how they are."""

    def __init__(
        self, mission: Mission, run: Run, link: Link, homing: Homing, workers: Callable[[], str], speed: float
    ) -> None:
        self._mission, self._run, self._link, self._homing = mission, run, link, homing
        self._navigation = NavigationGoals(mission, run.settings.patience)
        self._workers, self._speed = workers, speed
        self._saver, self._saved, self._told = threading.Thread(), time.monotonic(), -math.inf
        self._paced = time.monotonic(), 0.0

    @contextlib.contextmanager
    def attending(
        self, folder: Path, about: Mapping[str, object], stop: threading.Event
    ) -> Iterator[Callable[[], None]]:
        """Yields what to call on each turn. However the block ends, the run is saved."""
        film = Film(self._run, folder, about)

        def turn() -> None:
            self._navigation.take_verdict(self._run.seconds)
            if film.is_due:
                film.add(self._decision, self._health())
            if time.monotonic() - self._told > TELL_EVERY:
                self._told = time.monotonic()
                self._obey(folder, stop)
                orders.post_status(folder, self._status())
                self._tell_robot()
            if time.monotonic() - self._saved > SAVE_EVERY and not self._saver.is_alive():
                self._saved = time.monotonic()
                self._saver = _folder.save_in_background(self._run, folder, about)
            self._keep_pace(stop)

        with orders.taking_orders(folder):
            try:
                yield turn
            finally:
                if self._saver.is_alive():
                    self._saver.join()
                film.add(self._decision, self._health())
                _folder.save_run(self._run, folder, about, film)

    @property
    def _decision(self) -> Decision:
        coordinator = self._mission.coordinator
        if coordinator is None or self._mission.paused:
            return Decision(self._mission.mode, "until it is resumed" if coordinator else "waiting for a scan")
        return coordinator.decision

    @property
    def _in_lockstep(self) -> bool:
        return bool(self._link.welcome and self._link.welcome.lockstep)

    def _obey(self, folder: Path, stop: threading.Event) -> None:
        for order in orders.take_orders(folder):
            self._mission.paused = order == "pause"
            if order == "stop":
                stop.set()
            elif order == "home":
                self._homing.called = True
                if self._mission.coordinator:
                    self._mission.coordinator.drop_plan("called home")

    def _health(self) -> dict[str, object]:
        link = "in lockstep" if self._in_lockstep else f"commands lag {1000 * self._mission.lag:.0f} ms"
        return {
            "link": link + f", {self._link.dropped} bad messages" * bool(self._link.dropped),
            "workers": self._workers(),
        }

    def _status(self) -> dict[str, object]:
        run, decision = self._run, self._decision
        numbers = {"seconds": round(run.seconds, 1), "area": round(run.area, 1), "collisions": run.collisions}
        pose = [round(value, 2) for value in run.trail[-1][1:4]] if run.trail else None
        return {"mode": decision.mode, "reason": decision.reason, "pose": pose} | numbers | self._health()

    def _tell_robot(self) -> None:
        if not (scene := self._run.scene) or self._in_lockstep:
            return
        task, frontiers = self._decision.task, scene.grid.centres(scene.frontier_cells())
        path, frontier = (points[:: len(points) // MAX_POINTS + 1].tolist() for points in (path_of(task), frontiers))
        goal, serial = self._navigation.current(task)
        self._link.intend(Intent(goal, path, frontier, serial=serial))

    def _keep_pace(self, stop: threading.Event) -> None:
        if self._in_lockstep:
            wall, seconds = self._paced
            due = wall + (self._run.seconds - seconds) / (1 if self._mission.paused else self._speed)
            if due > time.monotonic():
                stop.wait(due - time.monotonic())
            self._paced = max(due, time.monotonic() - 0.2), self._run.seconds


@contextlib.contextmanager
def noting_warnings(run: Run) -> Iterator[None]:
    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            run.warnings.append((run.seconds, record.getMessage()))

    logging.getLogger("foray").addHandler(handler := Notes())
    try:
        yield
    finally:
        logging.getLogger("foray").removeHandler(handler)
