"""The kernel's entry point."""

import importlib

from planner.errors import InputError
from planner.kernel.laser import Laser
from planner.kernel.model import model_for
from planner.kernel.rays import rays_within
from planner.kernel.tracer import Tracer, backends, word_backends
from planner.settings import MAX_REACH


def make_tracer(
    shape: tuple[int, ...], resolution: float, laser: Laser, unknown: float, horizon: int, backend: str | None = None
) -> Tracer:
    """A tracer on the named backend, or the fastest that runs here.

    All give the same numbers, except the `word_backends`: those have 64 lanes and not 512, for few samples.
    """
    reach = max(1, round(laser.range / resolution))
    if reach > MAX_REACH:
        raise InputError(f"a range of {laser.range:g} m is {reach:,} cells; the limit is {MAX_REACH:,}")
    backend = backend or backends()[0]
    if backend not in (*backends(), *word_backends()):
        raise ValueError(f"this processor runs {', '.join(backends())}, not {backend}")
    loops = importlib.import_module(f"planner.kernel.loops.{backend}").Loops()
    model = model_for(unknown, laser.false_hit, laser.false_miss, horizon)
    return Tracer(loops, shape, resolution, laser, rays_within(reach), model, horizon)
