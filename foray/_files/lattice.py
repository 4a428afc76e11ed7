"""Maps at any resolution and origin, on the belief's own cells."""

import math

import numpy as np

from foray._files.map import Map
from planner.errors import InputError
from planner.mapping.grid import MAX_CELLS, Grid
from planner.types import compose, invert, transformed


def as_prior(known: Map, resolution: float) -> Grid:
    """Nothing in a prior is sure: chances run from 1% to 99%."""
    chances = np.where(known.cells < 0, -1, known.cells.clip(1, 99))
    return on_lattice(Map(chances, known.resolution, known.origin), resolution)


def on_lattice(known: Map, resolution: float) -> Grid:
    """A cell takes the highest value that lies within it."""
    height, width = np.array(known.cells.shape) * known.resolution
    corners = compose(known.origin, np.array([(0, 0, 0), (width, 0, 0), (0, height, 0), (width, height, 0)]))
    left, bottom = (math.floor(value / resolution + 1e-3) for value in corners[:, :2].min(axis=0))
    right, top = (math.ceil(value / resolution - 1e-3) for value in corners[:, :2].max(axis=0))
    if not 0 < (top - bottom) * (right - left) <= MAX_CELLS // 2:
        raise InputError(
            f"the map must cover 1 to {MAX_CELLS // 2:,} cells of {resolution:g} m, and is {width:g} m by {height:g} m"
        )
    values, (x0, y0, yaw) = np.pad(known.cells, 1, constant_values=-1), invert(known.origin)
    parts = math.ceil(resolution / known.resolution * (1.42 if yaw else 1) - 1e-6)
    offsets = (np.arange(parts) + 0.5) / parts
    x, y = ((np.arange(low, high)[:, None] + offsets) * resolution for low, high in ((left, right), (bottom, top)))

    def index(metres: np.typing.ArrayLike, axis: int) -> np.typing.NDArray[np.intp]:
        return (np.divide(metres, known.resolution) + 1).clip(0, values.shape[axis] - 1).astype(np.intp)

    if not yaw:
        cells = values[index(y0 + y, 0)].max(axis=1)[:, index(x0 + x, 1)].max(axis=2)
    else:
        rows = (transformed((x0, y0, yaw), x, up) for up in y[..., None, None])
        cells = np.array([values[index(ys, 0), index(xs, 1)].max(axis=(0, 2)) for xs, ys in rows])
    return Grid(np.ascontiguousarray(cells).view(np.uint8), resolution, bottom, left)
