"""Exploration for robots, and simulators, that have a navigation of their own."""

import dataclasses
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from actors.in_process import InProcess
from foray._files.config import check_together, load_settings
from foray._files.lattice import on_lattice
from foray._files.map import Map
from foray._mission.single_decision import laser_of
from foray._mission.strategies import for_goals
from planner.decision import Situation, Strategy
from planner.errors import InputError
from planner.mapping.belief import LIKELY_FREE
from planner.mapping.grid import FREE, LIKELY_WALL, OCCUPIED, UNKNOWN, Grid
from planner.scene import Scene
from planner.strategies.delegation import ARRIVED, Delegated, GoalsOnly
from planner.tasks import Halt, Status, Task
from planner.types import Floats, Pose, State, compose, invert


@dataclass(frozen=True, eq=False)
class Goals:
    """Where to go next, in the map's frame.

    Attributes:
        viewpoints: (n, 3) poses, in the order of their visits. Go to the first; the others are a forecast.
        route: (m, 2) points from the robot to the first, clear of the walls that are known.
    """

    viewpoints: Floats
    route: Floats


class GoalPlanner:
    """Keeps its order of visits, and the frontiers that it has given up, from one call to the next.

    Args:
        config: a preset's name, or a YAML file of settings.
        settings: changes to it, such as `{"robot.radius": 0.2, "laser.range": 7}`.
        seed: picks all that is random.
    """

    def __init__(
        self, config: str | os.PathLike[str] = "default", *, settings: Mapping[str, object] | None = None, seed: int = 0
    ) -> None:
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"seed must be a whole number of 0 or more, not {seed!r}")
        self._settings = load_settings(os.fspath(config), [f"{key}={value}" for key, value in (settings or {}).items()])
        self._seed, self._calls = seed, 0
        self._begun: tuple[Pose, Strategy] | None = None  # the first map's origin is the frame of all planning
        self._task: Task = Halt()

    def next_goals(self, map: Map, pose: Sequence[float], *, failed: bool = False) -> Goals | None:
        """None when nothing that can be reached is left. Call on arriving, or as often as the map changes.

        Args:
            map: what is known now. It may differ in size, origin and resolution from the last; beyond it is unknown.
            pose: the robot's x, y and heading.
            failed: the robot could not get to the last goal, so that its frontier is put off.
        """
        if np.shape(pose) != (3,) or not np.isfinite(pose).all():
            raise InputError(f"a pose is three finite numbers, not {pose!r}")
        if self._begun is None:
            self._settings = dataclasses.replace(self._settings, resolution=map.resolution)
            check_together(self._settings)
            self._begun = map.origin, GoalsOnly(for_goals("auto", self._settings, InProcess(), self._seed))
        frame, strategy = self._begun
        scene, state = self._scene(map, frame), State(*compose(invert(frame), np.array(pose, float)).tolist())
        grid, self._calls = scene.grid, self._calls + 1
        if grid.box_at(state.point) | grid.extent != grid.extent or grid.cells[grid.index(state.point)] == OCCUPIED:
            raise InputError(f"the pose ({pose[0]:g}, {pose[1]:g}) is outside the map, or inside a wall")
        area = np.count_nonzero(grid.cells != UNKNOWN) * grid.resolution**2
        status = Status.IN_VAIN if failed or self._looked_in_vain(scene, state) else Status.DONE
        decision = strategy.decide(
            scene, Situation(self._calls, state, laser_of(self._settings), area, self._task, status)
        )
        self._task = task = decision.task
        if not isinstance(task, Delegated):
            return None
        points = np.vstack([task.goal[:2], *decision.order[1:]])
        headings = np.r_[task.goal[2], np.arctan2(*np.diff(points, axis=0).T[::-1])]
        route = compose(frame, np.pad(task.route.points, ((0, 0), (0, 1))))[:, :2]
        return Goals(compose(frame, np.column_stack([points, headings])), route)

    def _looked_in_vain(self, scene: Scene, state: State) -> bool:
        task = self._task
        if not isinstance(task, Delegated) or math.dist(state.point, task.goal[:2]) > ARRIVED:
            return False
        return not task.achieved(scene, scene.motion())

    def _scene(self, known: Map, frame: Pose) -> Scene:
        x, y, yaw = compose(invert(frame), np.array(known.origin)).tolist()
        grid = on_lattice(Map(known.cells, known.resolution, (x, y, yaw)), self._settings.resolution)
        walls = (grid.cells >= LIKELY_WALL) & (grid.cells <= OCCUPIED)
        cells = np.select([grid.cells <= LIKELY_FREE, walls], [FREE, OCCUPIED], UNKNOWN).astype(np.uint8)
        classed = Grid(cells, grid.resolution, *grid.extent[:2])
        classed.grow(grid.extent.padded(math.ceil((2 * self._settings.robot.radius + 1) / grid.resolution)))
        return Scene(classed, self._settings)
