"""What a strategy of the user's own is shown."""

import functools
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from foray._files.arguments import as_paths
from foray._files.map import Map, from_grid
from planner.kernel.laser import Laser
from planner.lookahead.plan import NO_POSES
from planner.lookahead.reward import information_after
from planner.scene import Scene
from planner.types import Floats, Point, Pose

SAMPLES = 512  # maps: one vector of the kernel


@dataclass(frozen=True)
class Frontier:
    """A stretch of the border between free and unknown space, which the robot can get to.

    Attributes:
        place: x and y at which the robot could stand to see it.
        area: square metres of floor that are expected behind it.
        seconds: that it takes to get there, with the turn at the start.
    """

    place: Point
    area: float
    seconds: float


@dataclass(frozen=True, eq=False)
class View:
    """What is known when a strategy is asked for a goal. It never changes, so it may be kept. Only Foray makes one.

    Attributes:
        time: the robot's seconds since the run began.
        pose: the robot's x, y and heading.
        frontiers: at least one, the nearest first. Any that a teammate is heading for is left out, unless all are.
        robot: its number in the team, from 1.
        teammates: the pose of each other robot that can be given work.
    """

    time: float
    pose: Pose
    frontiers: tuple[Frontier, ...]
    _scene: Scene = field(repr=False)  # on a copy of the map, which is this view's alone
    _laser: Laser = field(repr=False)
    _seed: int = field(repr=False)
    robot: int = 1
    teammates: tuple[Pose, ...] = ()
    _foreseen: Floats = field(repr=False, default_factory=NO_POSES.copy)

    @functools.cached_property
    def map(self) -> Map:
        """What scans have shown, with forbidden zones as walls. All beyond its edge is unknown."""
        known = from_grid(self._scene.grid)
        known.cells.flags.writeable = False
        return known

    def information(self, paths: ArrayLike) -> Floats:
        """The bits that the robot's scanner is expected to gain along each path, as Foray's own planners predict them.

        Args:
            paths: (N, H, 3) poses, as x, y and heading. One scan is taken at each, whether or not it can be reached.

        Returns:
            (N,) bits. All paths are scored on the same sampled maps, on which what teammates are about to see is
            worth nothing.
        """
        poses = np.ascontiguousarray(as_paths(paths))
        if not poses.size:
            return np.zeros(len(poses))
        return np.asarray(
            information_after(self._foreseen, self._scene, self._laser, SAMPLES, poses, self._seed).sum(axis=1)
        )
