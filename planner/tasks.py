"""What the robot does between two decisions. A task turns each new state into controls, one for each tick."""

import enum
import math
from typing import Protocol

import numpy as np

from planner.kernel.laser import Laser
from planner.lookahead.plan import NO_RIVALS, Plan, Rivals
from planner.motion.model import Motion
from planner.motion.pursuit import progress, pursue, turn_rate
from planner.routing.routes import SPACING, Disc, Route
from planner.scene import Scene
from planner.settings import TICK, RobotSettings
from planner.types import Floats, Pose, State, compose, moved_points, transformed, wrap

AHEAD = 10  # ticks of controls, enough for one command
GLANCE = 0.5  # seconds that a look takes
WEAVE_RATE, WEAVE_PERIOD = 0.7, 2.0  # rad/s, and seconds
AT_VIEWPOINT = 0.2  # metres from a route's end
STILL_SPEED, STILL_TURN_RATE = 0.01, 0.05  # m/s and rad/s, under which the robot stands
STALL = 1.0  # seconds of standing on the way, after which the robot will not go on by itself
SPARE_SECONDS = 4.0  # on top of what a manoeuvre takes at the robot's limits
OVERLAP = 0.2  # radians by which a look around ends past where it began
FACING = 0.1  # radians: a heading is not corrected by less
EDGE_OF_VIEW = 0.3  # radians at each side of a scanner's view, in which a target is only half seen
LOOK_AHEAD = 0.7  # metres of a route, over which a squeeze slows the robot before a gap
ROOM_NOISE = 0.01  # metres by which the room on a route may shrink without blocking it
RECEDED = 1.0  # metres from where a frontier was, within which it has only receded
STOP = np.zeros((0, 2))


class Status(enum.Enum):
    RUNNING = enum.auto()
    DONE = enum.auto()
    BLOCKED = enum.auto()  # the map now shows something in the way
    STALLED = enum.auto()  # the map shows a way, but the robot makes no progress on it
    IN_VAIN = enum.auto()  # the robot arrived and looked, and the map stayed as it was
    UNREACHABLE = enum.auto()  # says the caller, who has a navigation of their own


class Task(Protocol):
    """`elapsed` is the time since the task began."""

    def review(self, scene: Scene, motion: Motion, state: State, elapsed: float) -> Status: ...

    def controls(self, motion: Motion, state: State, elapsed: float) -> Floats: ...

    def move(self, frame: Pose) -> None:
        """The robot's pose has been corrected by this frame. Most tasks hold no place that must go with it."""
        return


class Halt(Task):
    def review(self, scene: Scene, motion: Motion, state: State, elapsed: float) -> Status:
        return Status.DONE

    def controls(self, motion: Motion, state: State, elapsed: float) -> Floats:
        return STOP


class Park(Halt):
    """Stands for so many seconds, while its teammates work."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds

    def review(self, scene: Scene, motion: Motion, state: State, elapsed: float) -> Status:
        return Status.DONE if elapsed > self._seconds - TICK / 2 else Status.RUNNING


class Drive(Task):
    """Runs controls, one a tick, for so many seconds. Any more are for as long as the next decision takes."""

    def __init__(self, controls: Floats, seconds: float, points: Floats, rivals: Rivals = NO_RIVALS) -> None:
        self._ticks, self._seconds, self.rivals = controls, seconds, rivals
        self.points = points  # along all that was planned

    def review(self, scene: Scene, motion: Motion, state: State, elapsed: float) -> Status:
        soon = self.controls(motion, state, elapsed)[:2]
        if elapsed > self._seconds - TICK / 2 or not len(soon):
            return Status.DONE
        return Status.RUNNING if motion.safe_ticks(state, soon) == len(soon) else Status.BLOCKED

    def controls(self, motion: Motion, state: State, elapsed: float) -> Floats:
        return self._ticks[round(elapsed / TICK) :][:AHEAD]


class DriveToSee(Drive):
    """It is done early, once these points of the frontier have been seen and no more of it lies near them.

    The rest of the controls may be for floor that was expected there, and has turned out not to be.
    """

    def __init__(self, controls: Floats, seconds: float, points: Floats, rivals: Rivals, frontier: Floats) -> None:
        super().__init__(controls, seconds, points, rivals)
        self._frontier, self._unseen = frontier, frontier.tolist()

    def review(self, scene: Scene, motion: Motion, state: State, elapsed: float) -> Status:
        status = super().review(scene, motion, state, elapsed)
        return Status.DONE if status is Status.RUNNING and self._frontier_is_gone(scene) else status

    def _frontier_is_gone(self, scene: Scene) -> bool:
        while self._unseen and scene.has_seen(self._unseen[-1]):
            self._unseen.pop()
        if self._unseen or not len(self._frontier):
            return False
        left = scene.grid.centres(scene.frontier_cells())
        return not (np.linalg.norm(left[:, None] - self._frontier, axis=2) < RECEDED).any()


class Execute(Drive):
    """A plan's first control."""

    def __init__(self, plan: Plan, epoch: float) -> None:
        points = np.vstack([plan.start.point, plan.poses[:, :2]])
        super().__init__(np.repeat(plan.controls[:2], round(epoch / TICK), axis=0), epoch, points, plan.rivals)
        self.plan = plan


class LookAround(Task):
    """Turns on the spot until a scanner with a narrow view has covered every side."""

    def __init__(self, state: State, laser: Laser, rate: float) -> None:
        self._left, self._heading, self._rate = math.tau - laser.fov + OVERLAP, state.theta, rate

    def review(self, scene: Scene, motion: Motion, state: State, elapsed: float) -> Status:
        self._left -= wrap(state.theta - self._heading)
        self._heading = state.theta
        is_overdue = elapsed > 2 * math.tau / self._rate + STALL + SPARE_SECONDS
        return Status.DONE if self._left <= 0 or is_overdue else Status.RUNNING

    def controls(self, motion: Motion, state: State, elapsed: float) -> Floats:
        return np.tile([0.0, self._rate], (AHEAD, 1))


class BackOff(Task):
    """Reverses from something that holds the robot, and then waits for the scans to show whether that freed it."""

    SPEED, REVERSING, WAITING = 0.15, 2.5, 1.5  # m/s, and seconds

    def __init__(self, held_at: Pose, robot: RobotSettings) -> None:
        self.is_over = False
        self._speed = min(self.SPEED, robot.max_speed)
        # It may have touched anywhere on its front.
        arc = (robot.radius + robot.margin / 2) * np.exp(1j * np.linspace(-1, 1, math.ceil(robot.radius / 0.005)))
        self.obstacle = compose(held_at, np.column_stack([arc.real, arc.imag, np.zeros(len(arc))]))[:, :2]

    def review(self, scene: Scene, motion: Motion, state: State, elapsed: float) -> Status:
        self.is_over = elapsed > self.REVERSING + self.WAITING
        return Status.RUNNING  # until the reflex that began it ends it

    def controls(self, motion: Motion, state: State, elapsed: float) -> Floats:
        return np.tile([-self._speed, 0.0], (AHEAD, 1)) if elapsed < self.REVERSING else STOP

    def move(self, frame: Pose) -> None:
        self.obstacle = moved_points(frame, self.obstacle)


class Visit(Task):
    """Follows a route to a viewpoint and faces its target. It is done the moment that the target has been seen."""

    def __init__(self, route: Route, motion: Motion, laser: Laser, linger: float = GLANCE) -> None:
        self.route, self.index = route, 0
        self._laser, self.linger = laser, linger
        self._sight = np.linspace(route.points[-1], route.target, 30)
        self._rooms, self._sight_rooms = motion.clearances(route.points), motion.clearances(self._sight)
        self._progressed = self._moved = 0.0
        self._arrived = False

    @property
    def room_ahead(self) -> float:
        """The least clearance around here and a little way on."""
        return float(self._rooms[max(0, self.index - 2) : self.index + round(LOOK_AHEAD / SPACING)].min())

    def place_of_stall(self, robot: RobotSettings) -> Disc:
        """What later routes must avoid, if the robot stalls here: just ahead of it, and wide enough to shut a gap."""
        x, y = self.route.points[min(self.index + round(2 * robot.radius / SPACING), len(self.route.points) - 1)]
        return Disc((x, y), 1.5 * robot.radius)

    def review(self, scene: Scene, motion: Motion, state: State, elapsed: float) -> Status:
        self._follow(state, elapsed)
        if self.achieved(scene, motion) or self._sight_is_cut(scene, motion):
            return Status.DONE
        robot = scene.settings.robot
        to_turn_back = math.pi / robot.max_turn_rate + robot.max_speed / robot.max_accel + SPARE_SECONDS
        standing, without_progress = elapsed - self._moved, elapsed - self._progressed
        if self._arrived:
            has_looked = standing > self.linger or without_progress > to_turn_back + self.linger
            return Status.IN_VAIN if has_looked else Status.RUNNING
        if self.is_blocked(scene, motion):
            return Status.BLOCKED
        return Status.STALLED if standing > STALL or without_progress > to_turn_back else Status.RUNNING

    def controls(self, motion: Motion, state: State, elapsed: float) -> Floats:
        if not self._arrived:
            return pursue(motion, self.route.points, self.index, state)[:AHEAD]
        angle = self._angle_to_turn(state)
        return STOP if not angle or state.v != 0 else np.tile([0.0, turn_rate(motion, angle)], (AHEAD, 1))

    def move(self, frame: Pose) -> None:
        self.route = Route(moved_points(frame, self.route.points), transformed(frame, *self.route.target))
        self._sight = moved_points(frame, self._sight)

    def is_blocked(self, scene: Scene, motion: Motion) -> bool:
        least = np.minimum(self._rooms[self.index :], scene.settings.robot.passable) - ROOM_NOISE
        return motion.has_less_room(self.route.points[self.index :], least)

    def achieved(self, scene: Scene, motion: Motion) -> bool:
        return scene.has_seen(self.route.target)

    def _follow(self, state: State, elapsed: float) -> None:
        """Note how far along the route the robot is, and when it last got further, or moved at all."""
        points = self.route.points
        index = progress(points, self.index, state)
        if index > self.index:
            self.index, self._progressed = index, elapsed
        if abs(state.v) > STILL_SPEED or abs(state.omega) > STILL_TURN_RATE:
            self._moved = elapsed
        is_on_last_step = len(points) - index <= 2
        self._arrived |= is_on_last_step and math.dist(state.point, points[-1]) < AT_VIEWPOINT

    def _angle_to_turn(self, state: State) -> float:
        """At the viewpoint; 0 once the target is well in view."""
        x, y = self.route.target
        angle = wrap(math.atan2(y - state.y, x - state.x) - state.theta - self._laser.mount[2])
        return 0.0 if abs(angle) < max(FACING, self._laser.fov / 2 - EDGE_OF_VIEW) else angle

    def _sight_is_cut(self, scene: Scene, motion: Motion) -> bool:
        """Whether a wall has turned up between the viewpoint and the target."""
        touching = np.minimum(self._sight_rooms, scene.grid.resolution) / 3
        return motion.has_less_room(self._sight, touching)


class WaitAtBlockage(Visit):
    """Goes to where something blocks the way, which is the route's target, and waits for it to leave."""

    def achieved(self, scene: Scene, motion: Motion) -> bool:
        robot = scene.settings.robot
        return bool(motion.clearances(np.array([self.route.target]))[0] >= robot.passable)


class Journey(Visit):
    """Follows a route to its end, with nothing to see there."""

    def achieved(self, scene: Scene, motion: Motion) -> bool:
        return self._arrived


class GoTo(Journey):
    """Follows a route to its end. With `stops` or a heading it slows down for that, and then turns to any heading."""

    def __init__(self, route: Route, heading: float | None, scene: Scene, laser: Laser, *, stops: bool = False) -> None:
        if heading is not None:  # as a target just ahead, which is how another navigation is told
            x, y = route.points[-1].tolist()
            route = route._replace(target=transformed((x, y, heading), 1e-3, 0.0))
        super().__init__(route, scene.motion(), laser)
        self._heading, self._is_facing, self._max_accel = heading, False, scene.settings.robot.max_accel
        self._stops = stops or heading is not None

    def controls(self, motion: Motion, state: State, elapsed: float) -> Floats:
        controls = super().controls(motion, state, elapsed)
        if not self._stops:
            return controls
        metres_left = max(1, len(self.route.points) - 1 - self.index) * SPACING
        return no_faster_than(math.sqrt(self._max_accel * metres_left), controls)  # braking at half of its limit

    def achieved(self, scene: Scene, motion: Motion) -> bool:
        return self._arrived and self._is_facing

    def _follow(self, state: State, elapsed: float) -> None:
        super()._follow(state, elapsed)
        self._is_facing = not self._angle_to_turn(state)

    def _angle_to_turn(self, state: State) -> float:
        angle = 0.0 if self._heading is None else wrap(self._heading - state.theta)
        return 0.0 if abs(angle) < FACING else angle


class Retrace(Journey):
    """Follows the robot's own trail, which a wall that is misplaced by a cell does not block."""

    def is_blocked(self, scene: Scene, motion: Motion) -> bool:
        return bool((motion.clearances(self.route.points[self.index :]) < scene.retracing.passable).any())


def turning_away(state: State, robot: RobotSettings) -> Floats:
    """Controls for a robot that sees nothing but a wall: it stops, and turns on the way that it was turning."""
    return STOP if state.v else np.tile([0.0, math.copysign(robot.max_turn_rate, state.omega)], (AHEAD, 1))


def no_faster_than(speed: float, controls: Floats) -> Floats:
    """Along the same arcs."""
    return controls * speed / np.maximum(controls[:, :1], speed)


def weaving(controls: Floats, now: float, robot: RobotSettings) -> Floats:
    """The same controls, with the heading swung a few degrees to each side in turn while the robot drives."""
    swing = WEAVE_RATE * np.sin(math.tau * (now + TICK * np.arange(len(controls))) / WEAVE_PERIOD)
    turn_rates = np.clip(controls[:, 1] + swing * (controls[:, 0] > 0), -robot.max_turn_rate, robot.max_turn_rate)
    return np.column_stack([controls[:, 0], turn_rates])


def path_of(task: Task) -> Floats:
    """Points (n, 2) along where a task leads."""
    if isinstance(task, Drive):
        return task.points
    if isinstance(task, Visit):
        return np.vstack([task.route.points[:-1:4], task.route.points[-1]])
    return np.zeros((0, 2))
