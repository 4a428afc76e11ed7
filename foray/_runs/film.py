"""A run as the viewer shows it: one JSON object a line, appended as it goes. `docs/runs.md` has the format."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from foray._files.config import as_yaml
from foray._files.zone_files import as_mapping
from foray._runs.disk import Appended, Disk
from foray._runs.film_cells import UNSEEN, changed_runs
from foray._runs.picture import TEAM_COLOURS
from foray._runs.run import Run, Track
from planner.decision import Decision
from planner.errors import InputError
from planner.lookahead.plan import NO_RIVALS
from planner.mapping.grid import Box, Changes, Grid
from planner.mapping.layers import target_reach
from planner.mapping.scan import Scan
from planner.slam.graph import Edges, joined, without
from planner.slam.system import Slam
from planner.slam.warp import Warp
from planner.tasks import path_of

FORMAT = 1
NAME = "film.jsonl"
INTERVAL = 0.5  # of the robot's seconds, between frames
BEAMS = 90
MOST_RUNS = 5000  # of cells in a frame, roughly, so that a large map does not hold up the loop
BAND = 64  # rows that are looked through at a time

Line = dict[str, Any]


class _Reel:
    """One robot's part of each frame."""

    def __init__(self) -> None:
        self._samples = self._choices = 0  # that are on film
        self._decision: Decision | None = None

    def news(self, track: Track, decision: Decision, warps: list[Warp]) -> Line:
        scan, settings = track.belief and track.belief.last, track.settings
        news: Line = {
            "trail": [[round(value, 2) for value in sample[:4]] for sample in track.trail[self._samples :]],
            "scan": _outline(scan, settings.longest_range, settings.robot.radius)
            if scan and track.status != "lost"
            else [],
            "milliseconds": [round(choice.milliseconds, 1) for choice in track.decisions[self._choices :]],
        }
        if warps:
            news["warps"] = [_as_rows(warp) for warp in warps]
        if decision is not self._decision:
            news["decision"] = _sketch(decision)
        self._samples, self._choices, self._decision = len(track.trail), len(track.decisions), decision
        return news


class Film:
    def __init__(self, run: Run, disk: Disk, about: Mapping[str, object]) -> None:
        self._run, self._file = run, Appended(disk, NAME)
        self._shown: tuple[Grid, Changes] | None = None
        self._waiting: list[Box] = []  # that have changed, and are not yet on film
        self._warnings, self._reels = 0, [_Reel() for _ in run.robots]  # how much is on film
        self._loops = joined()  # that are on film
        self._time, settings = -INTERVAL, run.settings
        header: Line = {"format": FORMAT, "resolution": settings.resolution, "radius": settings.robot.radius}
        if run.is_a_team:
            pairs = zip(run.robots, TEAM_COLOURS, strict=False)
            header["team"] = [{"radius": track.settings.robot.radius, "colour": colour} for track, colour in pairs]
        self._write(
            header | {"about": about, "zones": run.zones and as_mapping(run.zones), "settings": as_yaml(settings)}
        )

    @property
    def is_due(self) -> bool:
        return self._run.seconds >= self._time + INTERVAL - 1e-6

    def add(self, decisions: Sequence[Decision], health: Mapping[str, object], *, is_last: bool = False) -> None:
        """With each robot's present decision."""
        run = self._run
        if not (run.belief and run.belief.last):
            return
        first, *others = [
            reel.news(track, decision, [warp.part_of(index) for warp in run.warps])
            for index, (reel, track, decision) in enumerate(zip(self._reels, run.robots, decisions, strict=True))
        ]
        run.warps = []
        frame: Line = {"t": round(run.seconds, 2), "area": round(run.area, 1), "health": health}
        frame["cells"] = self._cells(math.inf if is_last else MOST_RUNS)
        frame["warnings"] = [text for _, text in run.warnings[self._warnings :]]
        self._time, self._warnings = run.seconds, self._warnings + len(frame["warnings"])
        self._write(frame | first | self._slam_news() | ({"teammates": others} if others else {}))

    def end(self, report: Mapping[str, object]) -> None:
        self._write({"end": report})

    def _write(self, line: Line) -> None:
        self._file.write(json.dumps(line, separators=(",", ":")).encode() + b"\n")
        self._file.flush()

    def _slam_news(self) -> Line:
        run = self._run
        if not run.slam:
            return {}
        news: Line = {}
        if run.slam.loops is not self._loops:
            before, self._loops = self._loops, run.slam.loops
            news["loops"] = _as_times(without(self._loops, before), run.slam)
            news["false_loops"] = _as_times(without(before, self._loops), run.slam)
        return {key: value for key, value in news.items() if value}

    def _cells(self, most: float) -> list[int]:
        """Runs of cells whose kind has changed: row, column, length and kind. Past the `most`, the rest wait."""
        assert self._run.belief and self._run.scene
        grid, scene = self._run.belief.grid, self._run.scene
        if self._shown is None:
            self._shown = Grid(np.full_like(grid.cells, UNSEEN), grid.resolution, *grid.extent[:2]), grid.watch()
        shown, changes = self._shown
        if shown.extent != grid.extent:
            shown.grow(grid.extent)
        reach = target_reach(grid.resolution, scene.settings.robot) + 2
        self._waiting += [band for box in changes.take() for band in (box.padded(reach) & grid.extent).bands(BAND)]
        runs: list[int] = []
        frontier = scene.targets()
        while self._waiting and len(runs) < 4 * most:  # the latest first, as those are around the robot
            box = self._waiting.pop()
            runs += changed_runs(box, grid.view(box), frontier[box.within(grid.extent)], shown.view(box))
        return runs


def read_film(folder: Path) -> Iterator[Line]:
    """Less a last line that a crash cut short."""
    path = folder / NAME
    try:
        with path.open("rb") as file:
            lines = (json.loads(line) for line in file if line.endswith(b"\n"))
            header = next(lines, None)
            if not isinstance(header, dict) or header.get("format") != FORMAT:
                raise InputError(f"{path} is not a film of format {FORMAT}, which this Foray reads")
            yield header
            yield from lines
    except OSError as error:
        raise InputError(f"{folder} is not a run's folder: cannot read {NAME} ({error.strerror})") from error
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}") from error


def warp_of(rows: list[list[float]]) -> Warp:
    """One of a frame's `warps`."""
    stamps, x, y, *change = np.transpose(rows)
    before = np.column_stack([x, y, np.zeros_like(x)])
    return Warp(stamps, before, before + np.column_stack(change))


def _as_times(loops: Edges, slam: Slam) -> list[list[float]]:
    """With their robots' indices, unless both are the first. A node of an earlier run has no time in this one."""
    rows = []
    for first, second in loops[["first", "second"]].tolist():
        ends = slam.nodes[first if slam.nodes[first].stamp >= 0 else second], slam.nodes[second]
        robots = [end.robot for end in ends]
        if ends[1].stamp >= 0:
            rows.append([*(round(end.stamp, 2) for end in ends), *(robots if any(robots) else ())])
    return rows


def _as_rows(warp: Warp) -> list[list[float]]:
    """From the last node that has not moved on. Those of an earlier run hold none of this one's trail."""
    first = max(int(np.searchsorted(warp.stamps, max(warp.since, 0))) - 1, 0)
    stamps, before, change = warp.stamps[first:].clip(0), warp.before[first:], (warp.after - warp.before)[first:]
    return list(np.column_stack([stamps.round(2), before[:, :2].round(2), change.round(4)]).tolist())


def _centimetres(points: ArrayLike) -> list[int]:
    return list(np.rint(np.multiply(points, 100)).astype(int).ravel().tolist())


def _outline(scan: Scan, reach: float, radius: float) -> list[int]:
    beams = scan.beams(radius)
    step = max(1, len(beams.angles) // BEAMS)
    ends = np.ascontiguousarray(beams.ends(min(reach, scan.range_max))[::step])
    ends = np.append(ends, beams.origins[:1]) if scan.fov < 6 else ends
    return _centimetres(ends.view(float))


def _sketch(decision: Decision) -> Line:
    rivals = [
        [round(value, 1), _centimetres(np.vstack([path_of(decision.task)[0], points]))]
        for points, value in zip(*getattr(decision.task, "rivals", NO_RIVALS), strict=True)
    ]
    drawn = {"plan": _centimetres(path_of(decision.task)), "order": _centimetres(decision.order), "rivals": rivals}
    share = {"share": _centimetres(decision.share)} if decision.share else {}
    return {"mode": decision.mode, "reason": decision.reason} | drawn | share
