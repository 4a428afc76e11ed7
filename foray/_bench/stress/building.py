"""Decisions in a large building that is two thirds known, as its floor and its frontiers grow."""

import math
import multiprocessing
import resource
import tempfile
import threading
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from foray._bench.records import Record
from foray._files.config import load_settings
from foray._files.map import Map
from foray._launch.request import Setup
from foray._launch.robots import Simulation
from foray._launch.starting import Options, launch
from foray._runs.run import Run
from foray._simulation.generated import AISLE, BLOCK, RESOLUTION, office_blocks
from foray._simulation.worlds import World
from planner.mapping.dilation import dilate
from planner.mapping.grid import FREE, OCCUPIED, UNKNOWN, Grid
from planner.types import Mask

BLOCKS = 6  # a side
KNOWN = 2 / 3  # from the left
SCRAP = 12  # cells a side, of floor that was left unseen


class Building(NamedTuple):
    """A small one is a part of the largest, from around the robot's start: the last aisle that is known."""

    side: float  # metres
    scraps: int


LARGEST = BLOCKS * BLOCK * RESOLUTION
TENTH = LARGEST / math.sqrt(10)
SMALL, LARGE = Building(TENTH, 20), Building(LARGEST, 200)
BUILDINGS = SMALL, Building(TENTH, 200), LARGE, Building(LARGEST, 2000)


def measure_buildings(seed: int, *, quick: bool) -> list[Record]:
    """In lockstep, in turns; and in real time the building with ten times the first one's floor and frontiers.

    Call this before much memory is used: a new process takes its parent's peak for its own.
    """
    buildings, seeds, seconds = (BUILDINGS[:2], 1, 2) if quick else (BUILDINGS, 3, 120)
    in_real_time = SMALL if quick else LARGE
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        times, megabytes = fresh.submit(_explored, in_real_time, seed, 2.5 * seconds, real_time=True).result()
    milliseconds: dict[Building, list[float]] = {building: [] for building in buildings}
    for each in range(seed, seed + seeds):
        for building in buildings:
            milliseconds[building] += _explored(building, each, seconds, real_time=False)[0]
    rows = [_row(building, "lockstep", timed) for building, timed in milliseconds.items()]
    for row in rows:
        row |= {f"times the {name}": row[f"{name} ms"] / rows[0][f"{name} ms"] for name in ("median", "95%")}
    return [*rows, _row(in_real_time, "real time", times) | {"MB": megabytes}]


def _row(building: Building, clock: str, milliseconds: list[float]) -> Record:
    median, most, slowest = np.percentile(milliseconds, [50, 95, 100]).tolist()
    on_time = np.mean(np.less_equal(milliseconds, 1000 * load_settings().deadline))
    row: Record = {"side": round(building.side), "scraps": building.scraps, "in": clock, "decisions": len(milliseconds)}
    return row | {"median ms": median, "95% ms": most, "slowest ms": slowest, "on time": f"{on_time:.1%}"}


def _explored(building: Building, seed: int, seconds: float, *, real_time: bool) -> tuple[list[float], float]:
    """As `foray explore --workers 0` does. Returns each decision's milliseconds, and this process's peak megabytes."""
    free, rng = _floor(building.side, seed), np.random.default_rng([seed, 1])
    edge = round(KNOWN * len(free))
    world = World("building", Map(np.where(free, FREE, OCCUPIED).astype(np.int8), RESOLUTION, (0.0, 0.0, 0.0)))
    start = (edge + AISLE / 2) * RESOLUTION, len(free) / 2 * RESOLUTION, math.pi / 2
    run = Run(load_settings(), earlier=_known(free, edge + AISLE, building.scraps, rng))
    setup = Setup(
        robot=Simulation(world, [start], "foray", real_time), strategy="auto", settings=run.settings, seed=seed
    )
    with tempfile.TemporaryDirectory() as folder:
        options = Options(max_time=seconds, workers=0, saved=real_time, out=Path(folder))
        launch(run, setup, options, threading.Event())
    return [choice.milliseconds for choice in run.decisions], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def _floor(side: float, seed: int) -> Mask:
    whole, cells = office_blocks(BLOCKS, np.random.default_rng(seed)), round(side / RESOLUTION)
    bottom, left = (len(whole) - cells) // 2, round(KNOWN * len(whole)) - round(KNOWN * cells)
    return np.pad(whole[bottom : bottom + cells, left : left + cells][1:-1, 1:-1], 1)


def _known(free: Mask, edge: int, scraps: int, rng: np.random.Generator) -> Grid:
    """What scans would have shown left of the `edge`, less so many scraps of open floor."""
    cells = np.full(free.shape, UNKNOWN, np.uint8)
    cells[dilate(free, 1, 1)], cells[:, edge:] = OCCUPIED, UNKNOWN
    cells[:, :edge][free[:, :edge]] = FREE
    while scraps:
        row, column = rng.integers(len(free) - SCRAP), rng.integers(edge - SCRAP)
        if not (scrap := cells[row : row + SCRAP, column : column + SCRAP]).any():
            scrap[:], scraps = UNKNOWN, scraps - 1
    return Grid(cells, RESOLUTION)
