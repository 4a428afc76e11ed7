"""Time and memory as each size of the problem grows."""

import dataclasses
import functools
import itertools
import math
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

from actors.in_process import InProcess
from foray._bench import plots
from foray._bench.records import Record, grouped
from foray._bench.scenes import office_scene
from foray._bench.timing import medians, timer
from foray._files.config import load_settings
from foray._files.lattice import on_lattice
from foray._files.map import Map
from foray._mission.single_decision import SingleDecision
from foray._mission.tracking import stamped
from foray._simulation.simulator import Simulator
from foray._strategies.finding import StrategyName
from foray._strategies.making import make_strategy
from planner.mapping.belief import Belief
from planner.scene import Scene
from planner.strategies.agenda import Alone

Work = Callable[[], object]

SIZES: dict[str, tuple[StrategyName, int]] = {
    "smc.particles": ("smc", 20),
    "pomcp.episodes": ("pomcp", 3000),
    "horizon": ("smc", 7),
    "laser.beams": ("smc", 180),
}
LARGEST = 250.0  # metres, of the side of the largest map


def measure_growth(repeat: int, *, quick: bool, folder: Path) -> list[Record]:
    factors, known = (1, 2) if quick else (1, 3, 10), office_scene()[0]
    areas = factors if quick else (*factors, LARGEST**2 / known.resolution**2 / known.cells.size)
    rows = []
    for key, (strategy, usual) in SIZES.items():
        rows += _rows(
            key, {n: functools.partial(_deciding, strategy, 1, f"{key}={n * usual}") for n in factors}, repeat
        )
    rows += _rows("map area: smc", {n: functools.partial(_deciding, "smc", n) for n in areas}, repeat)
    rows += _rows("map area: auto", {n: functools.partial(_deciding_again, n) for n in areas}, repeat)
    rows += _rows("map area: a scan", {n: functools.partial(_mapping, n) for n in areas}, 10 * repeat)
    groups = grouped(rows, "what grows")
    figure, axes = plots.panels([name for (name,) in groups])
    for panel, group in zip(axes, groups.values(), strict=True):
        for column, colour in zip(("times as slow", "times the memory"), plots.COLOURS, strict=False):
            panel.plot(
                [row["times"] for row in group], [row[column] for row in group], "o-", color=colour, label=column
            )
        panel.set(xlabel="times the usual", ylim=(0, None))
    plots.save(figure, folder / "growth.png")
    return rows


def _rows(name: str, makers: dict[float, Callable[[], Work]], repeat: int) -> list[Record]:
    """Memory is the peak of what setting up and working once allocate."""
    works, megabytes = {}, {}
    makers[1]()()  # so that no import is counted
    for factor, make in makers.items():
        tracemalloc.start()
        works[factor] = make()
        works[factor]()
        megabytes[factor] = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    seconds = dict(
        zip(works, medians({str(n): timer(work) for n, work in works.items()}, repeat).values(), strict=True)
    )
    return [
        {
            "what grows": name,
            "times": factor,
            "ms": 1000 * seconds[factor],
            "times as slow": seconds[factor] / seconds[1],
        }
        | {"MB": megabytes[factor], "times the memory": megabytes[factor] / megabytes[1]}
        for factor in works
    ]


def _enlarged(factor: float) -> Map:
    """The same surroundings, in more unknown space."""
    known = office_scene()[0]
    more = [(0, round(side * (math.sqrt(factor) - 1))) for side in known.cells.shape]
    return dataclasses.replace(known, cells=np.pad(known.cells, more, constant_values=-1))


def _deciding(strategy: StrategyName, area: float, *changes: str) -> Work:
    decision = SingleDecision(_enlarged(area), office_scene()[1], load_settings("paper", changes))
    return functools.partial(decision.make, strategy, InProcess(), 0)


def _deciding_again(area: float) -> Work:
    """With one `auto`, which keeps its layout from one decision to the next, as it does in a run."""
    given = SingleDecision(_enlarged(area), office_scene()[1], load_settings())
    auto = Alone(make_strategy("auto", given.scene.settings, InProcess(), 0))
    return functools.partial(auto.decide, given.scene, given.situation)


def _mapping(area: float) -> Work:
    """A noisy scan goes into the map, and what routes need of the map is brought up to date."""
    settings, (known, pose) = load_settings(), office_scene()
    robot = Simulator(known, pose, settings, 0)
    scans = itertools.cycle([stamped(scan, 0) for tick in range(50) if (scan := robot.scan(tick))])
    belief = Belief(settings, next(scans))
    belief.occupancy.adopt(on_lattice(_enlarged(area), settings.resolution))
    scene = Scene(belief.grid, settings)

    def work() -> None:
        belief.update(next(scans))
        scene.motion()
        scene.targets()

    return work
