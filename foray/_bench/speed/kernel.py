"""How fast the kernel and a whole decision are."""

import functools
import itertools
import math
import runpy
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from actors.in_process import InProcess
from foray._api.information import expected_information
from foray._bench.scenes import explored_for
from foray._bench.speed.scalar import mean_bits
from foray._bench.timing import medians, timer
from foray._files.config import load_settings
from foray._files.map import Map, as_grid
from foray._files.map_files import load_map
from foray._mission.single_decision import SingleDecision
from foray._simulation.generated import GENERATORS
from foray._simulation.worlds import default_start, open_world
from foray._strategies.finding import StrategyName
from planner.errors import InputError
from planner.kernel.information import make_tracer
from planner.kernel.laser import Laser
from planner.kernel.model import look_gains, priors_by_code
from planner.kernel.rays import rays_within
from planner.kernel.tracer import backends
from planner.types import Floats, Pose, compose, invert

PATHS, SAMPLES, BASELINE_SAMPLES = 20, 4096, 2000
MODELS = {"paper": (0.5, 0.05), "open": (0.01, 0.001)}  # the chance that an unknown cell is occupied; of a misread

PLANNERS: tuple[StrategyName, ...] = "smc", "pomcp"

Row = dict[str, str | float]


class Case(NamedTuple):
    name: str
    known: Map
    pose: Pose
    # From a model's name and a count of samples: bits on the straight path, and seconds for each sample.
    baseline: Callable[[str, int], tuple[float, float]]


def measure_kernel(baseline: Path | None, repeat: int) -> dict[str, list[Row]]:
    cases = list(_baseline_cases(baseline) if baseline else _built_in_cases())
    rows = [_kernel_row(case, model, repeat) for model in MODELS for case in cases]
    return {
        "microseconds per sampled trajectory": rows,
        "decisions": [_decision_row(case, repeat) for case in cases],
        "geometric mean": [{"speed-up": statistics.geometric_mean(float(row["speed-up"]) for row in rows)}],
    }


def scalar_baseline(known: Map, pose: Pose, model: str, samples: int) -> tuple[float, float]:
    """Foray's own. Every beam must end inside the map. Laying out the beams is not timed."""
    (unknown, error), laser, grid = MODELS[model], _laser(model), as_grid(known)
    path, rays = compose(invert(known.origin), _paths(pose)[0]), rays_within(round(laser.range / known.resolution))
    angles = path[:, 2:] + laser.fov * (np.arange(laser.beams) / laser.beams - 0.5)
    beams = rays.ray_of[np.rint(angles / math.tau * len(rays.ray_of)).astype(int) % len(rays.ray_of)]
    (rows, columns), steps = np.reshape(grid.indices(path[:, :2]), (2, -1, 1, 1)), rays.steps[beams]
    crossed = np.ravel_multi_index((rows + steps[..., 1], columns + steps[..., 0]), grid.cells.shape).astype(np.int32)
    tables = priors_by_code(unknown), look_gains(priors_by_code(unknown), error, error, len(path))
    began = time.perf_counter()
    bits = mean_bits(grid.cells.ravel(), *tables, crossed, rays.lengths[beams], error, samples, 0)
    return bits, (time.perf_counter() - began) / samples


def _laser(model: str) -> Laser:
    _, error = MODELS[model]
    return Laser(4.0, math.pi, 180, error, error)


def _kernel_row(case: Case, model: str, repeat: int) -> Row:
    unknown, _ = MODELS[model]
    laser, paths, grid = _laser(model), _paths(case.pose), as_grid(case.known)

    def on(backend: str) -> None:
        tracer = make_tracer(grid.cells.shape, grid.resolution, laser, unknown, paths.shape[1], backend)
        tracer.use(grid.cells, grid.origin)
        tracer.information(compose(invert(case.known.origin), paths), SAMPLES, 0)

    public = functools.partial(expected_information, case.known, paths, laser, unknown=unknown, samples=SAMPLES)
    calls = {"foray": public} | {backend: functools.partial(on, backend) for backend in backends()}
    timers = {name: timer(call, units=PATHS * SAMPLES) for name, call in calls.items()}
    timers["baseline"] = lambda: case.baseline(model, BASELINE_SAMPLES)[1]
    seconds = medians(timers, repeat)
    row: Row = {"scene": case.name, "model": model, **{name: 1e6 * value for name, value in seconds.items()}}
    row["bits"] = float(public()[0])
    return row | {"baseline bits": case.baseline(model, SAMPLES)[0], "speed-up": seconds["baseline"] / seconds["foray"]}


def _decision_row(case: Case, repeat: int) -> Row:
    decision = SingleDecision(case.known, case.pose, load_settings("paper"))
    seeds = itertools.count()  # the same one again would find its tables made, as no robot's decision does

    def decide(planner: StrategyName) -> None:
        decision.make(planner, InProcess(), next(seeds))

    timers: dict[str, Callable[[], float]] = {name: timer(decide, name) for name in PLANNERS}
    timers["baseline"] = lambda: case.baseline("paper", BASELINE_SAMPLES)[1]
    seconds = medians(timers, repeat)
    unit = seconds.pop("baseline")
    row: Row = {"scene": case.name, **{f"{name} ms": 1000 * value for name, value in seconds.items()}}
    return row | {f"{name}, in baseline trajectories": value / unit for name, value in seconds.items()}


def _paths(pose: Pose) -> Floats:
    """Seven poses 0.8 m apart: first straight ahead, then that path shifted and turned a little, each differently."""
    straight = np.column_stack([0.8 * np.arange(1, 8), np.zeros((7, 2))])
    nudges = np.random.default_rng(0).uniform(-1, 1, (PATHS, 3)) * (0.2, 0.2, 0.05)
    nudges[0] = 0
    return np.stack([compose(pose, compose(tuple(nudge), straight)) for nudge in nudges])


def _built_in_cases() -> Iterator[Case]:
    settings = load_settings()
    for world in map(open_world, GENERATORS):
        known, pose = explored_for(world, default_start(world, settings.robot.radius), settings, 3)
        yield Case(world.name, known, pose, functools.partial(scalar_baseline, known, pose))


def _baseline_cases(folder: Path) -> Iterator[Case]:
    if not (folder / "baseline.py").is_file():
        raise InputError(f"{folder} has no baseline.py")
    module: dict[str, Any] = runpy.run_path(str(folder / "baseline.py"))
    for name, pose in module["SCENES"].items():
        yield Case(name, load_map(folder / f"{name}.yaml"), pose, functools.partial(module["measure"], name))
