"""Receding-horizon control: every scan updates the map and gets a command, while decisions are made beside it."""

import dataclasses
import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.decision import Decision, Situation, Strategy
from planner.kernel.laser import Laser
from planner.mapping.belief import Belief, UnusableScanError
from planner.mapping.grid import Grid, Patch
from planner.mapping.scan import Scan
from planner.mapping.silence import STREAK
from planner.mapping.zones import Fenced, Zones
from planner.motion.model import Motion
from planner.recovery.reflexes import Reflexes
from planner.scene import Scene
from planner.settings import TICK, Settings
from planner.slip.detector import SlipDetector
from planner.tasks import STOP, Execute, Retrace, Status, Visit, turning_away
from planner.types import Clock, Floats, Point, State, placed, wrap

MIN_INTERVAL = 0.3  # between decisions: a frontier in plain view recedes with every scan
SEARCHING = 0.8  # of the deadline; the rest is for the route that may follow


class Present(NamedTuple):
    """The robot at the moment that it reports a scan.

    Slow motors trail their commands, but get to the same place in the end. So the planner steers a robot that answers
    at once and is a little ahead of the real one, as a Smith predictor does.
    """

    time: float
    ahead: State  # of that robot, in the frame of the scan's pose
    response: float  # seconds by which the real one trails it


@dataclass(frozen=True)
class TimedDecision:
    """A decision, with when it was asked for and how long it took."""

    situation: Situation
    decision: Decision
    seconds: float


Submit = Callable[[Callable[[], TimedDecision]], Future[TimedDecision]]


def at_once(work: Callable[[], TimedDecision]) -> Future[TimedDecision]:
    """For lockstep, where the world waits for the planner."""
    future: Future[TimedDecision] = Future()
    future.set_result(work())
    return future


class Coordinator:
    """`submit` may run decisions on another thread, one at a time. They read a replica of the map, never the map."""

    def __init__(
        self, settings: Settings, belief: Belief, strategy: Strategy, submit: Submit, clock: Clock, zones: Zones | None
    ) -> None:
        self.belief, self.slip, self.paused = belief, SlipDetector(belief, settings), False
        self.decision = Decision("start", "nothing is decided yet")
        self.made: list[TimedDecision] = []  # since whoever records them last emptied this
        self._settings, self._strategy, self._submit, self._clock = settings, strategy, submit, clock
        self._zones, self._fenced = zones, zones and Fenced(belief.grid, zones)
        self.scene = Scene(self._fenced.grid if self._fenced else belief.grid, settings)
        self._changes = self.scene.grid.watch()
        self._replica: Scene | None = None
        self._pending: Future[TimedDecision] | None = None
        self._began = self._asked = self._dropped = -math.inf
        self._latency = 0.0
        self._trail: list[Point] = []
        self._reflexes = Reflexes(belief, self.slip, self.scene, zones)
        self._too_close_since: float | None = None  # when every beam began to be too close
        self._settling = 0.0  # seconds from the robot's coming to rest until the map shows what it sees there
        self._response = 0.0  # of the motors, as last measured
        self._failing_since = math.inf
        self._sent = 0.0, STOP

    def step(self, scan: Scan, present: Present, lag: float = 0.0) -> Floats:
        """The next command: (v, ω) for each tick from the present on. After the last, the robot must brake.

        The scan is as the robot sent it: the slip detector corrects its pose for any slip.
        For the `lag` that it takes to arrive, the robot goes on with the last command, so this begins as that one did.
        Raises UnusableScanError, after which the robot should stop until a better scan comes.
        """
        scan = self._take_in(scan, present)
        state = State(*placed(scan.pose, present.ahead[:3]), present.ahead.v, present.ahead.omega)
        self._react(scan, state, present.time)
        if self.paused or self.decision.ending or self.slip.slipping:
            return STOP
        ticks, stamp, sent = round(lag / TICK), *self._sent
        under_way = np.vstack([sent[round((present.time - stamp) / TICK) :], np.zeros((ticks, 2))])[:ticks]
        on_arrival = self._motion().after(state, under_way, ticks)
        if self._too_close_since is None:
            controls = np.vstack([under_way, self._steer(scan, on_arrival, present.time + ticks * TICK)])
        else:
            controls = np.vstack([under_way, turning_away(on_arrival, self._settings.robot)])
        # Whatever chose them, controls go out only as far as the robot could still stop in seen, free space.
        self._sent = present.time, controls[: self._motion().safe_ticks(state, controls)]
        return self._sent[1]

    def drop_plan(self, reason: str) -> None:
        """Stop, and think again. That is no failure of the goal."""
        if self.decision.ending is None:
            self.decision, self._dropped, self._sent = Decision("halt", reason), self._asked, (0.0, STOP)

    def _take_in(self, scan: Scan, present: Present) -> Scan:
        """Returns the scan as it was mapped."""
        faces_a_wall = scan.blank and scan.too_close.any()
        if not faces_a_wall or self._too_close_since is None or self.paused:
            self._too_close_since = present.time if faces_a_wall else None
        elif present.time - self._too_close_since > self._settings.robot.seconds_to_turn_round:
            raise UnusableScanError("every beam is too close, whichever way the robot turns; is the scanner covered?")
        interval = scan.stamp - self.belief.last.stamp if self.belief.last else 0.0
        scan = self.slip.map(scan)
        if self._fenced:
            self._fenced.update()
        if not self._trail or math.dist(self._trail[-1], scan.pose[:2]) > self._settings.resolution:
            self._trail.append(scan.pose[:2])
        listening = STREAK * interval if self.belief.silence.is_waiting else 0.0
        self._response = present.response
        self._settling = present.time - scan.stamp + present.response + listening
        return scan

    def _steer(self, scan: Scan, state: State, now: float) -> Floats:
        motion, task = self._motion(), self.decision.task
        if self._pending is None:
            status = self._settled(task.review(self.scene, motion, state, now - self._began), now)
            if status is not Status.RUNNING and now - self._asked > MIN_INTERVAL - TICK / 2:
                self._ask(now, self._laser(scan), motion, state, status)
        self._adopt(now)
        controls = self.decision.task.controls(self._motion(), state, now - self._began)
        return self._reflexes.tempered(controls, state, now, self._response)

    def _settled(self, status: Status, now: float) -> Status:
        """A task has not failed until the map has caught up with where the robot is."""
        if status not in (Status.IN_VAIN, Status.STALLED):
            self._failing_since = math.inf
            return status
        self._failing_since = min(self._failing_since, now)
        return status if now - self._failing_since >= self._settling - 1e-6 else Status.RUNNING

    def _motion(self) -> Motion:
        task, robot = self.decision.task, self._settings.robot
        if self.decision.squeezing and isinstance(task, Visit) and task.room_ahead < robot.passable:
            robot = self.scene.retracing if isinstance(task, Retrace) else robot.squeezing
        return self.scene.motion(robot)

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

    def _decide(self, patch: Patch, situation: Situation) -> TimedDecision:
        began = self._clock()
        if self._replica is None:
            self._replica = Scene(Grid.from_patch(patch), self._settings)
        self._replica.grid.apply(patch)
        decision = self._strategy.decide(self._replica, situation)
        return TimedDecision(situation, decision, self._clock() - began)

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
        self.decision = self._reflexes.vetted(made.decision)
        self._began, self._pending, self._failing_since = now, None, math.inf
        self.made.append(dataclasses.replace(made, decision=self.decision))

    def _react(self, scan: Scan, state: State, now: float) -> None:
        if decision := self._reflexes.overrule(self.decision, scan.pose, state, now):
            self.drop_plan(decision.reason)
            self.decision, self._began = decision, now
            self.made.append(TimedDecision(Situation(now, state, self._laser(scan), self.belief.area), decision, 0.0))
        if self.slip.slipping:
            self._began = now  # a task's time does not run until the wheels are at rest

    def _laser(self, scan: Scan) -> Laser:
        return predicted_laser(scan, self._settings, self.belief.silence.widest_view(scan))


def predicted_laser(scan: Scan, settings: Settings, view: tuple[float, float] | None = None) -> Laser:
    """The scanner as this scan shows it, with the settings' error rates. `view` is the arc in which it works."""
    laser, (x, y, _), bearings = settings.laser, scan.mount, scan.bearings
    middle, width = view or ((bearings[0] + bearings[-1]) / 2, scan.fov)
    # Rounded, so that a count of beams that wavers does not make a new scanner each time.
    fov = min(math.tau, math.radians(5 * max(1, round(math.degrees(width) / 5))))
    heading = math.radians(5 * round(math.degrees(wrap(middle)) / 5))
    working = round(len(bearings) * width / scan.fov) if view else len(bearings)
    beams = min(laser.beams, max(10, round(working, -1)))
    return Laser(min(laser.range, scan.range_max), fov, beams, laser.false_hit, laser.false_miss, (x, y, heading))
