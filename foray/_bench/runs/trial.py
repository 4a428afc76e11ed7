"""One simulated run of a benchmark."""

import collections
import dataclasses
import hashlib
import math
import re
import threading
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from scipy import ndimage

from actors.in_process import InProcess
from foray._bench.records import CURVE_STEP, Record
from foray._bench.runs.coverage import coverage_along
from foray._files.lattice import as_prior
from foray._files.map import Map
from foray._mission.loop import Mission
from foray._runs.run import Run, Track
from foray._simulation.drivers import simulated_team
from foray._simulation.line_up import starts_of_team
from foray._simulation.wired import WiredTeam
from foray._simulation.worlds import World
from foray._strategies.finding import AnyStrategy, find_strategy
from foray._strategies.making import local_planner, make_strategy
from foray._strategies.own import AnswerError, users_traceback
from foray._strategies.shipping import Sources
from planner.entropy import entropy
from planner.mapping.grid import is_prior_wall, is_unseen
from planner.settings import Settings
from planner.strategies.agenda import OneByOne, TeamStrategy
from planner.strategies.fallback import WithoutFallback
from planner.types import Floats, Pose

PriorKind = Literal["none", "walls", "outline"]

# A key spells the settings as format 1 began with them, so that its records are found: each pattern, and its text then.
AS_IN_FORMAT_1 = {
    r", (enough=0\.0|response=0\.3|drift=0\.0)": "",
    r", faults=FaultSettings\(latency=0.0, sweep=0.0, delay=0.0, lag=0.0, blanks=0.0, blank_run=1, mask_deg=0.0, "
    r"nan_for_inf=False, wedged=None\)": "",
    r"range=None": "range=4.0",
    r"search='smc', (.*?)\)": r"completions=6, \1, drive=True, viewpoints=5)",
}


@dataclass(frozen=True)
class Trial:
    world: World
    start: Pose
    strategy: str
    variant: str  # names what sets these settings apart from others in the benchmark
    settings: Settings
    seed: int
    max_time: float = math.inf
    prior: PriorKind = "none"
    fallback: bool = True
    sources: Sources | None = None  # of a strategy that is the user's own
    plan: Map | None = None  # from which the prior is made, if not from the world
    robots: int = 1  # that stand side by side at the start

    @property
    def key(self) -> str:
        """The same for trials that must give the same result, wherever their world's file lies."""
        known = self.world.map
        digested = "world", "sources", "plan", "robots"
        others = [getattr(self, field.name) for field in dataclasses.fields(self) if field.name not in digested]
        text = repr([self.world.name, known.cells.shape, known.resolution, known.origin, others])
        for pattern, then in AS_IN_FORMAT_1.items():
            text = re.sub(pattern, then, text)
        digest = hashlib.sha256(text.encode())
        digest.update(known.cells.tobytes())
        if self.sources:
            digest.update(self.sources.digest)
        if self.plan:
            digest.update(repr([self.plan.resolution, self.plan.origin]).encode() + self.plan.cells.tobytes())
        if self.robots > 1:
            digest.update(f"{self.robots} robots".encode())
        return digest.hexdigest()[:16]

    @property
    def labels(self) -> Record:
        return {
            "world": Path(self.world.name).stem,
            "start": ",".join(f"{value:.4g}" for value in self.start),
            "strategy": self.strategy,
            "variant": self.variant,
            "seed": self.seed,
            "run": self.key,
        }


def run_trial(trial: Trial) -> tuple[Record, list[Floats]]:
    """The record, and each robot's trajectory. If the user's strategy fails, the record has their traceback."""
    settings, plan = trial.settings, trial.plan or trial.world.map
    run = Run(settings, None if trial.prior == "none" else as_prior(prior_of(plan, trial.prior), settings.resolution))
    run.robots += [Track(settings) for _ in range(trial.robots - 1)]
    try:
        with trial.sources.imported_afresh() if trial.sources else nullcontext(find_strategy(trial.strategy)) as found:
            return _scored(trial, run, found)
    except (Exception, SystemExit) as error:
        if not (theirs := str(error) + "\n" if isinstance(error, AnswerError) else users_traceback(error)):
            raise
        run.end_by(error)
        return {"outcome": "error", "reason": run.reason, "traceback": theirs}, [
            track.trajectory for track in run.robots
        ]


def _planner(trial: Trial, strategy: AnyStrategy) -> TeamStrategy:
    if trial.fallback or not isinstance(strategy, str):
        return make_strategy(strategy, trial.settings, InProcess(), trial.seed)
    return OneByOne(lambda *_: WithoutFallback(local_planner(strategy, InProcess(), trial.seed)))


def _scored(trial: Trial, run: Run, strategy: AnyStrategy) -> tuple[Record, list[Floats]]:
    settings, world = trial.settings, trial.world.map
    starts = starts_of_team(trial.world, [trial.start], [settings.robot.radius] * trial.robots)
    simulators = simulated_team(trial.world, starts, run.team, trial.seed)
    curves: dict[str, list[float]] = {"area": [], "bits": []}
    truth: dict[float, list[Pose]] = {}

    def sample() -> None:
        if settings.faults.drift:
            truth.setdefault(run.seconds, [simulator.pose for simulator in simulators])
        if run.seconds >= CURVE_STEP * len(curves["area"]) - 1e-6:
            curves["area"].append(round(run.area, 2))
            curves["bits"].append(round(_bits_learnt(run), 1))

    mission = Mission(WiredTeam(simulators, run.team), run, _planner(trial, strategy), trial.max_time)
    mission.explore(threading.Event(), sample)
    trails = [
        np.array([(t, *poses[index]) for t, poses in truth.items()]) if truth else track.trajectory
        for index, track in enumerate(run.robots)
    ]
    for trail, simulator in zip(trails, simulators, strict=True):
        if settings.faults.wedged is not None:  # from then on the poses are not true
            trail[trail[:, 0] > settings.faults.wedged, 1:4] = simulator.pose
    seen = coverage_along(world, trails, settings)
    times = np.arange(0, run.seconds + CURVE_STEP, CURVE_STEP)
    curves["coverage"] = np.interp(times, seen.seconds, seen.share).round(4).tolist()
    milliseconds = [choice.milliseconds for choice in run.decisions] or [0.0]
    record: Record = {"outcome": run.outcome, "reason": run.reason, "collisions": run.collisions}
    record |= {"seconds": run.seconds, "metres": run.metres, "coverage": float(seen.share[-1])}
    for percent in (50, 95):
        record[f"seconds_to_{percent}"], record[f"metres_to_{percent}"] = seen.to(percent / 100)
    record |= {"wall_seconds": run.wall_seconds, "decision_ms_p99": float(np.percentile(milliseconds, 99))}
    record["modes"] = collections.Counter(choice.mode for choice in run.decisions)
    planned = [choice.milliseconds for choice in run.decisions if choice.mode == trial.strategy]
    record["planning_ms"] = [min(planned), float(np.mean(planned)), max(planned)] if planned else None
    return record | {"curves": curves}, trails


def prior_of(world: Map, kind: PriorKind) -> Map:
    """The paper's informative priors: every wall, or only the solid that lies behind the walls' faces."""
    solid = world.cells != 0
    if kind == "outline":
        solid = ndimage.binary_erosion(solid, iterations=2, border_value=1)
    return Map(np.where(solid, 100, -1).astype(np.int8), world.resolution, world.origin)


def _bits_learnt(run: Run) -> float:
    """The prior entropy of the cells that scans have reached."""
    settings, cells = run.settings, run.area / run.settings.resolution**2
    expected = 0
    if run.belief and run.prior:
        expected = int((is_prior_wall(run.prior.cells) & ~is_unseen(run.belief.grid.view(run.prior.extent))).sum())
    per_unknown = entropy(settings.unknown_occupancy) / settings.prediction.stride**2
    return float((cells - expected) * per_unknown + expected * entropy(0.99))
