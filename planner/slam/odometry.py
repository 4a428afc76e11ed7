"""What the odometry says of each step, and how far that can be trusted. Both are learnt from the scans."""

import math
from typing import NamedTuple

import numpy as np

from planner.mapping.belief import jump_between
from planner.mapping.scan import Scan
from planner.settings import Settings
from planner.types import IDENTITY, Floats, Pose, relative, wrap

TURN_AS_METRES = 0.5  # a radian of turning wears on the odometry as so many metres do
IDLE = 0.005  # metres that any step counts as
# Variances of a step's way ahead, way to the left and turn, for each metre.
FIRST_NOISE, LEAST_NOISE = np.square([0.1, 0.1, 0.1]), np.square([0.03, 0.03, 0.02])
COASTING = np.diag(np.square([0.05, 0.05, 0.1]))  # of a step that is guessed to be like the last
MEMORY = 10.0  # metres over which the noise is averaged
DISCORD = 4.0  # standard deviations
SUDDEN = 0.2  # metres or radians by which a step that jumps differs from the last
# Scans that are stamped late, or sent twice, seem to swing whenever the robot begins or ends a turn.
LEAST_SWING, MOST_SWING = 0.04, 0.1  # radians by which the heading is out after a step
CALMING = 0.95  # what is left of that doubt after each scan
LESSON = 1.0  # metres over which the odometry's errors of scale are measured
MOST_ERROR = 0.25  # of scale; more is a slip
PRIOR_LESSONS = 0.5  # as if so many had shown no error


class Step(NamedTuple):
    motion: Pose
    covariance: Floats  # along the robot's axes


class Odometry:
    def __init__(self, settings: Settings, first: Scan) -> None:
        self.is_alive = False  # it has changed, so that the robot has one
        self._settings, self._last = settings, first
        self._told = self._guessed = self._made = IDENTITY  # the latest step
        self._is_sudden = False
        self._noise = FIRST_NOISE.copy()
        self._swing = 0.0  # radians
        self._calibration = Calibration()

    def steps_to(self, scan: Scan) -> list[Step]:
        """The likelier first. A step that is very unlike the last may be true, or a jump while the robot drove on."""
        last, self._last, self._told = self._last, scan, relative(self._last.pose, scan.pose)
        self.is_alive = self.is_alive or scan.pose != last.pose
        self._is_sudden = max(abs(np.subtract(self._told, self._made))) > SUDDEN
        self._guessed = self._calibration.corrected(self._told)
        variances = self._noise * _wear(self._guessed) + (0, 0, (2 * self._swing) ** 2)
        told, coasted = Step(self._guessed, np.diag(variances)), Step(self._made, COASTING)
        if not self.is_alive:
            return [coasted]
        if not self._is_sudden:
            return [told]
        return [coasted, told] if jump_between(last, scan, self._settings) else [told, coasted]

    def learn(self, made: Pose, *, is_measured: bool) -> None:
        """What the latest step turned out to be."""
        self._made = made
        if self._is_sudden or not self.is_alive:
            return
        wear, errors = _wear(made), _errors(made, self._guessed)
        self._swing *= CALMING
        if abs(errors[2]) > LEAST_SWING:
            self._swing = min(max(self._swing, abs(errors[2])), MOST_SWING)
        if is_measured and wear > 2 * IDLE:
            self._noise = np.maximum(self._noise + (errors**2 - self._noise * min(wear, MEMORY)) / MEMORY, LEAST_NOISE)
            self._calibration.add(self._told, made)


class Calibration:
    """Wheels that are not the size or the distance apart that was thought: a least-squares fit of the true way and
    turn to those that were told.
    """

    def __init__(self) -> None:
        self._told, self._made, self._worn = np.zeros(2), np.zeros(2), 0.0  # of the lesson that is going on
        self._squares, self._products = PRIOR_LESSONS * np.eye(2), np.zeros((2, 2))
        self._errors = np.zeros((2, 2))

    def corrected(self, step: Pose) -> Pose:
        ahead, left, turn = step
        more_ahead, more_turn = (self._errors @ (ahead, turn)).tolist()
        return ahead + more_ahead, left, turn + more_turn

    def add(self, told: Pose, made: Pose) -> None:
        self._told += told[::2]
        self._made += made[::2]
        self._worn += _wear(told)
        if self._worn < LESSON:
            return
        errors = self._made - self._told
        if max(abs(errors)) < MOST_ERROR * self._worn:
            self._squares += np.outer(self._told, self._told)
            self._products += np.outer(self._told, errors)
            self._errors[:] = np.linalg.solve(self._squares, self._products).T
        self._told, self._made, self._worn = np.zeros(2), np.zeros(2), 0.0


def discord(step: Step, made: Pose) -> Floats:
    """The covariance to add when the scans make far more of a step than its noise allows: either may be wrong."""
    errors = _errors(made, step.motion)
    return np.diag(errors**2 * (errors**2 > DISCORD**2 * step.covariance.diagonal()))


def _errors(made: Pose, guessed: Pose) -> Floats:
    return np.array([made[0] - guessed[0], made[1] - guessed[1], wrap(made[2] - guessed[2])])


def _wear(step: Pose) -> float:
    return math.hypot(*step[:2]) + TURN_AS_METRES * abs(step[2]) + IDLE
