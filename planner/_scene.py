"""A map together with all that planning derives from it. Each worker keeps one."""

from planner import _layers
from planner._grid import FREE, Grid, is_wall
from planner._kernel.information import make_tracer
from planner._kernel.laser import Laser
from planner._kernel.tracer import Tracer
from planner._motion import Motion
from planner._settings import Settings


class Scene:
    def __init__(self, grid: Grid, settings: Settings) -> None:
        self.grid, self.settings = grid, settings
        self.walls = _layers.clearance(grid, settings.robot, is_wall)
        self.targets = _layers.targets(grid, settings.robot)
        self._unseen = _layers.clearance(grid, settings.robot, lambda cells: cells != FREE)
        self._sealed = _layers.sealed(grid)
        self._tracer: tuple[object, Tracer] | None = None

    def motion(self) -> Motion:
        return Motion(self.settings.robot, self.walls(), self._unseen(), self.grid.origin, self.grid.resolution)

    def tracer(self, laser: Laser) -> Tracer:
        grid, settings = self.grid, self.settings
        made_for = grid.cells.shape, laser
        if self._tracer is None or self._tracer[0] != made_for:
            tracer = make_tracer(grid.cells.shape, grid.resolution, laser, settings.unknown_occupancy, settings.horizon)
            self._tracer = made_for, tracer
        self._tracer[1].use(self._sealed() if settings.unknown.seal_walls else grid.cells, grid.origin)
        return self._tracer[1]
