"""What a tour tells the local search."""

import math
import os
import pickle
from typing import NamedTuple

import numpy as np

from planner.kernel.laser import Laser
from planner.mapping.grid import Box
from planner.mapping.scan import ALL_ROUND
from planner.outlook.layout import PLANNED
from planner.search.problem import Problem
from planner.settings import TICK
from planner.tune import P

AHEAD, A_STOP = P("AHEAD", 5.0), P("A_STOP", 1.0)
STEP_METRES, STEP_RADIANS, LONGEST_STEP = 0.2, 0.3, 10
MARGIN = P("MARGIN", 2.0)
EDGE_OF_VIEW = 0.1


def local_problem(scene, outlook, tour, situation, seed):
    robot, laser, grid, stride = scene.settings.robot, situation.laser, outlook.grid, scene.stride
    end = _rejoining(tour)
    goes_on = end < len(tour.path) - 1
    near = np.flatnonzero(outlook.seen[tour.path[: end + 1]].any(axis=0) & ~outlook.is_hidden)
    is_due = ~outlook.seen[tour.path[end:] if goes_on else tour.path[:0]][:, near].any(axis=0) & tour.share[near]
    is_optional = is_due & outlook.is_open[near] & (P("OPT", 0.3) > 0)
    due, later, optional = near[is_due & ~is_optional], near[~is_due], near[is_optional]
    due = due[np.argsort(tour.first_seen[due], kind="stable")]
    stops = np.r_[np.flatnonzero(tour.is_stop[1:end]) + 1, end]
    used, goal_of = np.unique(np.r_[np.searchsorted(stops, tour.first_seen[due]), len(stops) - 1], return_inverse=True)
    back = np.where(outlook.seen[:, due], outlook.network.seconds_from(tour.path[end])[:, None], np.inf).min(axis=0)
    weights = np.minimum(P("BACK", 2.0) * back + P("TURN", 2.0) * math.pi / robot.max_turn_rate, 60)
    weights *= np.where(outlook.is_on_frontier[due], 1, P("GUESS", 1.0))
    if not P("LATER", 0.0):
        later = later[:0]
    weights = np.r_[weights, np.full(len(later), P("LATER", 0.0)), np.full(len(optional), P("OPT", 0.3))]
    witnesses = np.r_[due, later, optional]
    targets = outlook.witnesses[witnesses]

    k = P("STRIDE", 2)
    points = outlook.places[tour.path[: end + 1]]
    box = _around(grid, points, MARGIN).relative_to(grid.extent).coarsened(stride).refined(stride) & Box(0, 0, *(np.array(grid.extent.shape) // stride * stride).tolist())
    origin = np.add(grid.origin, np.multiply(box[1::-1], grid.resolution))
    cells = grid.cells[box.slices].copy()
    ways = outlook._ways[box.coarsened(stride).slices].copy()
    ways["toll"] += (P("TOLL", 10) * ((cells[stride // 2 :: stride, stride // 2 :: stride] > PLANNED) & (ways["toll"] > 0))).astype(np.uint8)
    ways["toll"][[0, -1]] = ways["toll"][:, [0, -1]] = 0
    wide = _around(grid, np.vstack([targets, points]), 0.3).relative_to(grid.extent) | box
    lead = -(-(box.bottom - wide.bottom) // k) * k, -(-(box.left - wide.left) // k) * k
    wide = wide._replace(bottom=box.bottom - lead[0], left=box.left - lead[1])
    wide = wide._replace(bottom=wide.bottom + k * (wide.bottom < 0), left=wide.left + k * (wide.left < 0))
    predicted, structures = outlook.layout.predicted(wide, k)
    wide_origin = np.add(grid.origin, np.multiply(wide[1::-1], grid.resolution))
    for x, y in ((targets[outlook.is_on_frontier[witnesses]] - wide_origin) // (k * grid.resolution)).astype(int).tolist():
        around = predicted[max(0, y - 2) : y + 3, max(0, x - 2) : x + 3]
        around[around < 100] = 0
    step = min(STEP_METRES / robot.max_speed, STEP_RADIANS / robot.max_turn_rate)
    ticks = max(1, min(LONGEST_STEP, round(step / TICK)))
    fov = laser.fov if laser.fov >= ALL_ROUND else max(laser.fov - 2 * EDGE_OF_VIEW, laser.fov / 2)
    problem = Problem(
        robot=robot,
        laser=Laser(laser.range - P("SPARE", 0.1), fov, min(laser.beams, P("BEAMS", 240)), mount=laser.mount),
        state=situation.state,
        cells=cells,
        resolution=grid.resolution,
        origin=tuple(origin),
        ways=ways,
        side=stride * grid.resolution,
        predicted=predicted,
        structures=structures,
        predicted_resolution=k * grid.resolution,
        predicted_origin=tuple(wide_origin),
        targets=targets,
        weights=weights,
        goal_of=goal_of[:-1],
        goals=outlook.places[tour.path[stops[used]]],
        end_heading=_heading_past(outlook, tour, end),
        ticks=ticks,
        steps=round((2 * tour.metres[end] / robot.max_speed + (1 + len(used)) * math.pi / robot.max_turn_rate) / (ticks * TICK)),
        horizon=P("H", 48),
        seed=seed,
    )
    return problem, due


def _around(grid, points, metres):
    return (grid.box_at(points.min(axis=0)) | grid.box_at(points.max(axis=0))).padded(round(metres / grid.resolution)) & grid.extent


def _rejoining(tour):
    stops_so_far, last = np.cumsum(tour.is_stop) - 1, len(tour.path) - 1
    is_far = (tour.metres + A_STOP * stops_so_far >= AHEAD)
    return next(iter(np.flatnonzero(is_far & ~tour.is_stop).tolist()), last)


def _heading_past(outlook, tour, end):
    """Taken over three places, since the way from one to the next zigzags."""
    if end == len(tour.path) - 1:
        return None
    first = end - 1 if tour.is_stop[end + 1] else end
    dx, dy = outlook.places[tour.path[first + 2]] - outlook.places[tour.path[first]]
    return math.atan2(dy, dx)
