"""One long run on Ray actors, with faults on a seeded schedule."""

import contextlib
import dataclasses
import os
import signal
import threading
from pathlib import Path

import numpy as np
import psutil

from actors.pool.executor import Pool, pool
from foray._bench import plots
from foray._bench.records import Record
from foray._files.config import load_settings
from foray._launch.console import noting_warnings
from foray._mission.loop import Mission
from foray._runs.run import Run
from foray._simulation.simulator import Simulator
from foray._simulation.wired import WiredTeam
from foray._simulation.worlds import default_start, open_world
from foray._strategies.making import make_strategy
from planner.decision import Decision
from planner.mapping.grid import Grid
from planner.slam.warp import Warp
from planner.strategies.agenda import Agenda
from robot_bridge import Scan

FAULTS = "an actor is killed", "an actor is frozen", "scans are blank", "scans stop", "the pose is wild"
LASTING = 2.0  # seconds, of the faults of scans


class Faulty(Simulator):
    fault, until = "", 0.0

    def scan(self, now: float) -> Scan | None:
        scan = super().scan(now)
        if scan is None or now >= self.until or self.fault == "scans stop":
            return scan if now >= self.until else None
        if self.fault == "scans are blank":
            return dataclasses.replace(scan, ranges=np.full(np.shape(scan.ranges), np.nan))
        return dataclasses.replace(scan, pose=(1e9, 0.0, 0.0))


class Endless:
    """Whenever the map is complete, its content is forgotten, so that the same process goes on exploring."""

    def __init__(self, run: Run, actors: Pool) -> None:
        self.laps = 0
        self._run, self._actors = run, actors
        self._strategy = make_strategy("auto", run.settings, actors, 0)

    def decide(self, agenda: Agenda) -> None:
        self._strategy.decide(agenda)
        if agenda.decisions[0].ending != "complete" or not (belief := self._run.belief):
            return
        self.laps += 1
        self._strategy = make_strategy("auto", self._run.settings, self._actors, self.laps)
        belief.occupancy.adopt(
            Grid(np.full((1, 1), 255, np.uint8), belief.grid.resolution, *belief.grid.extent[:2]), replacing=True
        )
        agenda.settle(0, Decision("halt", "another lap"))

    def move(self, warp: Warp) -> None:
        self._strategy.move(warp)


def soak(seconds: float, faults: int, seed: int, folder: Path) -> list[Record]:
    settings = load_settings()
    world, rng = open_world("office"), np.random.default_rng(seed)
    robot, run = Faulty(world.map, default_start(world, settings.robot.radius), settings, seed), Run(settings)
    schedule = sorted(zip(rng.uniform(1, 0.9 * seconds, faults), np.resize(FAULTS, faults), strict=True))
    samples: list[tuple[float, ...]] = []
    with pool(2) as actors, noting_warnings(run.note_warning):

        def turn() -> None:
            if schedule and run.seconds >= schedule[0][0] and _strike(schedule[0][1], robot, actors, run.seconds):
                del schedule[0]
            if run.seconds >= len(samples) * seconds / 120:
                samples.append((run.seconds, *_megabytes()))

        strategy = Endless(run, actors)
        Mission(WiredTeam([robot], [settings]), run, strategy, seconds).explore(threading.Event(), turn)
    times, *memories = np.array(samples).T
    figure, axes = plots.panels(["the planner's process", "Ray's processes"])
    row: Record = {"outcome": run.outcome, "seconds": round(run.seconds), "maps completed": strategy.laps}
    row |= {"collisions": run.collisions, "faults": faults - len(schedule), "warnings": len(run.warnings)}
    for panel, name, memory in zip(axes, ("planner", "Ray"), memories, strict=True):
        panel.plot(times / 60, memory, color=plots.COLOURS[0])
        panel.set(xlabel="simulated minutes", ylabel="MB resident", ylim=(0, None))
        row[f"{name} MB, by quarter"] = ", ".join(f"{np.median(part):.0f}" for part in np.array_split(memory, 4))
    plots.save(figure, folder / "soak.png")
    return [row]


def _strike(fault: str, robot: Faulty, actors: Pool, now: float) -> bool:
    """False if there is no actor to strike just now."""
    if not fault.startswith("an actor"):
        robot.fault, robot.until = fault, now + LASTING
    elif not (usable := actors.health.usable):
        return False
    else:
        with contextlib.suppress(ProcessLookupError):
            os.kill(usable[0][1], signal.SIGKILL if fault.endswith("killed") else signal.SIGSTOP)
    return True


def _megabytes() -> tuple[float, float]:
    def resident(process: psutil.Process) -> float:
        with contextlib.suppress(psutil.Error):
            return process.memory_info().rss / 1e6
        return 0.0

    return resident(psutil.Process()), sum(map(resident, psutil.Process().children(recursive=True)))
