"""The second half of a scan's way: receding-horizon control, from the scene to a command."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from planner.decider import Asking, TimedDecision
from planner.decision import Decision, Situation
from planner.kernel.laser import Laser
from planner.mapper import Mapper
from planner.mapping.scan import Scan
from planner.motion.model import Motion
from planner.recovery.reflexes import Reflexes
from planner.settings import TICK
from planner.slam.warp import Warp
from planner.tasks import STOP, Retrace, Status, Visit, no_faster_than, turning_away
from planner.types import Floats, Pose, State, placed

MIN_INTERVAL = 0.3  # seconds between decisions: a frontier in plain view recedes with every scan
TICKS_A_SCAN = 2  # for which a prediction keeps the task's controls, as the robot does with a usual scanner


class Present(NamedTuple):
    """The robot at the moment that it reports a scan.

    Slow motors trail their commands, but get to the same place in the end. So the planner steers a robot that answers
    at once and is a little ahead of the real one, as a Smith predictor does.
    """

    time: float
    ahead: State  # of that robot, in the frame of the scan's pose
    response: float  # seconds by which the real one trails it

    def state(self, scan_pose: Pose) -> State:
        """In the map's frame."""
        return State(*placed(scan_pose, self.ahead[:3]), self.ahead.v, self.ahead.omega)


class _Moment(NamedTuple):
    """Between a review and its command."""

    present: Present
    state: State  # in the map's frame
    under_way: Floats  # the controls until a command can arrive...
    on_arrival: State  # ...and the state...
    arrival: float  # ...and the time then


class Coordinator:
    """Carries out one decision's task, and asks for the next decision when that is over."""

    def __init__(self, mapper: Mapper, decider: Asking) -> None:
        self.paused = False
        self.is_in_traffic = False  # so that a stall says nothing of the building
        self.decision = Decision("start", "nothing is decided yet")
        self.made: list[TimedDecision] = []  # since whoever records them last emptied this
        self._mapper, self._scene, self._decider = mapper, mapper.scene, decider
        self._robot = mapper.scene.settings.robot
        self._reflexes = Reflexes(mapper.belief, mapper.slip, mapper.scene, mapper.scenes.zones)
        self._task_began = -math.inf
        self._failing_since = math.inf
        self._is_outdated = False  # the decision was made before the map last moved
        self._sent = 0.0, STOP  # the latest command: its time, and its controls
        self._moment: _Moment | None = None  # unless the robot must stand

    def review(self, scan: Scan, present: Present, lag: float) -> None:
        """Takes a scan that was just mapped, and may ask for a decision. Its command arrives after `lag` seconds."""
        state, self._moment = present.state(scan.pose), None
        self._heed_reflexes(scan, state, present.time)
        if self._must_stand:
            return
        under_way = self._controls_under_way(present.time, lag)
        on_arrival = self._motion().after(state, under_way, len(under_way)) if len(under_way) else state
        self._moment = _Moment(present, state, under_way, on_arrival, present.time + len(under_way) * TICK)
        if not (self._mapper.faces_a_wall or self._decider.is_busy):
            self._ask_if_over(scan, self._moment)

    def command(self, clear_part: Callable[[Floats], Floats] = lambda controls: controls) -> Floats:
        """The answer to that scan: (v, ω) for each tick from the present on. After the last, the robot must brake.

        `clear_part` cuts controls short of teammates.
        """
        if self._moment is None:
            return STOP
        present, state, under_way, on_arrival, arrival = self._moment
        if self._mapper.faces_a_wall:
            onward = turning_away(on_arrival, self._robot)
        else:
            self._begin_any_answer(arrival)
            wanted = self._task_controls(on_arrival, arrival)
            onward = self._reflexes.tempered(wanted, on_arrival, arrival, present.response)
            if self._mapper.doubts:
                onward = no_faster_than(self._mapper.top_speed, onward)
        command = clear_part(self._safe_part(state, np.concatenate([under_way, onward])))
        self._sent = present.time, command
        return command

    def take_over(self, decision: Decision, state: State, laser: Laser, now: float) -> None:
        """In place of the present one, even if that was the last."""
        self._decider.cancel()
        self.decision, self._task_began, self._is_outdated = decision, now, False
        self.made.append(TimedDecision(Situation(now, state, laser, self._mapper.belief.area), decision, 0.0))

    @property
    def is_in_trouble(self) -> bool:
        """So that only its reflexes may move it."""
        reflexes = self._reflexes
        return reflexes.has_ended_the_run or reflexes.is_in_charge(self.decision) or self._mapper.slip.slipping

    def drop_plan(self, reason: str) -> None:
        """Stop, and think again. That is no failure of the goal."""
        if self.decision.ending is None:
            self.decision, self._sent = Decision("halt", reason), (0.0, STOP)
            self._decider.cancel()

    def move(self, warp: Warp) -> None:
        """The map has moved. The task moves with the robot, which so drives on as it was, until the next decision."""
        self._reflexes.move(warp)
        self.decision.task.move(warp.of_robot)
        self._is_outdated = not self._reflexes.is_in_charge(self.decision)
        if self.decision.ending and not self._reflexes.has_ended_the_run:
            self.decision = Decision("halt", "a loop has changed the map")

    def _heed_reflexes(self, scan: Scan, state: State, now: float) -> None:
        if decision := self._reflexes.overrule(self.decision, scan.pose, state, now):
            self.drop_plan(decision.reason)
            self.take_over(decision, state, self._mapper.laser(scan), now)
        if self._mapper.slip.slipping:
            self._task_began = now  # a task's time does not run until the wheels are at rest

    @property
    def _must_stand(self) -> bool:
        return self.paused or self.decision.ending is not None or self._mapper.slip.slipping

    def _controls_under_way(self, now: float, lag: float) -> Floats:
        """Until a command arrives the robot goes on with the last, so each begins as that one would have gone on."""
        (stamp, sent), ticks = self._sent, round(lag / TICK)
        if not ticks:
            return STOP
        left_over = sent[round((now - stamp) / TICK) :]
        return np.vstack([left_over, np.zeros((ticks, 2))])[:ticks]

    def _ask_if_over(self, scan: Scan, moment: _Moment) -> None:
        present, state, now = moment.present, moment.on_arrival, moment.arrival
        status = self._review_task(state, now, present.time - scan.stamp + present.response + self._mapper.listening)
        may_ask_again = now - self._decider.asked > MIN_INTERVAL - TICK / 2
        if status is not Status.RUNNING and may_ask_again:
            self._decider.ask(self._situation_when_ready(scan, state, now, status), now)

    def _begin_any_answer(self, now: float) -> None:
        if made := self._decider.answer(now):
            self.decision = self._reflexes.vetted(made.decision)
            self._task_began, self._failing_since, self._is_outdated = now, math.inf, False
            self.made.append(dataclasses.replace(made, decision=self.decision))

    def _review_task(self, state: State, now: float, map_delay: float) -> Status:
        """A task has not failed until the map shows what the robot sees from where it came to rest."""
        status = self.decision.task.review(self._scene, self._motion(), state, now - self._task_began)
        if self._is_outdated or (status is Status.STALLED and self.is_in_traffic):
            return Status.DONE
        if status not in (Status.IN_VAIN, Status.STALLED):
            self._failing_since = math.inf
            return status
        self._failing_since = min(self._failing_since, now)
        return status if now - self._failing_since >= map_delay - 1e-6 else Status.RUNNING

    def _situation_when_ready(self, scan: Scan, state: State, now: float, status: Status) -> Situation:
        """The old task goes on while a decision is made, which should take as long as the last one did."""
        ticks, mapper = round(self._decider.latency / TICK), self._mapper
        for tick in range(0, ticks, TICKS_A_SCAN):
            controls = self._safe_part(state, self._task_controls(state, now + tick * TICK))
            state = self._motion().after(state, controls, min(TICKS_A_SCAN, ticks - tick))
        return Situation(
            time=now + ticks * TICK,
            state=state,
            laser=mapper.laser(scan),
            area=mapper.belief.area,
            task=self.decision.task,
            status=status,
            trail=mapper.trail,
            seconds=self._decider.seconds,
            prior=mapper.belief.prior,
        )

    def _task_controls(self, state: State, now: float) -> Floats:
        return self.decision.task.controls(self._motion(), state, now - self._task_began)

    def _safe_part(self, state: State, controls: Floats) -> Floats:
        """Whatever chose them, controls go only as far as the robot could still stop in space seen to be free."""
        return controls[: self._motion().safe_ticks(state, controls)]

    def _motion(self) -> Motion:
        """With the margin to walls that the task is allowed here."""
        task, robot = self.decision.task, self._robot
        in_a_tight_gap = self.decision.squeezing and isinstance(task, Visit) and task.room_ahead < robot.passable
        if in_a_tight_gap:
            robot = self._scene.retracing if isinstance(task, Retrace) else robot.squeezing
        return self._scene.motion(robot)
