"""The planner's executor on Ray actors. Ray places and starts them; the deadlines are kept here."""

import contextlib
import itertools
import logging
import math
import pickle
import queue
import threading
import time
from collections.abc import Iterator, Sequence

from actors.cluster.access import ClusterError
from actors.cluster.embedded import cannot_start
from actors.in_process import InProcess
from actors.pool.messages import Answers, Errands, Health, Round, Wish
from actors.pool.mirror import Mirror
from actors.pool.pickling import Batch, pickled
from actors.pool.supervisor import BrokerProcess, Supervisor
from planner.executor import Errand, Executor, Job, Jobs, Sift, T, batches
from planner.scene import Scene

log = logging.getLogger("foray")

MAX_WORKERS = 1024
GATHER_WITHIN = 30.0  # seconds that the start waits for the actors, once Ray is there


class Pool:
    """What no actor can do, or is too brief to send, is done in this process, with the same results."""

    def __init__(self, supervisor: Supervisor, cancelled: threading.Event) -> None:
        self._cancelled, self._here = cancelled, InProcess(cancelled=cancelled)
        self._supervisor, self._rounds = supervisor, itertools.count()
        self._map, self._alone = Mirror(), False

    @property
    def health(self) -> Health:
        return self._supervisor.health

    @property
    def cores(self) -> int:
        return max(1, len(self.health.usable))

    def run(self, scene: Scene, jobs: Sequence[Job[T]], seconds: float = math.inf, sift: Sift[T] = list) -> list[T]:
        if self._cancelled.is_set():
            return self._here.run(scene, jobs)
        health, due = self.health, time.monotonic() + seconds
        if self._alone != (not health.answering):
            self._alone = not self._alone
            log.warning("Ray: %s", "no actor is left; planning in this process" if self._alone else "actors are back")
        width = min(len(health.usable), len(jobs))
        if not width or (isinstance(jobs, Jobs) and jobs.are_brief):
            return self._here.run(scene, jobs, seconds)
        split, broker = batches(range(len(jobs)), width), self._supervisor.broker
        number = self._send(broker, scene, pickled(jobs, sift, width), due)
        results: dict[int, list[T]] = {}
        for i, answer in self._answers(broker, self._supervisor.answers, number, width, due):
            if answer is not None:
                results[i] = pickle.loads(answer)
            elif time.monotonic() < due:
                results[i] = self._here.run(scene, [jobs[j] for j in split[i]], due - time.monotonic())
        return [result for i in sorted(results) for result in results[i]] or self._here.run(scene, jobs, 0)

    def run_errands(self, errands: Sequence[Errand[T]]) -> list[T]:
        """On half of the actors at most, so that the rest are free for decisions."""
        width = min(-(-self.health.answering // 2), len(errands))
        if self._cancelled.is_set() or not width:
            return self._here.run_errands(errands)
        split, broker, number = batches(errands, width), self._supervisor.broker, next(self._rounds)
        broker.send(Errands(number, [pickle.dumps(batch) for batch in split]))
        answers = dict(self._answers(broker, self._supervisor.errands_done, number, width, math.inf))
        results: list[T] = []
        for i, batch in enumerate(split):
            answer = answers[i]
            results += self._here.run_errands(batch) if answer is None else pickle.loads(answer)
        return results

    def _send(self, broker: BrokerProcess, scene: Scene, work: list[Batch], due: float) -> int:
        number = next(self._rounds)
        self._map.show(scene.settings, scene.grid)
        broker.send(Round(number, self._map.update_for(broker), work, due - time.monotonic()))
        return number

    def _answers(
        self, broker: BrokerProcess, inbox: queue.SimpleQueue[Answers | None], number: int, count: int, due: float
    ) -> Iterator[tuple[int, bytes | None]]:
        """Each batch's answer as it comes, until they are due. Those of earlier rounds are dropped."""
        awaited = set(range(count))
        while awaited:
            try:
                answers = inbox.get(timeout=min(max(0, due - time.monotonic()), 1))
            except queue.Empty:
                if time.monotonic() >= due:
                    return
                answers = None
            if answers is None and (broker is not self._supervisor.broker or not self.health.answering):
                yield from ((i, None) for i in awaited)
                return
            if answers and answers.round == number:
                yield from ((i, answer) for i, answer in answers.results.items() if i in awaited)
                awaited.difference_update(answers.results)


@contextlib.contextmanager
def pool(
    workers: int | None,
    cluster: str | None = None,
    cancelled: threading.Event | None = None,
    *,
    as_if_on_nodes_of: int | None = None,
) -> Iterator[Pool]:
    """So many actors, or for None one on each core, of a cluster or else of an embedded Ray.

    Once `cancelled` is set, the start waits no longer, and jobs answer as soon as they can. `as_if_on_nodes_of` so
    many cores is for measuring on one machine what a cluster's relays cost.
    """
    cancelled = cancelled or threading.Event()
    with contextlib.closing(Supervisor(Wish(workers, cluster, as_if_on_nodes_of))) as supervisor:
        _await_actors(supervisor, cancelled)
        if supervisor.health.answering < (workers or max(1, supervisor.health.wanted)) and not cancelled.is_set():
            log.warning("Ray: there are cores for only %d actors so far", supervisor.health.answering)
        yield Pool(supervisor, cancelled)


def _await_actors(supervisor: Supervisor, cancelled: threading.Event) -> None:
    while not (supervisor.served or cancelled.is_set()):
        if supervisor.failure:
            raise ClusterError(supervisor.failure)
        time.sleep(0.02)
    due = time.monotonic() + GATHER_WITHIN
    while supervisor.health.answering < supervisor.health.wanted and time.monotonic() < due and not cancelled.is_set():
        time.sleep(0.02)


def executor(
    workers: int | None, cluster: str | None = None, cancelled: threading.Event | None = None
) -> contextlib.AbstractContextManager[Executor]:
    """A pool, or for 0 workers this process."""
    if workers == 0 or (not cluster and cannot_start()):
        return contextlib.nullcontext(InProcess(cancelled=cancelled))
    return pool(workers, cluster, cancelled)
