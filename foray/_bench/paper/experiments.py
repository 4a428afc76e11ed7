"""The paper's simulated experiments. `docs/paper.md` sets their results beside its claims."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from foray._bench import plots
from foray._bench.paper.convergence import draw_convergence
from foray._bench.paper.toy import draw_toy, toy_table
from foray._bench.records import CURVE_STEP, Record, curves, grouped
from foray._bench.runs.harness import run_all
from foray._bench.runs.summary import failed
from foray._bench.runs.trial import PriorKind, Trial
from foray._bench.statistics import mean
from foray._bench.tables import save_summary, sections
from foray._files.config import load_settings
from foray._simulation.simulator import Simulator
from foray._simulation.worlds import World, default_start, open_world
from foray._strategies.finding import StrategyName
from planner.errors import InputError
from planner.types import Pose


class Domain(NamedTuple):
    file: str
    built_in: str  # stands in for it
    start: Pose  # the paper's, with y pointing up
    prior: PriorKind
    settings: tuple[str, ...] = ()


OUTDOORS = "robot.max_speed=3", "robot.max_accel=3", "laser.range=15", "pomcp.exploration=100"
MAZE = Domain("maze.yaml", "maze", (7.9, 1.4, 0.0), "walls")
OFFICE = Domain("office_csail.yaml", "office", (38.5, 10.0, 0.0), "outline")
CAMPUS = Domain("campus.yaml", "site", (90.0, 187.6, 0.0), "outline", OUTDOORS)
LARGE_SMC = "smc.particles=100", "smc.iterations=7"


class Scale(NamedTuple):
    horizons: tuple[int, ...]
    seeds: int
    epochs: int  # of a run with no fallback
    seconds: int  # of a run in the comparison with frontier exploration
    settings: tuple[str, ...] = ()


FULL = Scale((1, 3, 5, 7), 5, 40, 400)
QUICK = Scale((1, 5), 2, 4, 10, ("pomcp.episodes=150", "smc.particles=8", "smc.iterations=2"))


def run_paper(
    worlds: Path | None, folder: Path, workers: int | None, cluster: str | None, scale: Scale
) -> tuple[str, list[Record]]:
    """The report as Markdown, which is also saved with its plots, and the records."""
    places = {domain: _place(domain, worlds) for domain in (MAZE, OFFICE, CAMPUS)}

    def trials(domain: Domain, strategy: StrategyName, experiment: str, *extra: str) -> Iterator[Trial]:
        (world, start), alone = places[domain], experiment == "alone"
        priors: tuple[PriorKind, ...] = ("none",) if strategy == "frontier" else ("none", domain.prior)
        horizons = scale.horizons[:1] if strategy == "frontier" else scale.horizons
        for prior, horizon, seed in itertools.product(priors, horizons, range(scale.seeds)):
            changes = f"horizon={horizon}", f"resolution={world.map.resolution}", *domain.settings, *extra
            settings, variant = load_settings("paper", [*changes, *scale.settings]), f"{experiment} {prior} {horizon}"
            seconds = scale.epochs if alone else scale.seconds
            yield Trial(world, start, strategy, variant, settings, seed, seconds, prior, fallback=not alone)

    alone = [
        *itertools.chain(*(trials(d, "pomcp", "alone") for d in places)),
        *trials(OFFICE, "smc", "alone", *LARGE_SMC),
    ]
    compared = [*trials(OFFICE, "smc", "fallback"), *trials(OFFICE, "frontier", "fallback")]
    records = [_unpacked(record) for record in run_all([*alone, *compared], folder, workers, cluster)]
    draw_toy(folder / "toy.png")
    draw_convergence(*places[OFFICE], load_settings("paper", LARGE_SMC), folder / "convergence.png")
    tables = {
        "The toy example: bits, by first action": toy_table(),
        f"Thousands of bits learnt in {scale.epochs} epochs": _information(records[: len(alone)], folder),
        "SMC with its fallback, against frontier exploration": _comparison(records[len(alone) :], scale, folder),
        "Milliseconds for an SMC decision in those runs": _planning_times(records[len(alone) :]),
    }
    text = sections(tables)
    save_summary("The paper's experiments", text, folder)
    return text, records


def _place(domain: Domain, worlds: Path | None) -> tuple[World, Pose]:
    world, settings = open_world(str(worlds / domain.file) if worlds else domain.built_in), load_settings("paper")
    if worlds:
        try:
            return world, Simulator(world.map, domain.start, settings, 0).pose
        except InputError:  # another drawing of the place, in which the paper's start is not free
            pass
    return world, default_start(world, settings.robot.radius)


def _unpacked(record: Record) -> Record:
    _, prior, horizon = record["variant"].split()
    label = "frontier" if record["strategy"] == "frontier" else f"H = {horizon}"
    return record | {"prior": "uniform" if prior == "none" else "informative", "H": int(horizon), "label": label}


def _by_label(records: Sequence[Record]) -> dict[str, list[Record]]:
    return {label: group for (label,), group in grouped(records, "label").items()}


def _information(records: Sequence[Record], folder: Path) -> list[Record]:
    groups, rows = grouped(records, "strategy", "world", "prior"), []
    figure, axes = plots.panels([f"{strategy}, {world}, {prior} prior" for strategy, world, prior in groups])
    for panel, ((strategy, world, prior), group) in zip(axes, groups.items(), strict=True):
        plots.over_time(panel, _by_label(group), "bits", "bits learnt")
        learnt = {
            label: [curve[-1] / 1000 for curve in curves(runs, "bits")] for label, runs in _by_label(group).items()
        }
        rows.append(
            {"planner": strategy, "world": world, "prior": prior} | {k: f"{mean(v):.1f}" for k, v in learnt.items()}
        )
    plots.save(figure, folder / "information.png")
    return rows


def _comparison(records: Sequence[Record], scale: Scale, folder: Path) -> list[Record]:
    figure, axes = plots.panels(["uniform prior", "informative prior"])
    for panel, prior in zip(axes, ("uniform", "informative"), strict=True):
        shown = [record for record in records if record["prior"] == prior or record["strategy"] == "frontier"]
        plots.over_time(panel, _by_label(shown), "area", "square metres seen")
    plots.save(figure, folder / "comparison.png")
    rows = []
    for (prior, label), group in grouped(records, "prior", "label").items():
        row: Record = {"prior": prior, "planner": label, "failed": f"{sum(map(failed, group))} of {len(group)}"}
        for seconds in (scale.seconds // 4, scale.seconds // 2, scale.seconds):
            areas = [curve[min(round(seconds / CURVE_STEP), len(curve) - 1)] for curve in curves(group, "area")]
            row[f"m² at {seconds} s"] = f"{mean(areas):.0f}"
        counts = {mode: np.mean([r.get("modes", {}).get(mode, 0) for r in group]) for mode in ("smc", "frontier")}
        rows.append(row | {f"{mode} decisions": f"{count:.0f}" for mode, count in counts.items()})
    return rows


def _planning_times(records: Sequence[Record]) -> list[Record]:
    rows = []
    for (horizon,), group in grouped(
        (r for r in records if r["strategy"] == "smc" and r.get("planning_ms")), "H"
    ).items():
        least, usual, most = np.array([record["planning_ms"] for record in group]).T
        rows.append(
            {"H": horizon, "least": f"{least.min():.1f}", "mean": f"{usual.mean():.1f}", "most": f"{most.max():.1f}"}
        )
    return rows
