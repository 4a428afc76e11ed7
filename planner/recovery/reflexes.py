"""What overrules every strategy: a robot that is held, does not move, sees nothing, or is out of bounds."""

import cmath
import dataclasses
import math

import numpy as np

from planner.decision import Decision, stuck
from planner.kernel.laser import Laser
from planner.mapping.belief import Belief
from planner.mapping.zones import Zones
from planner.recovery.felt_walls import FeltWalls
from planner.routing.routes import Route, evenly_spaced
from planner.scene import Scene
from planner.slam.warp import Warp
from planner.slip.detector import SlipDetector
from planner.tasks import BackOff, Journey, no_faster_than, weaving
from planner.types import Floats, Point, Pose, State, placed, wrap

HELD = "something holds the robot: its wheels turn, and its scans do not change"
ATTEMPTS = 4  # times that the robot may be held in one place, whichever way it tries
WARY_WITHIN, WARY_SPEED = 0.8, 0.25  # metres from such a place, and m/s
MAX_TRAILING = 0.6  # metres by which the robot may trail its commands; with more, it swings wide of every bend
NO_EFFECT = 3.0  # metres and radians that may be commanded without the pose changing
SOME_EFFECT = 0.05  # metres and radians by which it must change: more than a pose jitters
LONGEST_STEP = 0.25  # seconds between scans that count towards that; after a longer gap the robot has been stopped
LOST_AFTER = 20.0  # metres of scans that show no movement, after which the robot drives straight to find a wall
OPEN_GROUND = 100.0  # metres: no building has so much between its walls


class Reflexes:
    def __init__(self, belief: Belief, slip: SlipDetector, scene: Scene, zones: Zones | None) -> None:
        self.has_ended_the_run = False
        self._slip, self._scene, self._zones = slip, scene, zones
        self._anchor: Pose = math.inf, math.inf, 0  # the pose when it last changed
        self._commanded = self._time = 0.0
        self._search: Decision | None = None  # for a wall
        self._searched_at = 0.0
        self._felt = FeltWalls(belief.occupancy)
        self._holds: list[Point] = []  # where the robot was held, each time

    def overrule(self, present: Decision, pose: Pose, state: State, now: float) -> Decision | None:
        """What must take the place of the present decision at once, if anything. Call for each scan."""
        if present.ending:
            return None
        if self._zones and (where := self._zones.objection_to(pose[:2])):
            return self._end(f"the robot is {where}, at ({pose[0]:.2f}, {pose[1]:.2f})")
        if self._has_no_effect(pose, state, now):
            return self._end("the robot is driven, but its pose does not change")
        return self._get_free(present, pose) or self._find_a_wall(present, pose, state)

    def is_in_charge(self, decision: Decision) -> bool:
        return decision is self._search or isinstance(decision.task, BackOff)

    def move(self, warp: Warp) -> None:
        self._holds = [warp.point(hold) for hold in self._holds]
        self._felt.move(warp)

    def vetted(self, decision: Decision) -> Decision:
        """A run is not complete while the robot is held, nor before it has tried again where it was held once."""
        if decision.ending != "complete":
            self._felt.forget_lifted()
            return decision
        if not self._slip.is_free:
            return self._give_up()
        if self._felt.any_untried and len(self._scene.frontier_cells()):
            self._felt.lift_untried()
            return Decision("halt", "to try again where the robot was held")
        self._felt.put_back_lifted()  # they were not what stood in the way
        if self._felt.any_retried and len(self._scene.frontier_cells()):
            return dataclasses.replace(decision, reason=f"{decision.reason}, with what held the robot taken for a wall")
        return decision

    def tempered(self, controls: Floats, state: State, now: float, response: float) -> Floats:
        """The robot creeps near where it was held, and weaves where its scans cannot tell whether it is.

        With very slow motors it keeps its speed down.
        """
        if any(math.dist(state.point, hold) < WARY_WITHIN for hold in self._holds):
            controls = no_faster_than(WARY_SPEED, controls)
        if response * self._scene.settings.robot.max_speed > MAX_TRAILING:
            controls = no_faster_than(MAX_TRAILING / response, controls)
        return weaving(controls, now, self._scene.settings.robot) if self._slip.is_unsure else controls

    def _has_no_effect(self, pose: Pose, state: State, now: float) -> bool:
        change = math.dist(pose[:2], self._anchor[:2]) + abs(wrap(pose[2] - self._anchor[2]))
        if change > SOME_EFFECT or self._slip.slipping:
            self._anchor, self._commanded = pose, 0.0
        self._commanded += (abs(state.v) + abs(state.omega)) * min(now - self._time, LONGEST_STEP)
        self._time = now
        return self._commanded > NO_EFFECT

    def _get_free(self, present: Decision, pose: Pose) -> Decision | None:
        """Back off, and put what held the robot on the map. If it is held again meanwhile, the strategy tries a way."""
        task = present.task
        if self._slip.just_held:
            self._holds.append(pose[:2])
            if self._slip.attempts == 1:
                self._felt.begin_new_place()
            if self._slip.attempts >= ATTEMPTS:
                return self._give_up()
            if isinstance(task, BackOff):
                return Decision("halt", "backing off does not free the robot")
            return Decision("back", HELD, BackOff(pose, self._scene.settings.robot))
        if isinstance(task, BackOff) and task.is_over:
            self._felt.draw(task.obstacle)
            return Decision("halt", "to go round what held the robot")
        return None

    def _end(self, reason: str) -> Decision:
        self.has_ended_the_run = True
        return stuck(reason)

    def _give_up(self) -> Decision:
        """Nothing freed the robot, so it was not something before it that held it."""
        self._felt.erase_here()
        return self._end(HELD)

    def _find_a_wall(self, present: Decision, pose: Pose, state: State) -> Decision | None:
        """With nothing in range, a robot that is held looks like one that drives. One that drives comes to a wall."""
        slip = self._slip
        if slip.unchanged < LOST_AFTER or (self._zones and self._zones.boundary is not None):
            self._searched_at = 0.0
            return Decision("halt", "the scans show the robot to move") if present is self._search else None
        here, start = complex(*state.point), complex(*placed(pose, slip.last_moved)[:2])
        if abs(here - start) > OPEN_GROUND:
            slip.take_back()
            return self._end(f"its scans have not changed for {OPEN_GROUND:g} m: it is held, or needs a boundary")
        if present is self._search or slip.unchanged < self._searched_at + LOST_AFTER or not state.v:
            return None
        end = here + cmath.rect(OPEN_GROUND + 1, cmath.phase(here - start))
        route = Route(evenly_spaced(np.array([state.point, (end.real, end.imag)])), (end.real, end.imag))
        task = Journey(route, self._scene.motion(), Laser(self._scene.settings.laser.reach, math.tau, 1))
        self._searched_at, self._search = slip.unchanged, Decision("look", "straight on, to find a wall", task)
        return self._search
