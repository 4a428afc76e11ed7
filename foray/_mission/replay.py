"""A run whose robot is a recording, and so takes no notice of the decisions."""

import logging
import math
import time
from collections.abc import Iterable, Mapping
from pathlib import Path

from foray import _signals
from foray._mission.recorder import Recorder
from foray._runs.run import Run, Sample
from planner.decider import TimedDecision
from planner.decision import Decision, Situation, Strategy
from planner.mapper import Mapper, predicted_laser
from planner.mapping.occupancy import UnusableScanError
from planner.mapping.scan import Scan
from planner.scene import Scene
from planner.slam_mapper import LostError
from planner.types import State

log = logging.getLogger("foray")

TRODDEN = 400  # samples of the trail that a strategy is given

HEALTH = {"link": "a recording"}


def replay(
    scans: Iterable[Scan], run: Run, strategy: Strategy, every: float, folder: Path, about: Mapping[str, object]
) -> float:
    """Fills in and saves the run. Returns the scans a second of mapping alone."""
    recorder, decision, mapping = Recorder(run, folder, about), Decision("replay", "only mapping"), _Mapping(run)
    began, decided = time.perf_counter(), -math.inf
    try:
        for logged in scans:
            with _signals.deferred():  # so that what is saved holds no half of a scan
                scan = mapping.add(logged, strategy)
            if not scan:
                continue
            if every and run.scene and scan.stamp >= decided + every:
                decision, decided = _decide(strategy, run, run.scene, scan), scan.stamp
            if recorder.film.is_due:
                recorder.film.add([decision], HEALTH)
        with _signals.deferred():
            mapping.finish()
    except BaseException as error:
        run.end_by(error)
        raise
    finally:
        run.wall_seconds = time.perf_counter() - began
        recorder.film.add([decision], HEALTH, is_last=True)
        recorder.finish()
    return mapping.rate


class _Mapping:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._mapper: Mapper | None = None
        self._scans, self._seconds, self._trouble = 0, 0.0, ""

    @property
    def rate(self) -> float:
        return self._scans / self._seconds

    def add(self, logged: Scan, strategy: Strategy) -> Scan | None:
        """Returns it as mapped, if it was."""
        run, began = self._run, time.perf_counter()
        try:
            mapper = self._mapper = self._mapper or run.begin(logged)
            if run.slam and (warp := run.slam.follow_loops()):
                mapper.move(warp)
                strategy.move(warp)
                run.move(warp)
            scan = mapper.add(logged, is_driven=False)
        except UnusableScanError as error:
            run.robots[0].unusable_scans += 1
            self._trouble = str(error)
            if isinstance(error, LostError):
                self._extend_trail(mapper.as_believed(logged))
            return None
        finally:
            self._scans, self._seconds = self._scans + 1, self._seconds + time.perf_counter() - began
        self._extend_trail(scan)
        return scan

    def finish(self) -> None:
        run, mapper = self._run, self._mapper
        if run.slam and (warp := run.slam.settle(exactly=True)):
            run.move(warp)
        run.outcome, run.reason = ("complete", "the log has ended") if run.trail else ("no_data", self._trouble)
        if mapper and mapper.slip.holds:
            text = "The poses ran on while the scans stood still, %d times; the scans were believed"
            log.warning(text, len(mapper.slip.holds))
        if run.unusable_scans:
            log.warning("%d scans were left out, the last as %s", run.unusable_scans, self._trouble)

    def _extend_trail(self, scan: Scan) -> None:
        self._run.trail.append(Sample(scan.stamp, *scan.pose, self._run.area))
        self._run.log_stamps.append(scan.stamp if scan.logged is None else scan.logged)


def _decide(strategy: Strategy, run: Run, scene: Scene, scan: Scan) -> Decision:
    trail, began = [(sample.x, sample.y) for sample in run.trail[-TRODDEN:]], time.perf_counter()
    situation = Situation(scan.stamp, State(*scan.pose), predicted_laser(scan, scene.settings), run.area, trail=trail)
    decision = strategy.decide(scene, situation)
    run.robots[0].record(TimedDecision(situation, decision, time.perf_counter() - began))
    return decision
