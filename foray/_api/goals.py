"""Exploration for robots, and simulators, that have a navigation of their own."""

import dataclasses
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from actors.in_process import InProcess
from foray._files.arguments import as_pose, require_whole
from foray._files.config import check_together, load_settings, with_enough
from foray._files.lattice import on_lattice
from foray._files.map import Map, require_map
from foray._mission.single_decision import laser_of
from foray._strategies.making import make_strategy
from planner.decision import Situation
from planner.errors import InputError
from planner.mapping.grid import FREE, LIKELY_WALL, OCCUPIED, UNKNOWN, Grid
from planner.mapping.parts import Parts
from planner.scene import Scene
from planner.strategies.agenda import Alone
from planner.strategies.delegation import ARRIVED, Delegated, GoalsOnly
from planner.strategies.frontier import CRAMPED
from planner.tasks import Halt, Status, Task
from planner.types import Floats, Point, Pose, State, compose, invert, placed, transformed

EVEN_CHANCE = 50  # percent. A SLAM with graded values starts a cell here, and a beam or two takes it only just below


@dataclass(frozen=True, eq=False)
class Goals:
    """Where to go next, in the map's frame.

    Attributes:
        viewpoints: (n, 3) poses, in the order of their visits. Go to the first; the others are a forecast.
        route: (m, 2) points from the robot to the first, clear of known walls. It may cross unknown cells.
    """

    viewpoints: Floats
    route: Floats


class GoalPlanner:
    """Keeps its order of visits, and the frontiers that it has given up, from one call to the next.

    Args:
        config: a preset's name, or a YAML file of settings.
        settings: changes to it, such as `{"robot.radius": 0.2, "laser.range": 7}`.
        seed: picks all that is random.
        enough: leave any closed pocket of unseen space that has fewer than so many square metres. Default: 0.
    """

    def __init__(
        self,
        config: str | os.PathLike[str] = "default",
        *,
        settings: Mapping[str, object] | None = None,
        seed: int = 0,
        enough: float | None = None,
    ) -> None:
        require_whole("seed", seed, 0, 2**128)
        self._settings = load_settings(config, with_enough(settings, enough))
        self._seed, self._calls = seed, 0
        self._begun: tuple[Pose, Alone] | None = None  # the first map's origin is the frame of all planning
        self._task: Task = Halt()
        self._as_a_goal = GoalsOnly()
        self._last: Scene | None = None  # which keeps what it has derived, wherever the next map is the same

    @property
    def pockets_left(self) -> Floats:
        """(n, 3) rows of x, y and square metres: what `enough` leaves unseen on the latest map, the largest first."""
        if not (self._last and self._begun):
            return np.zeros((0, 3))
        x, y, areas = np.reshape(self._last.pockets(), (-1, 3)).T
        return np.column_stack([*transformed(self._begun[0], x, y), areas])

    def next_goals(self, map: Map, pose: Sequence[float], *, failed: bool = False) -> Goals | None:
        """None when nothing that can be reached is left. Call on arriving, or as often as the map changes.

        Args:
            map: what is known now. It may differ in size, origin and resolution from the last; beyond it is unknown.
            pose: the robot's x, y and heading.
            failed: the robot could not get to the last goal, so that its frontier is put off.

        Raises:
            InputError: also if the map shows the robot no room to move, for then nothing can be said of the rest.
        """
        map, pose = require_map("map", map), as_pose("pose", pose)
        frame, strategy = self._begun = self._begun or self._begin(map)
        scene, state = self._scene(map, frame), State(*placed(invert(frame), pose))
        grid, place, self._calls = scene.grid, f"the pose ({pose[0]:g}, {pose[1]:g})", self._calls + 1
        if not grid.holds(state.point) or grid.cells[grid.index(state.point)] == OCCUPIED:
            raise InputError(f"{place} is outside the map, or inside a wall")
        area = np.count_nonzero(grid.cells != UNKNOWN) * grid.resolution**2
        status = Status.IN_VAIN if self._looked_in_vain(scene, state) else Status.DONE
        situation = Situation(
            self._calls, state, laser_of(self._settings), area, self._task, Status.UNREACHABLE if failed else status
        )
        decision = self._as_a_goal(scene, situation, strategy.decide(scene, situation))
        self._task = decision.task
        if isinstance(decision.task, Delegated):
            return _goals(decision.task, decision.order, frame)
        _check_for_room(scene, state, place)
        return None

    def _begin(self, first: Map) -> tuple[Pose, Alone]:
        settings = dataclasses.replace(self._settings, resolution=first.resolution)
        check_together(settings, "map's resolution")
        self._settings = settings
        return first.origin, Alone(make_strategy("auto", settings, InProcess(), self._seed, goals_only=True))

    def _looked_in_vain(self, scene: Scene, state: State) -> bool:
        task = self._task
        if not isinstance(task, Delegated) or math.dist(state.point, task.goal[:2]) > ARRIVED:
            return False
        return not task.achieved(scene, scene.motion())

    def _scene(self, known: Map, frame: Pose) -> Scene:
        origin = placed(invert(frame), known.origin)
        grid = on_lattice(Map(known.cells, known.resolution, origin), self._settings.resolution)
        walls = (grid.cells >= LIKELY_WALL) & (grid.cells <= OCCUPIED)
        cells = np.select([grid.cells < EVEN_CHANCE, walls], [FREE, OCCUPIED], UNKNOWN).astype(np.uint8)
        classed = Grid(cells, grid.resolution, *grid.extent[:2])
        classed.grow(grid.extent.padded(math.ceil((2 * self._settings.robot.radius + 1) / grid.resolution)))
        if self._last is None or self._last.grid.extent != classed.extent:
            self._last = Scene(classed, self._settings)
        else:
            self._last.grid.follow(classed)
        return self._last


def _goals(first: Delegated, order: Sequence[Point], frame: Pose) -> Goals:
    points = np.vstack([first.goal[:2], *order[1:]])
    headings = np.r_[first.goal[2], np.arctan2(*np.diff(points, axis=0).T[::-1])]
    route = np.column_stack(transformed(frame, *first.route.points.T))
    return Goals(compose(frame, np.column_stack([points, headings])), route)


def _check_for_room(scene: Scene, state: State, place: str) -> None:
    """With no free space to start from, having no goal does not mean that the map is finished."""
    grid, robot = scene.grid, scene.settings.robot
    is_free, around = grid.cells == FREE, grid.box_at(state.point).padded(math.ceil(robot.passable / grid.resolution))
    window = (around & grid.extent).within(grid.extent)
    if not is_free[window].any():
        raise InputError(f"the map shows no free space at {place}; call again when it holds a scan from there")
    regions = Parts(is_free & (scene.walls().everywhere() >= robot.passable))
    if regions.sizes[regions.within(window)].sum() * grid.resolution**2 < CRAMPED:
        body = f"a robot.radius of {robot.radius:g} m and a robot.margin of {robot.margin:g} m"
        raise InputError(f"at {place} the map has no room for a robot to move, with {body}")
