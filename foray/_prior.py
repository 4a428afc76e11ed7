"""What is known beforehand, on the belief's own cells."""

import math

import numpy as np

from foray._errors import InputError
from foray._map import Map
from planner._grid import MAX_CELLS, Grid
from planner._types import compose, invert


def as_prior(known: Map, resolution: float) -> Grid:
    """Nothing in a prior is sure: chances run from 1% to 99%. A cell takes the highest chance that lies within it."""
    height, width = np.array(known.cells.shape) * known.resolution
    corners = compose(known.origin, np.array([(0, 0, 0), (width, 0, 0), (0, height, 0), (width, height, 0)]))
    left, bottom = (math.floor(value / resolution + 1e-6) for value in corners[:, :2].min(axis=0))
    right, top = (math.ceil(value / resolution - 1e-6) for value in corners[:, :2].max(axis=0))
    if (top - bottom) * (right - left) > MAX_CELLS // 2:
        raise InputError(f"the prior would cover more than {MAX_CELLS // 2:,} cells of {resolution:g} m")
    chances = np.pad(np.where(known.cells < 0, -1, known.cells.clip(1, 99)), 1, constant_values=-1)
    cells = np.full((top - bottom, right - left), -1, np.int8)
    x0, y0, yaw = invert(known.origin)
    cos, sin, parts = (
        math.cos(yaw),
        math.sin(yaw),
        math.ceil(resolution / known.resolution * (1.42 if yaw else 1) - 1e-6),
    )
    offsets = (np.arange(parts) + 0.5) / parts
    x = (np.arange(left, right)[:, None] + offsets) * resolution
    for row in range(top - bottom):
        y = (bottom + row + offsets[:, None, None]) * resolution
        across, up = (x0 + cos * x - sin * y) / known.resolution, (y0 + sin * x + cos * y) / known.resolution
        rows, columns = (up + 1).clip(0, len(chances) - 1), (across + 1).clip(0, chances.shape[1] - 1)
        cells[row] = chances[rows.astype(int), columns.astype(int)].max(axis=(0, 2))
    return Grid(cells.view(np.uint8), resolution, bottom, left)
