"""A run's folder. `docs/runs.md` describes its files."""

import collections
import copy
import dataclasses
import json
import math
import secrets
from collections.abc import Iterable, Mapping, Sequence
from importlib import metadata
from pathlib import Path

import numpy as np

from foray._files.config import as_yaml
from foray._files.folders import claim, numbered
from foray._files.map import Map, from_grid
from foray._files.map_files import write_map
from foray._files.writing import replacing, write_csv, write_text
from foray._files.zone_files import save_zones
from foray._runs import slam_file
from foray._runs.disk import Disk
from foray._runs.picture import draw_routes
from foray._runs.run import Choice, Run, Sample, Track
from planner.mapping.parts import split_into_parts

FORMAT = 1


def new_run_folder(out: Path | None, name: str) -> Path:
    return claim(out, name, "config.yaml")


def copy_path(folder: Path, role: str) -> Path:
    """Of the copy of the run's world, or of its prior."""
    return folder / f"{role}.yaml"


def snapshot(run: Run) -> Run:
    """What another thread may save while the run goes on."""
    now = copy.copy(run)
    now.belief, now.robots = (
        copy.copy(run.belief),
        [dataclasses.replace(track, trail=[*track.trail], decisions=[*track.decisions]) for track in run.robots],
    )
    if now.belief:
        now.belief.grid = now.belief.grid.copy()
    if run.slam:
        now.slam_memory = run.slam.memory()
    return now


def save_run(run: Run, disk: Disk, about: Mapping[str, object], *, last: bool = False) -> dict[str, object]:
    """Returns the report. Each file is replaced whole or not at all, and one that fails does not keep back the rest."""
    folder = disk.folder
    for index, track in enumerate(run.robots):
        with disk.trying():
            write_text(folder / numbered("config.yaml", index), as_yaml(track.settings))
    if run.zones:
        with disk.trying():
            save_zones(run.zones, folder / "zones.yaml")
    if run.grid:
        with disk.trying():
            _save_map(from_grid(run.grid), run, folder, last)
    if run.slam_memory and run.slam_memory.nodes:
        with disk.trying():
            slam_file.save(run.slam_memory, folder / slam_file.NAME)
    for index, track in enumerate(run.robots):
        _save_track(track, index, run.log_stamps, disk)
    report = summary(run) | dict(about) | (_left_unseen(run) if last else {})
    with disk.trying():
        write_text(folder / "report.json", json.dumps(report, indent=2) + "\n")
    return report


def _save_track(track: Track, index: int, log_stamps: list[float], disk: Disk) -> None:
    with disk.trying():
        save_trajectory(track.trail, disk.folder / numbered("trajectory.csv", index))
    with disk.trying():
        _save_tum(track.trail, log_stamps, disk.folder / numbered("trajectory.tum", index))
    with disk.trying():
        rows = ([f"{value:.2f}" if isinstance(value, float) else value for value in row] for row in track.decisions)
        write_csv(disk.folder / numbered("decisions.csv", index), Choice._fields, rows)


def _save_map(known: Map, run: Run, folder: Path, last: bool) -> None:
    """Until the last save each image has a new name, so that no crash pairs it with another's origin."""
    image = folder / ("map.png" if last else f"map.{secrets.token_hex(4)}.png")
    write_map(known, folder / "map.yaml", image)
    for older in set(folder.glob("map.*.png")) - {image}:
        older.unlink()
    if last:
        with replacing(folder / "route.png") as draft:
            draw_routes(known, [track.trajectory for track in run.robots]).save(draft)


def save_trajectory(trail: Iterable[Sequence[float]], path: Path) -> None:
    rows = ((f"{t:.3f}", f"{x:.5f}", f"{y:.5f}", f"{theta:.5f}") for t, x, y, theta, *_ in trail)
    write_csv(path, ("t", "x", "y", "theta"), rows)


def _save_tum(trail: list[Sample], log_stamps: list[float], path: Path) -> None:
    """The TUM benchmark's format: a stamp, a position and a quaternion."""
    stamps = log_stamps or [sample.t for sample in trail]
    with replacing(path) as draft, draft.open("w", newline="\n") as file:
        for stamp, (_, x, y, theta, _) in zip(stamps, trail, strict=True):
            file.write(f"{stamp:.6f} {x:.5f} {y:.5f} 0 0 0 {math.sin(theta / 2):.8f} {math.cos(theta / 2):.8f}\n")


def summary(run: Run) -> dict[str, object]:
    milliseconds = [choice.milliseconds for choice in run.decisions] or [0.0]
    return {
        "format": FORMAT,
        "foray": metadata.version("foray-planner"),
        "outcome": run.outcome,
        "reason": run.reason,
        "collisions": run.collisions,
        "seconds": round(run.seconds, 2),
        "metres": round(run.metres, 2),
        "area": round(run.area, 2),
        "wall_seconds": round(run.wall_seconds, 2),
        "unusable_scans": run.unusable_scans,
        "decisions": collections.Counter(choice.mode for choice in run.decisions),
        "decision_milliseconds": {f"p{n}": round(float(np.percentile(milliseconds, n)), 2) for n in (50, 99, 100)},
        **({"loops": len(run.slam_memory.loops)} if run.slam_memory else {}),
        "pose": run.robots[0].pose,
        "home": run.robots[0].home,
        **({"robots": [_figures_of(track) for track in run.robots]} if run.is_a_team else {}),
        "warnings": [{"t": round(t, 1), "text": text} for t, text in run.warnings],
    }


def _figures_of(track: Track) -> dict[str, object]:
    return {
        "status": track.status,
        "collisions": track.collisions,
        "seconds": round(track.seconds, 2),
        "metres": round(track.metres, 2),
        "unusable_scans": track.unusable_scans,
        "decisions": collections.Counter(choice.mode for choice in track.decisions),
        "pose": track.pose,
        "home": track.home,
        "events": [event._replace(t=round(event.t, 1))._asdict() for event in track.events],
    }


def _left_unseen(run: Run) -> dict[str, object]:
    pockets = run.scene.pockets() if run.scene else []
    rounded = [{name: round(value, 2) for name, value in pocket._asdict().items()} for pocket in pockets]
    return {"frontiers_left": frontiers_left(run), "pockets_left": rounded}


def frontiers_left(run: Run) -> list[dict[str, float]]:
    """A point on each frontier, and its length: the longest first. After a complete run, none could be reached."""
    if run.scene is None:
        return []
    grid, found = run.scene.grid, []
    for frontier in split_into_parts(run.scene.frontier_cells()):
        x, y = grid.centres(frontier[len(frontier) // 2]).round(2).tolist()
        found.append({"x": x, "y": y, "metres": round(len(frontier) * grid.resolution, 2)})
    return sorted(found, key=lambda frontier: -frontier["metres"])
