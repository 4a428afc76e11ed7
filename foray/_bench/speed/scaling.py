"""How decisions speed up with more actors, beside plain processes that are given the same jobs."""

import dataclasses
import math
import multiprocessing
import pickle
import statistics
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil

from actors.in_process import InProcess
from actors.pool.executor import pool
from foray._bench import plots
from foray._bench.records import Record, grouped
from foray._bench.scenes import office_scene
from foray._bench.timing import medians, timer
from foray._files.config import load_settings
from foray._files.map import Map, as_grid
from foray._mission.single_decision import SingleDecision
from foray._strategies.finding import StrategyName
from planner.executor import Executor, Job, T, batches
from planner.scene import Scene
from planner.settings import Settings

# The preset, and the settings that grow with the work: for two workers they are twice these.
BUDGETS: dict[StrategyName, tuple[str, dict[str, int]]] = {
    "smc": ("paper", {"smc.particles": 1000}),
    "pomcp": ("paper", {"pomcp.episodes": 15_000, "pomcp.trees": 1}),
    "auto": ("default", {"smc.particles": 256, "auto.chains": 16}),
}
PREDICTED = 8, 64, 256

_scenes: list[Scene] = []  # in each plain process


class Plain(InProcess):
    """Processes that hold the map already, and are sent nothing but jobs."""

    def __init__(self, workers: int, known: Map, settings: Settings) -> None:
        super().__init__()
        self._workers, context = workers, multiprocessing.get_context("spawn")
        self.processes = ProcessPoolExecutor(workers, context, _hold, (known, settings))

    def run(self, scene: Scene, jobs: Sequence[Job[T]], seconds: float = math.inf) -> list[T]:
        return [result for batch in self.processes.map(_run, batches(jobs, self._workers)) for result in batch]


def _hold(known: Map, settings: Settings) -> None:
    _scenes.append(Scene(as_grid(known), settings))


def _run(jobs: Sequence[Job[T]]) -> list[T]:
    return InProcess().run(_scenes[0], jobs)


@dataclasses.dataclass
class Metered:
    """Runs jobs in this process, and counts the rounds and their seconds."""

    rounds: int = 0
    seconds: float = 0.0
    kilobytes: float = 0.0  # of one job of each round

    def run(self, scene: Scene, jobs: Sequence[Job[T]], seconds: float = math.inf) -> list[T]:
        began, results = time.perf_counter(), InProcess().run(scene, jobs)
        self.rounds, self.kilobytes = self.rounds + 1, self.kilobytes + len(pickle.dumps(jobs[0])) / 1000
        self.seconds += time.perf_counter() - began
        return results


def measure_scaling(most: int, cluster: str | None, repeat: int, scale: float, folder: Path) -> dict[str, list[Record]]:
    counts = sorted({2**n for n in range(most.bit_length())} | {most})
    rows, trips = [], []
    for workers in counts:
        with pool(workers, cluster) as actors:
            rows += [*_rows(actors, workers, most, repeat, scale)]
            trips.append(_round_trip(actors, workers))
    _plot(rows, folder / "scaling.png")
    return {
        "Scaling": rows,
        "An empty round": trips,
        "Weak scaling, predicted and not measured": _predicted(trips, scale),
    }


def _decision(strategy: StrategyName, workers: int, scale: float) -> SingleDecision:
    preset, sizes = BUDGETS[strategy]
    changes = [f"{key}={workers * max(min(size, 2), round(size * scale))}" for key, size in sizes.items()]
    return SingleDecision(*office_scene(), load_settings(preset, changes))


def _rows(actors: Executor, workers: int, most: int, repeat: int, scale: float) -> Iterator[Record]:
    """Speed-ups are over one process that does the same work, timed in turn with the others."""
    for strategy in BUDGETS:
        for kind, size in (("strong", most), ("weak", workers)):
            decision = _decision(strategy, size, scale)
            plain = Plain(workers, office_scene()[0], decision.scene.settings)
            with plain.processes:
                executors: dict[str, Executor] = {"alone": InProcess(), "Ray": actors, "plain": plain}
                seconds = medians(
                    {name: timer(decision.make, strategy, each, 0) for name, each in executors.items()}, repeat
                )
            ray, theirs = seconds["alone"] / seconds["Ray"], seconds["alone"] / seconds["plain"]
            row: Record = {
                "scaling": kind,
                "strategy": strategy,
                "workers": workers,
                "ms alone": 1000 * seconds["alone"],
            }
            yield row | {"Ray speed-up": ray, "plain speed-up": theirs, "Ray / plain": ray / theirs}


def _nothing(*_: object) -> None:
    """An empty job."""


def _round_trip(actors: Executor, workers: int) -> Record:
    """What each actor adds is measured by the processor time of the broker, which serves them in turn."""
    scene, rounds = _decision("smc", 1, 1).scene, 300
    actors.run(scene, [_nothing] * workers)
    (broker,) = (child for child in psutil.Process().children() if "actors.pool.broker" in child.cmdline())
    before = sum(broker.cpu_times()[:2])
    seconds = statistics.median(timer(actors.run, scene, [_nothing] * workers)() for _ in range(rounds))
    each = (sum(broker.cpu_times()[:2]) - before) / rounds / workers
    return {"workers": workers, "ms": 1000 * seconds, "broker's ms for each actor": 1000 * each}


def _predicted(trips: Sequence[Record], scale: float) -> list[Record]:
    """Each core has one worker's budget, and waits for the planner's own share, a round trip, and the broker."""
    rows, trip, each = [], trips[0]["ms"], trips[-1]["broker's ms for each actor"]
    for strategy in BUDGETS:
        decision = _decision(strategy, 1, scale)
        decision.make(strategy, InProcess(), 0)
        whole = 1000 * timer(decision.make, strategy, meter := Metered(), 0)()
        jobs = 1000 * meter.seconds
        row: Record = {"strategy": strategy, "rounds": meter.rounds, "kB a job": meter.kilobytes}
        row |= {"ms in jobs": jobs, "ms beside them": whole - jobs}
        rows.append(row | {f"{n} cores": f"{jobs / (whole + meter.rounds * (trip + n * each)):.0%}" for n in PREDICTED})
    return rows


def _plot(rows: Sequence[Record], path: Path) -> None:
    groups = grouped(sorted(rows, key=lambda row: row["scaling"]), "scaling", "strategy")
    figure, axes = plots.panels([", ".join(key) for key in groups], len(BUDGETS))
    for panel, group in zip(axes, groups.values(), strict=True):
        workers = [row["workers"] for row in group]
        for name, colour in zip(("Ray", "plain"), plots.COLOURS, strict=False):
            panel.plot(workers, [row[f"{name} speed-up"] for row in group], "o-", color=colour, label=name)
        panel.set(xlabel="workers", ylabel="speed-up", xticks=workers, ylim=(0, None))
    plots.save(figure, path)
