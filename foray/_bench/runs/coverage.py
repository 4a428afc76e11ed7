"""How much of a world's floor an ideal scanner has seen along some trajectories. The planner's map plays no part."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from foray._files.map import Map, as_grid
from foray._simulation.raycast import cast
from planner.settings import Settings
from planner.types import Floats, Indices, compose, invert

SPARE = 0.1  # the floor is what a disc can sweep whose radius is this much more than the robot's
INTERVAL = 0.2  # seconds between the ideal scans


class Coverage(NamedTuple):
    """At each ideal scan."""

    seconds: Floats
    metres: Floats
    share: Floats

    def to(self, share: float) -> tuple[float, float] | tuple[None, None]:
        """The seconds and metres that it took to see this share."""
        i = np.searchsorted(self.share, share)
        return (float(self.seconds[i]), float(self.metres[i])) if i < len(self.share) else (None, None)


def coverage_along(world: Map, trails: Sequence[Floats], settings: Settings) -> Coverage:
    """Each robot's trail has rows that begin with t, x, y and theta."""
    grid, cell, reach = as_grid(world), world.resolution, settings.robot.radius + SPARE
    paths, solid = [compose(invert(world.origin), trail[:, 1:4]) for trail in trails], grid.cells != 0
    room = (ndimage.distance_transform_edt(np.pad(~solid, 1))[1:-1, 1:-1] - 0.5) * cell
    regions, _ = ndimage.label(room >= reach - 1e-9)
    ours = regions == next((region for region in regions[grid.indices(paths[0][:, :2])] if region), -1)
    floor = ~solid & (ndimage.distance_transform_edt(~ours) * cell <= reach)

    scans = [_ideal_scans(trail[:, 0]) for trail in trails]
    times = np.unique(np.concatenate([trail[rows, 0] for trail, rows in zip(trails, scans, strict=True)]))
    first_seen, driven = np.full(solid.shape, len(times), np.intc), np.zeros(len(times))
    bearings = np.arange(-0.5, 0.5, 0.5 / settings.laser.fov_deg) * math.radians(settings.laser.fov_deg)
    for trail, poses, rows in zip(trails, paths, scans, strict=True):
        for number, (x, y, theta) in zip(np.searchsorted(times, trail[rows, 0]), poses[rows], strict=True):
            cast(
                solid.view(np.uint8),
                x / cell,
                y / cell,
                theta + bearings,
                settings.laser.reach / cell,
                first_seen,
                number,
            )
        driven += np.interp(times, trail[:, 0], np.r_[0, np.cumsum(np.hypot(*np.diff(poses[:, :2], axis=0).T))])
    seen = np.cumsum(np.bincount(first_seen[floor], minlength=len(times) + 1))[:-1]
    return Coverage(times, driven, seen / max(1, floor.sum()))


def _ideal_scans(times: Floats) -> Indices:
    return np.unique(np.r_[np.unique(np.floor(times / INTERVAL + 1e-6), return_index=True)[1], len(times) - 1])
