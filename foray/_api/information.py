"""The kernel, for callers with a map and paths of their own."""

import numpy as np
from numpy.typing import ArrayLike

from foray._files.arguments import as_paths, require_between, require_kind, require_whole
from foray._files.map import Map, require_map
from planner.kernel.information import make_tracer
from planner.kernel.laser import Laser
from planner.kernel.tracer import Tracer
from planner.types import Floats, compose, invert

MOST_IDLE = 4

# Making a tracer takes as long as fifty scans. It holds nothing of a map, so a map that has changed is read anew.
_idle: dict[tuple[object, ...], Tracer] = {}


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
    map, poses = require_map("map", map), as_paths(paths)
    require_kind("laser", laser, Laser, "a Laser, such as Laser(range=4.0)")
    require_between("unknown", unknown, 0, 1)
    require_between("discount", discount, 0, 1)
    require_whole("samples", samples, 1, 10**9)
    require_whole("seed", seed, 0, 2**64 - 1)
    if not poses.size:
        return np.zeros(len(poses))
    made_for = map.cells.shape, map.resolution, laser, float(unknown), poses.shape[1]
    tracer = _idle.pop(made_for, None) or make_tracer(*made_for)  # taken out, so that no other thread can use it
    left, bottom, yaw = map.origin
    if yaw:
        poses, left, bottom = compose(invert(map.origin), poses), 0.0, 0.0
    tracer.use(map.cells.view(np.uint8), (left, bottom))
    bits = tracer.information(np.ascontiguousarray(poses), samples, seed)
    tracer.release()
    _keep(made_for, tracer)
    return np.asarray(np.add.reduce(bits if discount == 1 else bits * discount ** np.arange(bits.shape[1]), axis=1))


def _keep(made_for: tuple[object, ...], tracer: Tracer) -> None:
    _idle[made_for] = tracer
    for oldest in list(_idle)[:-MOST_IDLE]:
        _idle.pop(oldest, None)
