"""What a round of messages costs, with real actors whose jobs only wait."""

import functools
import itertools
import statistics
import time
from collections.abc import Sequence
from typing import NamedTuple

import psutil

from actors.pool.executor import pool
from foray._bench.records import Record
from foray._bench.speed.budgets import decision_for
from planner.executor import Executor
from planner.mapping.grid import FREE, OCCUPIED, Grid
from planner.scene import Scene

WAIT = 0.02  # seconds, in each job
MESSAGE = bytes(2000)  # to each job, and back
CHANGED = 4.0  # metres around the robot, of which each round sends the map
ACTOR_BYTES = 200e6  # of memory


class RoundCost(NamedTuple):
    """In seconds. `planner`, `broker` and `relay` are processor time; with several nodes, that of one relay."""

    actors: int
    nodes: int
    wall: float  # beyond the wait
    planner: float
    broker: float
    relay: float

    @property
    def at_home(self) -> float:
        """On the planner's machine, which serves all nodes in turn."""
        return self.planner + self.broker

    @property
    def record(self) -> Record:
        spent = {f"{name}'s ms": 1000 * getattr(self, name) for name in ("planner", "broker", "relay")}
        each = {"broker's ms for each actor": 1000 * self.broker / self.actors}
        return {"workers": self.actors, "nodes": self.nodes, "ms": 1000 * self.wall} | spent | each


def round_costs(clusters: Sequence[tuple[int, int]], rounds: int) -> list[RoundCost]:
    """On this machine, as if on so many actors and other nodes. What its memory cannot hold is left out."""
    costs: list[RoundCost] = []
    for count, nodes in clusters:
        if not costs or (count + nodes) * ACTOR_BYTES < psutil.virtual_memory().available:
            with pool(count, as_if_on_nodes_of=count // nodes) as actors:
                costs.append(_cost(actors, count, nodes, rounds))
    return costs


def _cost(actors: Executor, count: int, nodes: int, rounds: int) -> RoundCost:
    decision = decision_for("smc", 1, 1)
    grid = Grid(decision.scene.grid.cells.copy(), decision.scene.grid.resolution)
    scene, codes = Scene(grid, decision.scene.settings), itertools.cycle([OCCUPIED, FREE])
    changed = grid.box_at(decision.state.point).padded(round(CHANGED / grid.resolution))
    jobs = [functools.partial(_wait, MESSAGE)] * count

    def seconds_for_a_round() -> float:
        grid.view(changed)[0, 0] = next(codes)
        grid.touch(changed)
        began = time.perf_counter()
        actors.run(scene, jobs)
        return time.perf_counter() - began

    seconds_for_a_round()  # which sends the whole map
    processes = psutil.Process(), _descendant("actors.pool.broker"), _descendant("ray::Relay")
    before = [_processor_seconds(process) for process in processes]
    wall = statistics.median(seconds_for_a_round() for _ in range(rounds))
    spent = [(_processor_seconds(process) - then) / rounds for process, then in zip(processes, before, strict=True)]
    return RoundCost(count, nodes, wall - WAIT, *spent)


def _wait(message: bytes, _: Scene, __: object) -> bytes:
    time.sleep(WAIT)
    return message


def _descendant(name: str) -> psutil.Process:
    """One that has ended, and has yet to be waited for, has no command line."""
    living = (each for each in psutil.Process().children(recursive=True) if each.status() != psutil.STATUS_ZOMBIE)
    return next(each for each in living if name in " ".join(each.cmdline()))


def _processor_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system
