"""Receding-horizon control: every scan updates the map and gets a command, while decisions are made beside it."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass

import numpy as np

from planner._belief import Belief
from planner._decision import Decision, Situation, Strategy
from planner._grid import Grid, Patch
from planner._kernel.laser import Laser
from planner._motion import TICK, Motion
from planner._scan import Scan
from planner._scene import Scene
from planner._settings import Settings
from planner._tasks import STOP, Execute, Status, Visit
from planner._types import Clock, Floats, Point, State, wrap
from planner._zones import Fenced, Zones

MIN_INTERVAL = 0.3  # between decisions: a frontier in plain view recedes with every scan
SEARCHING = 0.8  # of the deadline; the rest is for the route that may follow
NO_EFFECT = 3.0  # metres and radians that may be commanded without the pose changing


@dataclass(frozen=True)
class Made:
    """A decision, with when it was asked for and how long it took."""

    situation: Situation
    decision: Decision
    seconds: float


Submit = Callable[[Callable[[], Made]], Future[Made]]


def at_once(work: Callable[[], Made]) -> Future[Made]:
    """For lockstep, where the world waits for the planner."""
    future: Future[Made] = Future()
    future.set_result(work())
    return future


class Coordinator:
    """`submit` may run decisions on another thread, one at a time. They read a replica of the map, never the map."""

    def __init__(
        self, settings: Settings, belief: Belief, strategy: Strategy, submit: Submit, clock: Clock, zones: Zones | None
    ) -> None:
        self.belief, self.paused = belief, False
        self.decision = Decision("start", "nothing is decided yet")
        self.made: list[Made] = []  # since whoever records them last emptied this
        self._settings, self._strategy, self._submit, self._clock = settings, strategy, submit, clock
        self._zones, self._fenced = zones, zones and Fenced(belief.grid, zones)
        self.scene = Scene(self._fenced.grid if self._fenced else belief.grid, settings)
        self._changes = self.scene.grid.watch()
        self._replica: Scene | None = None
        self._pending: Future[Made] | None = None
        self._began = self._asked = self._dropped = -math.inf
        self._latency = 0.0
        self._trail: list[Point] = []
        self._anchor, self._commanded = State(math.inf, math.inf, 0), 0.0
        self._sent = 0.0, STOP

    def step(self, scan: Scan, v: float, omega: float, lag: float = 0.0) -> Floats:
        """The next command: (v, ω) for each tick from the scan's stamp on. After the last, the robot must brake.

        For the `lag` that it takes to arrive, the robot goes on with the last one, so it begins as that one did.
        Raises UnusableScanError, after which the robot should stop until a better scan comes.
        """
        self.belief.update(scan)
        if self._fenced:
            self._fenced.update()
        seen = State(*scan.pose, v, omega)
        if not self._trail or math.dist(self._trail[-1], seen.point) > self._settings.resolution:
            self._trail.append(seen.point)
        self._check(seen)
        if self.paused or self.decision.ending:
            return STOP
        ticks, stamp, sent = round(lag / TICK), *self._sent
        under_way = np.vstack([sent[round((scan.stamp - stamp) / TICK) :], np.zeros((ticks, 2))])[:ticks]
        controls = np.vstack([under_way, self._steer(scan, self._motion().after(seen, under_way, ticks), ticks * TICK)])
        # Whatever chose them, controls go out only as far as the robot could still stop in seen, free space.
        self._sent = scan.stamp, controls[: self._motion().safe_ticks(seen, controls)]
        return self._sent[1]

    def drop_plan(self, reason: str) -> None:
        """Stop, and think again. That is no failure of the goal."""
        if self.decision.ending is None:
            self.decision, self._dropped, self._sent = Decision("halt", reason), self._asked, (0.0, STOP)

    def _steer(self, scan: Scan, state: State, lag: float) -> Floats:
        now, motion = scan.stamp + lag, self._motion()
        if self._pending is None:
            status = self.decision.task.review(self.scene, motion, state, now - self._began)
            if status is not Status.RUNNING and now - self._asked > MIN_INTERVAL - TICK / 2:
                self._ask(now, predicted_laser(scan, self._settings), motion, state, status)
        self._adopt(now)
        return self.decision.task.controls(self._motion(), state, now - self._began)

    def _motion(self) -> Motion:
        task, passable = self.decision.task, self._settings.robot.passable
        must = self.decision.squeezing and isinstance(task, Visit) and task.room_ahead < passable
        return self.scene.motion(squeezing=must)

    def _safe_controls(self, motion: Motion, state: State, now: float) -> Floats:
        controls = self.decision.task.controls(motion, state, now - self._began)
        return controls[: motion.safe_ticks(state, controls)]

    def _ask(self, now: float, laser: Laser, motion: Motion, state: State, status: Status) -> None:
        """Start a decision, for the state that the robot will have when it is ready."""
        ticks = round(self._latency / TICK)
        for tick in range(0, ticks, 2):
            controls = self._safe_controls(motion, state, now + tick * TICK)
            state = motion.after(state, controls, min(2, ticks - tick))
        seconds = math.inf if self._submit is at_once else SEARCHING * self._settings.deadline
        situation = Situation(
            now + ticks * TICK, state, laser, self.belief.area, self.decision.task, status, self._trail, seconds
        )
        patch = self.scene.grid.patch(self._changes)
        self._asked, self._latency = now, math.inf
        self._pending = self._submit(lambda: self._decide(patch, situation))

    def _decide(self, patch: Patch, situation: Situation) -> Made:
        began = self._clock()
        if self._replica is None:
            self._replica = Scene(Grid.from_patch(patch), self._settings)
        self._replica.grid.apply(patch)
        decision = self._strategy.decide(self._replica, situation)
        return Made(situation, decision, self._clock() - began)

    def _adopt(self, now: float) -> None:
        if self._pending is None or not self._pending.done():
            return
        made = self._pending.result()
        self._latency = min(self._latency, now - self._asked, 5.0)
        if self._dropped == self._asked:
            self._pending, self._latency = None, 0.0
            return
        if isinstance(made.decision.task, Execute) and now < made.situation.time - TICK / 2:
            return  # a plan holds only from the state that it was made for
        self.decision, self._began, self._pending = made.decision, now, None
        self.made.append(made)

    def _check(self, state: State) -> None:
        if self._zones and (where := self._zones.objection_to(state.point)):
            self.decision = Decision("done", f"the robot is {where}", ending="stuck")
        if math.dist(state.point, self._anchor.point) + abs(wrap(state.theta - self._anchor.theta)) > 0.05:
            self._anchor, self._commanded = state, 0.0
        self._commanded += (abs(state.v) + abs(state.omega)) * 2 * TICK
        if self._commanded > NO_EFFECT:
            self.decision = Decision("done", "the robot is driven, but its pose does not change", ending="stuck")


def predicted_laser(scan: Scan, settings: Settings) -> Laser:
    """The scanner as this scan shows it, with the settings' error rates."""
    laser, (x, y, _), bearings = settings.laser, scan.mount, scan.bearings
    # Rounded, so that a count of beams that wavers does not make a new scanner each time.
    fov = min(math.tau, math.radians(5 * max(1, round(math.degrees(scan.fov) / 5))))
    heading = math.radians(5 * round(math.degrees(wrap((bearings[0] + bearings[-1]) / 2)) / 5))
    beams = min(laser.beams, max(10, round(len(bearings), -1)))
    return Laser(min(laser.range, scan.range_max), fov, beams, laser.false_hit, laser.false_miss, (x, y, heading))
