"""One decision on a map that is given, with no robot."""

import dataclasses
import math

import numpy as np

from foray._files.config import check_together
from foray._files.map import Map, as_grid
from foray._strategies.finding import AnyStrategy
from foray._strategies.making import local_planner, make_strategy
from planner.decision import Situation
from planner.errors import InputError
from planner.executor import Executor
from planner.kernel.laser import Laser
from planner.lookahead.plan import Plan
from planner.mapping.grid import is_wall
from planner.scene import Scene
from planner.settings import TICK, Settings
from planner.strategies.agenda import Alone
from planner.tasks import Drive, Execute, Status, Task
from planner.types import Pose, State, invert, placed


def laser_of(settings: Settings) -> Laser:
    laser = settings.laser
    return Laser(laser.reach, math.radians(laser.fov_deg), laser.beams, laser.false_hit, laser.false_miss)


class SingleDecision:
    """Works in the frame of the map's origin, at the map's resolution. The map's edge is the world's."""

    def __init__(self, known: Map, pose: Pose, settings: Settings) -> None:
        settings = dataclasses.replace(settings, resolution=known.resolution)
        check_together(settings, "map's resolution")
        self.scene, self.laser = Scene(as_grid(known), settings), laser_of(settings)
        self.state = State(*placed(invert(known.origin), pose))
        (row, column), cells = self.scene.grid.index(self.state.point), self.scene.grid.cells
        self.situation = Situation(0, self.state, self.laser, np.count_nonzero(cells == 0) * known.resolution**2)
        if not (0 <= row < cells.shape[0] and 0 <= column < cells.shape[1]):
            raise InputError(f"the pose ({pose[0]:g}, {pose[1]:g}) is outside the map")
        if cells[row, column]:
            place = "inside a wall" if is_wall(cells[row, column]) else "in space that the map does not show as free"
            raise InputError(f"the pose ({pose[0]:g}, {pose[1]:g}) is {place}")

    def make(self, strategy: AnyStrategy, executor: Executor, seed: int) -> tuple[str, str, Plan]:
        """The mode, the reason and the plan. The paper's planners give their best, however poor it is."""
        if strategy == "smc" or strategy == "pomcp":
            planner, strategy = local_planner(strategy, executor, seed), "frontier"
            if plan := planner.plan(self.scene, self.state, self.laser):
                return planner.name, "the most informative plan", plan
        decision = Alone(make_strategy(strategy, self.scene.settings, executor, seed)).decide(
            self.scene, self.situation
        )
        task = decision.task
        return decision.mode, decision.reason, task.plan if isinstance(task, Execute) else self._preview(task, seed)

    def _preview(self, task: Task, seed: int) -> Plan:
        """Simulate a task over the horizon. Each control is the mean velocity of an epoch."""
        scene, settings, state = self.scene, self.scene.settings, self.state
        motion, ticks, states = scene.motion(), settings.ticks, []
        for tick in range(settings.horizon * ticks):
            running = isinstance(task, Drive) or task.review(scene, motion, state, tick * TICK) is Status.RUNNING
            controls = task.controls(motion, state, tick * TICK)
            state = motion.after(state, controls[: running * motion.safe_ticks(state, controls)], 1)
            states.append(state)
        epochs = np.array(states).reshape(settings.horizon, ticks, 5)
        poses = np.ascontiguousarray(epochs[:, -1, :3])
        bits = scene.tracer(self.laser, settings.smc.samples).information(poses[None], settings.smc.samples, seed)[0]
        return Plan(self.state, epochs[..., 3:].mean(axis=1), poses, bits)
