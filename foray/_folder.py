"""A run's folder. `docs/runs.md` describes its files."""

import collections
import itertools
import json
import re
import time
from collections.abc import Iterable, Mapping, Sequence
from importlib import metadata
from pathlib import Path

import numpy as np

from foray._config import as_yaml
from foray._errors import InputError
from foray._files import replacing, write_csv, write_text
from foray._map import from_grid
from foray._map_files import save_map
from foray._picture import draw_route
from foray._run import Run
from planner._scene import Scene

FORMAT = 1
_DECISION_COLUMNS = "t", "x", "y", "area", "mode", "bits", "metres", "milliseconds", "reason"


def check_unused(folder: Path) -> None:
    try:
        used = folder.exists() and (not folder.is_dir() or any(folder.iterdir()))
    except OSError as error:
        raise InputError(f"cannot use the folder {folder}: {error.strerror}") from error
    if used:
        raise InputError(f"{folder} exists and is not an empty folder; choose another --out")


def claim(out: Path | None, name: str) -> Path:
    """Make the folder ours, even against a run that starts at the same moment."""
    if out is not None:
        check_unused(out)
        if not _mark(out):
            raise InputError(f"another run is using {out}; choose another --out")
        return out
    stem = time.strftime("%Y%m%d-%H%M%S-") + re.sub(r"[^\w-]+", "-", Path(name).stem)[:40]
    folders = (Path("runs", stem + (f"-{n}" if n > 1 else "")) for n in itertools.count(1))
    return next(folder for folder in folders if not folder.exists() and _mark(folder))


def _mark(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "config.yaml").touch(exist_ok=False)
    except OSError as error:
        if isinstance(error, FileExistsError) and folder.is_dir():
            return False
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error
    return True


def save_run(run: Run, folder: Path, about: Mapping[str, object]) -> None:
    """`about` says how the run was started."""
    write_text(folder / "config.yaml", as_yaml(run.settings))
    save_trajectory(run.trail, folder / "trajectory.csv")
    write_csv(folder / "decisions.csv", _DECISION_COLUMNS, _decisions(run))
    if run.belief:
        known = from_grid(run.belief.grid)
        save_map(known, folder / "map.yaml")
        with replacing(folder / "route.png") as draft:
            draw_route(known, np.array(run.trail).reshape(-1, 5)[:, 1:3]).save(draft)
    write_text(folder / "report.json", json.dumps(summary(run) | dict(about), indent=2) + "\n")


def save_trajectory(trail: Iterable[Sequence[float]], path: Path) -> None:
    rows = ((f"{t:.3f}", f"{x:.5f}", f"{y:.5f}", f"{theta:.5f}") for t, x, y, theta, *_ in trail)
    write_csv(path, ("t", "x", "y", "theta"), rows)


def summary(run: Run) -> dict[str, object]:
    milliseconds = [1000 * made.seconds for made in run.decisions] or [0.0]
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
        "decisions": collections.Counter(made.decision.mode for made in run.decisions),
        "decision_milliseconds": {f"p{n}": round(float(np.percentile(milliseconds, n)), 2) for n in (50, 99, 100)},
        "frontiers_left": frontiers_left(run),
    }


def frontiers_left(run: Run) -> list[dict[str, float]]:
    """A point on each frontier, and its length: the longest first. After a complete run, none could be reached."""
    from scipy import ndimage  # takes a third of a second to import

    if run.belief is None:
        return []
    grid = run.belief.grid
    labels, _ = ndimage.label(Scene(grid, run.settings).targets(), np.ones((3, 3)))
    found = []
    for rows, columns in ndimage.value_indices(labels, ignore_value=0).values():
        x, y = grid.centres((rows[len(rows) // 2], columns[len(rows) // 2])).round(2).tolist()
        found.append({"x": x, "y": y, "metres": round(len(rows) * grid.resolution, 2)})
    return sorted(found, key=lambda frontier: -frontier["metres"])


def _decisions(run: Run) -> Iterable[Sequence[object]]:
    for made in run.decisions:
        situation, decision = made.situation, made.decision
        where = (f"{value:.2f}" for value in (situation.time, *situation.state.point, situation.area))
        bits = "" if decision.bits is None else f"{decision.bits:.1f}"
        yield *where, decision.mode, bits, f"{decision.metres:.2f}", f"{1000 * made.seconds:.2f}", decision.reason
