"""Goals for a robot's own navigation, and what it says of them."""

import logging
import math
import secrets

from foray._mission.member import BREAK, Member
from planner.decision import stuck
from planner.strategies.delegation import Delegated
from planner.tasks import Task
from planner.types import Pose, invert, placed
from robot_bridge._wire.protocol import Verdict

log = logging.getLogger("foray")


class NavigationGoals:
    def __init__(self, member: Member, patience: float) -> None:
        self._member, self._patience = member, patience
        self._task: Delegated | None = None
        self._goal: Pose | None = None
        self._serial = secrets.randbits(48)  # so that a verdict on an earlier planner's goal is not taken for ours
        self._taken: Verdict | None = None
        self._unheard_since = math.inf

    def current(self, task: Task) -> tuple[Pose | None, int]:
        """The task's goal in the frame of the robot's own poses, if it has one, and that goal's serial."""
        mapper = self._member.mapper
        if not isinstance(task, Delegated) or not mapper or self._member.seconds_blind > BREAK:
            self._task = self._goal = None
        elif task is not self._task:
            self._task, self._serial = task, self._serial + 1
            self._goal = placed(invert(self._member.correction), task.goal)
        return self._goal, self._serial

    def take_verdict(self, now: float) -> None:
        verdict, coordinator = self._member.verdict, self._member.coordinator
        if not (verdict and verdict.result == "unheard"):
            self._unheard_since = math.inf
        if not (verdict and coordinator and self._task and verdict.serial == self._serial):
            return
        if verdict != self._taken and verdict.result != "reached":
            log.warning("The goal (%.1f, %.1f): %s", *self._task.goal[:2], verdict.reason)
        self._taken = verdict
        if verdict.result != "unheard":
            self._task.verdict = verdict.result
            return
        self._unheard_since = min(self._unheard_since, now)
        if now - self._unheard_since > self._patience / 2:  # before the goal itself is given up
            coordinator.decision = stuck(verdict.reason)
