"""How decisions speed up with more actors, beside plain processes that are given the same jobs."""

import functools
import math
import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from actors.in_process import InProcess
from actors.pool.executor import pool
from foray._bench import plots
from foray._bench.records import Record, grouped
from foray._bench.scenes import office_scene
from foray._bench.speed.budgets import BUDGETS, decision_for
from foray._bench.speed.prediction import predicted
from foray._bench.speed.rounds import round_costs
from foray._bench.timing import medians, timer
from foray._files.map import Map, as_grid
from planner.executor import Executor, Job, Sift, T, batches
from planner.scene import Scene
from planner.settings import Settings

_scenes: list[Scene] = []  # in each plain process


class Plain(InProcess):
    """Processes that hold the map already, and are sent nothing but jobs."""

    def __init__(self, workers: int, known: Map, settings: Settings) -> None:
        super().__init__()
        self._workers, context = workers, multiprocessing.get_context("spawn")
        self.processes = ProcessPoolExecutor(workers, context, _hold, (known, settings))

    def run(self, scene: Scene, jobs: Sequence[Job[T]], seconds: float = math.inf, sift: Sift[T] = list) -> list[T]:
        answers = self.processes.map(functools.partial(_run, sift), batches(jobs, self._workers))
        return [result for batch in answers for result in batch]


def _hold(known: Map, settings: Settings) -> None:
    _scenes.append(Scene(as_grid(known), settings))


def _run(sift: Sift[T], jobs: Sequence[Job[T]]) -> list[T]:
    return InProcess().run(_scenes[0], jobs, sift=sift)


def measure_scaling(
    most: int, cluster: str | None, waiting: Sequence[tuple[int, int]], repeat: int, scale: float, folder: Path
) -> dict[str, list[Record]]:
    """`waiting` has the counts of actors and of nodes with which a round's cost is measured."""
    rows = []
    for workers in sorted({2**n for n in range(most.bit_length())} | {most}):
        with pool(workers, cluster) as actors:
            rows += [*_rows(actors, workers, most, repeat, scale)]
    _plot(rows, folder / "scaling.png")
    costs = round_costs(waiting, 40 * repeat)
    return {
        "Scaling": rows,
        "An empty round": [cost.record for cost in costs],
        "Weak scaling, predicted and not measured": [predicted(name, costs, repeat, scale) for name in BUDGETS],
    }


def _rows(actors: Executor, workers: int, most: int, repeat: int, scale: float) -> Iterator[Record]:
    """Speed-ups are over one process that does the same work, timed in turn with the others."""
    for strategy in BUDGETS:
        for kind, size in (("strong", most), ("weak", workers)):
            decision = decision_for(strategy, size, scale)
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


def _plot(rows: Sequence[Record], path: Path) -> None:
    groups = grouped(sorted(rows, key=lambda row: row["scaling"]), "scaling", "strategy")
    figure, axes = plots.panels([", ".join(key) for key in groups], len(BUDGETS))
    for panel, group in zip(axes, groups.values(), strict=True):
        workers = [row["workers"] for row in group]
        for name, colour in zip(("Ray", "plain"), plots.COLOURS, strict=False):
            panel.plot(workers, [row[f"{name} speed-up"] for row in group], "o-", color=colour, label=name)
        panel.set(xlabel="workers", ylabel="speed-up", xticks=workers, ylim=(0, None))
    plots.save(figure, path)
