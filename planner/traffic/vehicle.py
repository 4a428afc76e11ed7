"""One robot of a team, as the traffic knows it."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from planner.coordinator import Coordinator
from planner.decision import Decision
from planner.kernel.laser import Laser
from planner.routing.routes import Disc
from planner.scene import Scene
from planner.tasks import STOP, Drive, Visit
from planner.traffic.claims import claim_of, clear_ticks
from planner.traffic.manoeuvres import GiveWay, Manoeuvre
from planner.traffic.whereabouts import Whereabouts, metres_along, passes
from planner.types import Floats, State, are_near

GAP = 0.07  # metres that commands keep between two robots
NO_WAY = np.zeros((0, 2))
MOVED_METRES, MOVED_RADIANS = 0.05, 0.15


class Vehicle:
    def __init__(self, number: int, scene: Scene, coordinator: Coordinator, whereabouts: Whereabouts) -> None:
        self.number, self.scene, self.coordinator, self.whereabouts = number, scene, coordinator, whereabouts
        self.radius = whereabouts.radius
        self.state = State(math.inf, math.inf, 0)
        self.laser: Callable[[], Laser] = Laser  # as its latest scan shows it
        self.way = NO_WAY  # that is left of its task
        self.moved = 0.0  # when it last drove or turned
        self.held_up = -math.inf  # when a teammate last cut its command short
        self._anchor, self._time = self.state, 0.0

    @property
    def is_located(self) -> bool:
        return math.isfinite(self.state.x)

    @property
    def body(self) -> Disc:
        """For others to plan round."""
        return Disc(self.state.point, self.radius + GAP, is_solid=True)

    @property
    def manoeuvre(self) -> Manoeuvre | None:
        task = self.coordinator.decision.task
        return task if isinstance(task, Manoeuvre) else None

    def update(self, state: State, laser: Callable[[], Laser], own_time: float, now: float) -> None:
        """`now` is by the team's clock."""
        self.state, self.laser, self._time = state, laser, own_time
        if not are_near(state[:3], self._anchor[:3], MOVED_METRES, MOVED_RADIANS):
            self._anchor, self.moved = state, now

    def take_over(self, decision: Decision) -> None:
        self.coordinator.take_over(decision, self.state, self.laser(), self._time)
        self.look_ahead()

    def look_ahead(self) -> None:
        task = self.coordinator.decision.task
        if isinstance(task, GiveWay) and task.is_waiting:
            self.way = NO_WAY
        elif isinstance(task, Visit):
            self.way = task.route.points[task.index :]
        elif isinstance(task, Drive):
            self.way = task.points[np.hypot(*(task.points[:10] - self.state.point).T).argmin() :]
        else:
            self.way = NO_WAY

    def metres_to(self, other: "Vehicle") -> float:
        """Along its way, to where that comes too close to the other; infinite if it does not."""
        if not len(self.way):
            return math.inf
        away = np.hypot(*(self.way - other.state.point).T)
        is_too_close = away < min(
            self.radius + other.radius + GAP, math.dist(self.state.point, other.state.point) - 0.01
        )
        return float(metres_along(self.way)[is_too_close.argmax()]) if is_too_close.any() else math.inf

    def command(self, others: Iterable[Whereabouts], now: float) -> Floats:
        """The coordinator's, as far as the robot can stop short of what the others have claimed. It claims the rest."""
        if not self.is_located:
            return STOP
        motion, robot = self.scene.motion(), self.scene.settings.robot
        furthest = self.radius + GAP + robot.max_speed * (1 + robot.max_speed / robot.max_accel)
        near = [other.discs for other in others if passes(other.claim, self.state.point, furthest + other.radius)]

        def clear_part(controls: Floats) -> Floats:
            ticks = clear_ticks(motion, self.state, controls, np.add(np.vstack(near), (0, 0, self.radius + GAP)))
            if ticks < len(controls):
                self.held_up = now
            return controls[:ticks]

        controls = self.coordinator.command(clear_part) if near else self.coordinator.command()
        self.whereabouts.stake(claim_of(motion, self.state, controls))
        self.look_ahead()
        return controls
