"""A base that is driven only while the watchdog could stop it."""

import time

from robot_bridge._ros.leash import Beat, Leash
from robot_bridge._ros.velocities import Velocities
from robot_bridge._ros_input.console import COMPLAIN_AFTER, Console


class Base:
    def __init__(self, velocities: Velocities, leash: Leash, console: Console) -> None:
        self._velocities, self._leash, self._console = velocities, leash, console
        self._halted = False  # it was stopped, and the pilot does not know: to go on at speed would be a lurch
        self._covered_at = time.monotonic()

    @property
    def may_move(self) -> bool:
        return not self._halted and self._is_covered()

    def drive(self, v: float, omega: float, frame: str) -> None:
        moving = bool(v or omega)
        if moving and self._leash.slack:
            self._console.warn("this process stalled, so the watchdog stopped the robot; going on from rest")
        self._halted = moving and (self._leash.slack or not self.may_move)
        self._leash.beat(Beat(self._velocities.kind, frame, moving, []))
        self._velocities.send(*((0.0, 0.0) if self._halted else (v, omega)), frame)
        if moving and (complaint := self._velocities.complaint()):
            self._console.warn(complaint)

    def _is_covered(self) -> bool:
        if self._leash.in_touch or not self._velocities.is_heard:
            self._covered_at = time.monotonic()
            return True
        if time.monotonic() - self._covered_at > COMPLAIN_AFTER:
            self._console.warn("waiting for the watchdog to discover the base")
        return False
