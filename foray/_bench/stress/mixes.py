"""Whole runs of robots with random mixes of real faults."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from foray._bench.records import Record
from foray._bench.runs.harness import run_all
from foray._bench.runs.trial import Trial
from foray._files.config import load_settings
from foray._simulation.generated import GENERATORS
from foray._simulation.simulator import Simulator
from foray._simulation.worlds import World, open_world, starts_in
from foray._strategies.finding import StrategyName

STRATEGIES: tuple[StrategyName, ...] = "auto", "auto", "frontier", "smc"  # the default is drawn most
SPEEDS = 0.22, 0.5, 0.8, 1.0, 1.0
SLOWEST = 0.3  # seconds of response, dead time and time constant together, that the defaults are for
WEDGED = 0.1  # share of the robots
COVERED = 0.98  # what `complete` must mean
SECONDS_A_SQUARE_METRE = 6.0  # at 1 m/s; a run that takes ten times the usual does not end


def draw_faults(rng: np.random.Generator) -> list[str]:
    """Settings, as KEY=VALUE. Each fault is there half of the time. Drift is not one, as these runs have no SLAM."""

    def sometimes(most: float) -> float:
        return round(rng.uniform(0, most), 2) * int(rng.integers(2))

    lag = sometimes(SLOWEST)
    faults = {
        "latency": sometimes(0.3),
        "sweep": sometimes(0.2),
        "lag": lag,
        "delay": sometimes(max(0.0, SLOWEST - lag)),
        "blanks": sometimes(0.3),
        "blank_run": int(rng.choice([0, 0, 5, 20])),  # 0 leaves them scattered
        "mask_deg": round(sometimes(180)),
        "nan_for_inf": bool(rng.random() < 0.25),
        "wedged": round(rng.uniform(2, 15), 1) if rng.random() < WEDGED else None,
    }
    changes = [f"faults.{name}={value}" for name, value in faults.items() if value]
    return [f"robot.max_speed={rng.choice(SPEEDS)}", *changes]


def mixed_trials(count: int, seed: int, worlds: Sequence[World]) -> list[Trial]:
    """In the worlds by turns; with none, each in a generated world of its own."""
    trials = []
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        changes, own_seed = draw_faults(rng), int(rng.integers(10**6))
        world = worlds[number % len(worlds)] if worlds else open_world(f"{rng.choice(list(GENERATORS))}:{own_seed}")
        settings, strategy = load_settings("default", changes), STRATEGIES[rng.integers(len(STRATEGIES))]
        starts = starts_in(world, settings.robot.radius, 4)
        floor = np.count_nonzero(world.map.cells == 0) * world.map.resolution**2
        limit = round((200 + SECONDS_A_SQUARE_METRE * floor) / settings.robot.max_speed)
        start = starts[rng.integers(len(starts))]
        trials.append(Trial(world, start, strategy, " ".join(changes), settings, own_seed, limit))
    return trials


def objection_to(trial: Trial, record: Record) -> str | None:
    """What is wrong with how the run went, if anything."""
    outcome, wedged = record["outcome"], trial.settings.faults.wedged
    if record.get("collisions"):
        return "a collision"
    if outcome == "complete":
        return None if record["coverage"] >= COVERED else f"complete at a coverage of {record['coverage']:.3f}"
    if outcome == "stuck" and wedged is not None and record["seconds"] >= wedged:
        return None
    if outcome == "no_data" and not record["metres"] and _starts_blank(trial):
        return None
    return f"{outcome}: {record['reason']}"


def _starts_blank(trial: Trial) -> bool:
    """With NaN for no return and nothing in range, a scanner reads as a dead one does, and the robot must not move."""
    scan = Simulator(trial.world.map, trial.start, trial.settings, trial.seed).scan(1.0)
    return scan is not None and bool(np.isnan(scan.ranges).all())


def run_mixes(trials: Sequence[Trial], folder: Path, workers: int | None) -> tuple[Record, list[Record]]:
    """The counts, and a row for each run that went wrong."""
    records = run_all(trials, folder, workers)
    wrong = [
        {key: record[key] for key in ("world", "start", "strategy", "seed", "variant")} | {"fault": objection}
        for trial, record in zip(trials, records, strict=True)
        if (objection := objection_to(trial, record))
    ]
    coverages = [record["coverage"] for record in records if record["outcome"] == "complete"]
    counts = {
        "runs": len(records),
        "complete": len(coverages),
        "least coverage of those": round(min(coverages, default=0.0), 4),
        "stuck": sum(record["outcome"] == "stuck" for record in records),
        "no data": sum(record["outcome"] == "no_data" for record in records),
        "collisions": sum(record.get("collisions", 0) for record in records),
        "went wrong": len(wrong),
    }
    return counts, wrong
