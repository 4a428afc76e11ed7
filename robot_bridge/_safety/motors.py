"""What the motors make of their commands, and how late, as measured from the robot's poses.

A velocity is the complex number v + iω, and a stretch of travel is metres + i radians.
"""

import bisect
import collections
import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robot_bridge._wire.protocol import TICK

Complexes = NDArray[np.complex128]
Errors = NDArray[np.float64]  # by model

# Each pair of a dead time and a time constant is one model of the motors. All of them run side by side.
DELAYS = np.array([0, 1, 2, 3, 4, 6, 8]) * TICK
LAGS = np.array([0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.8, 1.0, 1.5])
RESPONSES = DELAYS[:, None] + LAGS
_DECAYS = -1 / np.maximum(LAGS, 1e-9)  # per second
_TIE_BREAKS = 1e-11 * np.arange(RESPONSES.size).reshape(RESPONSES.shape)
_DELAYS, _LAGS = DELAYS.tolist(), LAGS.tolist()  # one number is quicker to take from a list

REMEMBERED = 64  # commands: enough for the oldest scan that is driven on, and the longest dead time
FORGETTING = 0.99  # of the evidence, for each new piece: a flat battery or a load changes the response
LEAST_NOISE = 0.001  # metres or radians between two poses
PLAUSIBLE = 8  # times the noise, by which a model's errors may add up to more than the best one's
JITTER = TICK / 2  # seconds by which a command may go out late
ALIKE = 0.06  # seconds by which a robot may start sooner than it brakes, and still be one model
UNEXPLAINED = 0.05  # a stretch that every model misses by more is a jump of the pose, or a push


class Model(NamedTuple):
    """Indices into DELAYS and LAGS."""

    delay: int
    lag: int


class _Command(NamedTuple):
    velocity: complex
    travel: complex  # that was commanded before this one
    lagging: Complexes  # the velocity that each of LAGS had reached by then


class Motors:
    """`stated` is the response in seconds, dead time plus time constant, that is assumed until one is measured."""

    def __init__(self, stated: float) -> None:
        self.model = Model(0, 0)  # the one that fits best
        self.drift = 0j  # the velocity that it does not explain, as when something else drives the robot
        self.longest_braking = stated  # the slowest response to braking that the poses leave possible
        self.shortest_braking = 0.0  # and the quickest
        self._stated = stated
        self._stamps, self._commands = [-1e6], [_Command(0j, 0j, np.zeros(len(LAGS), complex))]
        self._starting = 0.0  # the response to speeding up
        self._braking = 0  # the flat index of the model that fits braking best
        self._errors, self._starting_errors, self._braking_errors = np.zeros((3, *RESPONSES.shape))
        # The last three, by model, as velocities. Their median is the drift.
        self._misses: collections.deque[Complexes] = collections.deque(np.zeros((3, *RESPONSES.shape), complex), 3)
        self._noise = LEAST_NOISE
        self._last: tuple[float, Complexes] | None = None  # the time of a pose, and each model's travel until then

    @property
    def response(self) -> float:
        return float(RESPONSES[self.model])

    def command(self, stamp: float, velocity: complex) -> None:
        """Commands that are out of order are ignored."""
        seconds, last = stamp - self._stamps[-1], self._commands[-1]
        if seconds > 0 and velocity != last.velocity:
            lagging = last.velocity + (last.lagging - last.velocity) * np.exp(seconds * _DECAYS)
            self._stamps.append(stamp)
            self._commands.append(_Command(velocity, last.travel + last.velocity * seconds, lagging))
            del self._stamps[:-REMEMBERED], self._commands[:-REMEMBERED]

    def measure(self, time: float, stretch: complex) -> None:
        """Learn from how far the robot really went between the time of the last call and this one."""
        if self._last and time == self._last[0]:  # the same scan again, as from two reckonings that share these motors
            return
        travel = self._travel_by_model(time)
        last, self._last = self._last, (time, travel)
        if last is None or time < last[0]:
            return
        misses = stretch - (travel - last[1])
        self._misses.append(misses / (time - last[0]))
        self._weigh(abs(misses.real), abs(misses.imag), self._was_braking(time))
        lately = [complex(each[self.model]) for each in self._misses]
        self.drift = complex(sorted([miss.real for miss in lately])[1], sorted([miss.imag for miss in lately])[1])

    def travel(self, times: list[float]) -> list[complex]:
        """The stretches between these times, by the best model."""
        delay = _DELAYS[self.model.delay]
        travels = [self._at(time - delay, self.model.lag)[0] for time in times]
        return [after - before for before, after in itertools.pairwise(travels)]

    def run_out(self, now: float, commands: list[complex]) -> list[complex]:
        """The stretches until the robot is at rest, if it gets these commands, one a tick, and then a stop."""
        delay, lag = _DELAYS[self.model.delay], _LAGS[self.model.lag]
        _, velocity = self._at(now - delay, self.model.lag)
        return _run_out(velocity, self._lately(now, delay) + commands, lag, briskly=False)

    def longest_run_out(self, now: float, commands: list[complex], age: float) -> list[complex]:
        """The same, if it brakes as slowly as the poses leave possible. The latest pose is `age` seconds old."""
        delay = _DELAYS[self.model.delay]
        lag = max(_LAGS[self.model.lag], self.longest_braking - delay) + JITTER
        if self._starting < self.longest_braking - ALIKE:
            return self._brisk_run_out(now, commands, age, delay, lag)
        # It may still be coasting from the last time that it braked.
        (_, likeliest), (_, coasting) = self._at(now - delay, self.model.lag), self._at(now - delay, _nearest_lag(lag))
        return _run_out(max(likeliest, coasting, key=_speed), self._lately(now, delay) + commands, lag, briskly=False)

    def _brisk_run_out(
        self, now: float, commands: list[complex], age: float, delay: float, lag: float
    ) -> list[complex]:
        """No model starts briskly and coasts, so the first stretch is what the best one has missed since the pose."""
        ticks = round(age / TICK)
        then = now - ticks * TICK
        sent = self._lately(now, ticks * TICK + delay)
        stretches = _run_out(self._coasting(then - delay, lag), sent + commands, lag, briskly=True)
        missed = sum(stretches[:ticks]).real - self.travel([then, now])[0].real
        return [complex(max(0.0, missed)), *stretches[ticks:]]

    def _lately(self, now: float, seconds: float) -> list[complex]:
        """The commands of the last seconds, one a tick."""
        ticks = range(round(seconds / TICK))
        return [self._before(now - seconds + (tick + 0.5) * TICK)[1].velocity for tick in ticks]

    def _coasting(self, time: float, lag: float) -> complex:
        """The velocity of a motor that speeds up at once, and slows down with this time constant."""
        velocity, stamps = 0j, [*self._stamps[: bisect.bisect_right(self._stamps, time)], time]
        for (start, end), (target, _, _) in zip(itertools.pairwise(stamps), self._commands, strict=False):
            velocity = target + (max(target, velocity, key=_speed) - target) * math.exp((start - end) / lag)
        return velocity

    def _before(self, time: float) -> tuple[float, _Command]:
        """The command in force, and for how long it has been."""
        index = max(0, bisect.bisect_right(self._stamps, time) - 1)
        return max(0.0, time - self._stamps[index]), self._commands[index]

    def _at(self, time: float, lag: int) -> tuple[complex, complex]:
        """The travel and the velocity with one of LAGS. Such a motor is always `lag * velocity` behind."""
        seconds, command = self._before(time)
        velocity = command.velocity
        if lag:
            velocity += (complex(command.lagging[lag]) - velocity) * math.exp(-seconds / _LAGS[lag])
        return command.travel + command.velocity * seconds - _LAGS[lag] * velocity, velocity

    def _travel_by_model(self, time: float) -> Complexes:
        seconds, in_force = zip(*[self._before(time - delay) for delay in _DELAYS], strict=True)
        sent = [command.travel + command.velocity * since for since, command in zip(seconds, in_force, strict=True)]
        targets, travels = np.array([[command.velocity for command in in_force], sent])[..., None]
        velocities = targets + (np.array([command.lagging for command in in_force]) - targets) * np.exp(
            np.multiply.outer(seconds, _DECAYS)
        )
        return travels - LAGS * velocities

    def _was_braking(self, time: float) -> bool:
        """Whether the last change of speed before then was downwards."""
        speeds = (abs(self._commands[i].velocity.real) for i in range(bisect.bisect_left(self._stamps, time))[::-1])
        latest = next(speeds, 0.0)
        return next((speed for speed in speeds if speed != latest), 0.0) > latest

    def _weigh(self, metres: Errors, radians: Errors, braking: bool) -> None:
        """Errors add up unsquared, so that a few bad poses do not decide."""
        errors = metres + radians
        least, most = errors.item(errors.argmin()), errors.item(errors.argmax())
        if least > UNEXPLAINED or most - least < LEAST_NOISE:
            return
        self._errors = FORGETTING * self._errors + errors
        self.model = Model(*divmod(_best(self._errors), len(LAGS)))
        self._noise += 0.1 * (max(LEAST_NOISE, errors.item(self.model)) - self._noise)
        if braking:
            self._braking_errors = FORGETTING * self._braking_errors + metres
            self._braking = _best(self._braking_errors)
        else:
            self._starting_errors = FORGETTING * self._starting_errors + metres
            self._starting = RESPONSES.item(_best(self._starting_errors))
        # A robot may speed up briskly and still coast, so only braking says how it brakes.
        bound = self._braking_errors.item(self._braking) + PLAUSIBLE * self._noise
        plausible = RESPONSES[self._braking_errors <= bound].tolist()
        self.shortest_braking = min(plausible)
        self.longest_braking = min(max(plausible), max(self._stated, RESPONSES.item(self._braking)))


@functools.lru_cache(maxsize=64)
def _nearest_lag(seconds: float) -> int:
    return int(abs(LAGS - seconds).argmin())


def _best(errors: Errors) -> int:
    """The flat index of the model with the least; of two that differ by rounding, the first."""
    return int((errors + _TIE_BREAKS).argmin())


def _run_out(velocity: complex, commands: list[complex], lag: float, *, briskly: bool) -> list[complex]:
    """With `briskly`, the motor speeds up at once, and has its time constant only when it slows down."""
    left, stretches = math.exp(-TICK / lag) if lag else 0.0, []
    for command in commands:
        if briskly:
            velocity = max(velocity, command, key=_speed)
        change = (command - velocity) * (1 - left)
        stretches.append(command * TICK - lag * change)
        velocity += change
    return [*stretches, lag * velocity]


def _speed(velocity: complex) -> float:
    return abs(velocity.real)
