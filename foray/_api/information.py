"""The kernel, for callers with a map and paths of their own."""

import numbers

import numpy as np
from numpy.typing import ArrayLike

from foray._files.errors import InputError
from foray._files.map import Map, as_grid
from planner.kernel.information import make_tracer
from planner.kernel.laser import Laser
from planner.types import Floats, compose, invert

MAX_POSES = 1000


def expected_information(
    map: Map,
    paths: ArrayLike,
    laser: Laser,
    *,
    unknown: float = 0.5,
    samples: int = 4096,
    seed: int = 0,
    discount: float = 1.0,
) -> Floats:
    """The mutual information, in bits, between a map and the scans taken along each path. Uses one thread.

    Free cells are surely free, and occupied ones surely occupied. Beams end at the map's edge, and a pose
    outside the map sees nothing. Every path is scored on the same sampled maps.

    Args:
        map: the belief.
        paths: (N, H, 3) poses, as x, y and heading. One scan is taken at each.
        laser: the scanner.
        unknown: the chance that an unknown cell is occupied.
        samples: how many maps to sample; rounded up to a multiple of 512.
        seed: picks the samples.
        discount: what the t-th scan adds is weighted by `discount ** t`, from t = 0.

    Returns:
        (N,) bits.
    """
    poses = np.asarray(paths, float)
    if poses.ndim != 3 or poses.shape[2] != 3 or poses.shape[1] > MAX_POSES:
        raise InputError(f"paths must have the shape (N, H, 3) with H up to {MAX_POSES}, not {poses.shape}")
    if not np.isfinite(poses).all():
        raise InputError("paths must hold finite numbers")
    for name, share in (("unknown", unknown), ("discount", discount)):
        if not 0 <= share <= 1:
            raise InputError(f"{name} must be between 0 and 1, not {share}")
    for name, count, least, most in (("samples", samples, 1, 10**9), ("seed", seed, 0, 2**64 - 1)):
        if not isinstance(count, numbers.Integral) or not least <= count <= most:
            raise InputError(f"{name} must be a whole number from {least} to {most}, not {count!r}")
    if not poses.size:
        return np.zeros(len(poses))
    grid, horizon = as_grid(map), poses.shape[1]
    try:
        tracer = make_tracer(grid.cells.shape, grid.resolution, laser, float(unknown), horizon)
    except ValueError as error:
        raise InputError(str(error)) from error
    tracer.use(grid.cells, grid.origin)
    bits = tracer.information(np.ascontiguousarray(compose(invert(map.origin), poses)), samples, seed)
    return np.asarray((bits * discount ** np.arange(horizon)).sum(axis=1))
