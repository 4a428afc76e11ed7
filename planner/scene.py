"""A map together with all that planning derives from it. Each worker keeps one."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from planner.kernel.information import make_tracer
from planner.kernel.laser import Laser
from planner.kernel.tracer import Tracer, word_backends
from planner.mapping import layers
from planner.mapping.distance import Distances
from planner.mapping.grid import LIKELY_WALLS, NOT_FREE, WALLS, Changes, Grid, any_seen, is_prior_wall
from planner.mapping.zones import Fenced, Zones
from planner.motion.model import Motion
from planner.motion.noise import Noise
from planner.motion.wall_matches import WallMatches
from planner.settings import RobotSettings, Settings
from planner.travel.roadmap import roadmap
from planner.types import Point
from planner.unseen.pockets import Pocket, Pockets


class Scene:
    def __init__(self, grid: Grid, settings: Settings) -> None:
        self.grid, self.settings = grid, settings
        self.walls = layers.Clearances(grid, settings.robot, WALLS)
        self.targets = layers.Targets(grid, settings.robot)
        self._pockets = Pockets(grid, settings) if settings.enough else None
        self._unseen = layers.Clearances(grid, settings.robot, NOT_FREE)
        has_prior = is_prior_wall(grid.cells).any()
        self._likely_walls = layers.Clearances(grid, settings.robot, LIKELY_WALLS) if has_prior else self.walls
        self.stride, self.roadmap = settings.travel_stride, roadmap(grid, settings)
        self._predicted = layers.predicted(grid, settings.prediction)
        self._planned_robot = dataclasses.replace(settings.robot, margin=2 * settings.robot.margin)
        self._noise: tuple[Laser, Changes, Noise] | None = None
        self._tracer: tuple[object, Tracer] | None = None
        self._since_traced = grid.watch()

    @property
    def retracing(self) -> RobotSettings:
        """The robot on its own trail. It creeps, and may overlap a wall by a cell or so: the guard sees the truth."""
        robot = self.settings.robot
        return dataclasses.replace(robot.squeezing, margin=-min(1.5 * self.grid.resolution, 0.9 * robot.radius))

    def frontier_cells(self) -> NDArray[np.intp]:
        """Rows and columns of the frontier, less that of the pockets which are left."""
        return self._pockets.apart(self.targets.cells())[0] if self._pockets else self.targets.cells()

    def is_on_frontier(self, point: Point) -> bool:
        (rows, columns), (row, column) = self.frontier_cells().T, self.grid.index(point)
        return bool(((rows == row) & (columns == column)).any())

    def has_seen(self, point: Point) -> bool:
        """Whether any cell of the square around this point has been seen. The point is then on no frontier."""
        half = layers.target_reach(self.grid.resolution, self.settings.robot)
        return any_seen(self.grid.view(self.grid.box_at(point).padded(half)))

    def pockets(self) -> list[Pocket]:
        return self._pockets.apart(self.targets.cells())[1] if self._pockets else []

    def motion(self, robot: RobotSettings | None = None, walls: Distances | None = None) -> Motion:
        return Motion(robot or self.settings.robot, walls or self.walls(), self._unseen())

    def motion_for_plans(self) -> Motion:
        """Plans avoid a prior's walls too. They keep the whole margin, so that a route can lead back from their end."""
        return Motion(self._planned_robot, self._likely_walls(), self._unseen())

    def noise(self, laser: Laser) -> Noise | None:
        """None if the robot has no uncertainty. It keeps the walls that it has matched, until the map changes."""
        settings = self.settings
        if not settings.uncertainty.any:
            return None
        if self._noise is None or self._noise[0] != laser or self._noise[1].take():
            motion, changes = self.motion_for_plans(), self.grid.watch()
            changes.take()
            side = min(settings.predicted_cell, max(settings.robot.radius, settings.resolution))
            self._noise = laser, changes, Noise(motion, WallMatches(motion, laser, side), settings, laser)
        return self._noise[2]

    def tracer(self, laser: Laser, samples: int, poses: int = 0) -> Tracer:
        """For paths of so many poses, or of the horizon's."""
        settings, backend = self.settings, word_backends()[0] if samples <= 64 else None
        is_stale, cells, horizon = bool(self._since_traced.take()), self._predicted(), max(poses, settings.horizon)
        made_for = cells.shape, laser, backend, horizon
        if self._tracer is None or self._tracer[0] != made_for:
            thinned = dataclasses.replace(laser, beams=-(-laser.beams // settings.prediction.stride))
            model = settings.predicted_cell, thinned, settings.unknown_occupancy, horizon
            self._tracer, is_stale = (made_for, make_tracer(cells.shape, *model, backend)), True
        if is_stale:
            self._tracer[1].use(cells, self.grid.origin)
        return self._tracer[1]


class Scenes:
    """One map as each kind of robot plans on it. Robots that are alike share a scene. Only `zones` makes a copy."""

    def __init__(self, source: Grid, zones: Zones | None = None) -> None:
        self.zones, self.fenced = zones, Fenced(source, zones) if zones else None
        self.grid = self.fenced.grid if self.fenced else source
        self._scenes: dict[object, Scene] = {}

    def of(self, settings: Settings) -> Scene:
        if settings.kind not in self._scenes:
            self._scenes[settings.kind] = Scene(self.grid, settings)
        return self._scenes[settings.kind]

    def update(self) -> None:
        if self.fenced:
            self.fenced.update()
