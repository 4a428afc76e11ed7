"""The efficiency of a cluster that is larger than any at hand, from costs that were measured here."""

import dataclasses
import itertools
import math
import pickle
import statistics
import time
from collections.abc import Sequence

from actors.in_process import InProcess
from actors.pool.pickling import pickled, unpickled
from foray._bench.records import Record
from foray._bench.speed.budgets import decision_for
from foray._bench.speed.rounds import RoundCost
from foray._strategies.finding import StrategyName
from planner.executor import Job, Sift, T
from planner.scene import Scene

CORES = 8, 64, 256
REAL_BATCHES = 8  # of each round; the others get a copy of one's results


@dataclasses.dataclass
class Rehearsal(InProcess):
    """Does the planner's part of each round for so many actors: it pickles every batch, and reads every answer."""

    actors: int
    rounds: int = 0
    kilobytes: float = 0.0  # that one actor is sent
    in_jobs: float = 0.0  # seconds of one actor
    acting: float = 0.0  # seconds in which this process stood in for actors

    def run(self, scene: Scene, jobs: Sequence[Job[T]], seconds: float = math.inf, sift: Sift[T] = list) -> list[T]:
        sent = pickled(jobs, sift, self.actors)
        began = time.process_time()
        answers = [
            pickle.dumps(InProcess().run(scene, own, sift=theirs))
            for own, theirs in map(unpickled, sent[:REAL_BATCHES])
        ]
        spent = time.process_time() - began
        self.rounds, self.kilobytes = self.rounds + 1, self.kilobytes + sum(map(len, sent[0])) / 1000
        self.in_jobs, self.acting = self.in_jobs + spent / len(answers), self.acting + spent
        return [
            result
            for answer in itertools.islice(itertools.cycle(answers), len(sent))
            for result in pickle.loads(answer)
        ]


def predicted(strategy: StrategyName, costs: Sequence[RoundCost], repeat: int, scale: float) -> Record:
    """Each core has one worker's budget, and waits for the planner's own share and for the messages.

    The times and sizes that are given are those with the most cores.
    """
    efficiencies = {}
    for cores in CORES:
        rehearsal, beside = _rehearsed(strategy, cores, repeat, scale)
        whole = rehearsal.in_jobs + beside + rehearsal.rounds * seconds_for_a_round(costs, cores)
        efficiencies[f"{cores} cores"] = f"{rehearsal.in_jobs / whole:.0%}"
    row: Record = {"strategy": strategy, "rounds": rehearsal.rounds, "kB a job": rehearsal.kilobytes}
    return row | {"ms in jobs": 1000 * rehearsal.in_jobs, "ms beside them": 1000 * beside} | efficiencies


def seconds_for_a_round(costs: Sequence[RoundCost], cores: int) -> float:
    """On nodes of the largest size that was measured. No step is taken to overlap another."""
    least = costs[0]
    node = max((cost for cost in costs if cost.nodes == 1 and cost.actors <= cores), default=least)
    per_actor = max(0, node.at_home - least.at_home) / max(1, node.actors - least.actors)
    return least.wall + cores * per_actor + (math.ceil(cores / node.actors) - 1) * _per_node(costs) + node.relay


def _per_node(costs: Sequence[RoundCost]) -> float:
    """Seconds at home. If several nodes were not measured, all of those are taken to be for the one."""
    on_one = {cost.actors: cost.at_home for cost in costs if cost.nodes == 1}
    several = [cost for cost in costs if cost.nodes > 1 and cost.actors in on_one]
    each = ((cost.at_home - on_one[cost.actors]) / (cost.nodes - 1) for cost in several)
    return max(0, max(each, default=costs[0].at_home))


def _rehearsed(strategy: StrategyName, cores: int, repeat: int, scale: float) -> tuple[Rehearsal, float]:
    """Also returns the planner's own seconds. The first decision warms up."""
    decision, besides, in_jobs = decision_for(strategy, cores, scale), [], []
    for seed in range(repeat + 1):
        rehearsal, began = Rehearsal(cores), time.process_time()
        decision.make(strategy, rehearsal, seed)
        besides.append(time.process_time() - began - rehearsal.acting)
        in_jobs.append(rehearsal.in_jobs)
    return dataclasses.replace(rehearsal, in_jobs=statistics.median(in_jobs[1:])), statistics.median(besides[1:])
