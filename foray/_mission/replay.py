"""A run whose robot is a recording, and so takes no notice of the decisions."""

import logging
import math
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from foray._mission.recorder import Recorder
from foray._runs.run import Run, Sample
from planner.decider import TimedDecision
from planner.decision import Decision, Situation, Strategy
from planner.mapper import Mapper, predicted_laser
from planner.mapping.belief import UnusableScanError
from planner.mapping.scan import Scan
from planner.scene import Scene
from planner.tour.viewpoints import TRODDEN
from planner.types import State

HEALTH = {"link": "a recording"}


def replay(
    scans: Sequence[Scan], run: Run, strategy: Strategy, every: float, folder: Path, about: Mapping[str, object]
) -> float:
    """Fills in and saves the run. Returns the scans a second of mapping alone."""
    recorder, decision = Recorder(run, folder, about), Decision("replay", "only mapping")
    began, mapping, decided, trouble = time.perf_counter(), 0.0, -math.inf, ""
    mapper: Mapper | None = None
    try:
        for scan in scans:
            before = time.perf_counter()
            try:
                mapper = mapper or run.begin(scan)
                scan = mapper.add(scan, is_driven=False)
            except UnusableScanError as error:
                run.unusable_scans, trouble = run.unusable_scans + 1, str(error)
                continue
            finally:
                mapping += time.perf_counter() - before
            run.trail.append(Sample(scan.stamp, *scan.pose, run.area))
            if every and scan.stamp >= decided + every:
                decision, decided = _decide(strategy, run, mapper.scene, scan), scan.stamp
            if recorder.film.is_due:
                recorder.film.add(decision, HEALTH)
        run.outcome, run.reason = ("complete", "the log has ended") if run.trail else ("no_data", trouble)
        if mapper and mapper.slip.holds:
            text = "The poses ran on while the scans stood still, %d times; the scans were believed"
            logging.getLogger("foray").warning(text, len(mapper.slip.holds))
        if run.unusable_scans:
            logging.getLogger("foray").warning("%d scans were left out, the last as %s", run.unusable_scans, trouble)
    except BaseException as error:
        run.end_by(error)
        raise
    finally:
        run.wall_seconds = time.perf_counter() - began
        recorder.film.add(decision, HEALTH)
        recorder.finish()
    return len(scans) / mapping


def _decide(strategy: Strategy, run: Run, scene: Scene, scan: Scan) -> Decision:
    trail, began = [(sample.x, sample.y) for sample in run.trail[-TRODDEN:]], time.perf_counter()
    situation = Situation(scan.stamp, State(*scan.pose), predicted_laser(scan, run.settings), run.area, trail=trail)
    decision = strategy.decide(scene, situation)
    run.record(TimedDecision(situation, decision, time.perf_counter() - began))
    return decision
