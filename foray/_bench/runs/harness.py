"""Runs trials, keeps each result as it comes, and so takes up again where it was interrupted."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from actors.work_queue import as_completed
from foray._bench.records import Record
from foray._bench.runs.trial import Trial, run_trial
from foray._files.folders import claim, numbered
from foray._files.text import as_text_cell, printable
from foray._files.writing import write_csv, write_text
from foray._runs.folder import save_trajectory
from planner.errors import InputError

FORMAT = 1
COLUMNS = (
    *("world", "start", "strategy", "variant", "seed", "outcome", "collisions", "coverage", "seconds", "metres"),
    *("seconds_to_50", "metres_to_50", "seconds_to_95", "metres_to_95", "wall_seconds", "decision_ms_p99"),
    *("run", "reason"),
)


def open_bench(folder: Path) -> None:
    """Make the folder, unless it is a benchmark's already."""
    marker = folder / "bench.json"
    if marker.is_file():
        if (version := _read(marker).get("format")) != FORMAT:
            raise InputError(f"{marker} has format {version}, and this Foray reads format {FORMAT}")
        return
    claim(folder, "bench", marker.name)
    write_text(marker, json.dumps({"format": FORMAT}) + "\n")


def run_all(trials: Sequence[Trial], folder: Path, workers: int | None, cluster: str | None = None) -> list[Record]:
    """A record for every trial, in order. One that raised has the outcome `error`, and is tried again later."""
    open_bench(folder)
    (folder / "runs").mkdir(exist_ok=True)
    keys = [trial.key for trial in trials]
    records = {key: _read(folder / "runs" / f"{key}.json") for key in keys}
    waiting = {key: t for key, t in zip(keys, trials, strict=True) if records[key].get("outcome", "error") == "error"}
    largest_first = sorted(waiting.values(), key=lambda trial: -int((trial.world.map.cells == 0).sum()))
    console = Console(stderr=True)
    shown: set[str] = set()  # the strategies of which a traceback was printed
    with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console, transient=True) as progress:
        bar = progress.add_task("Runs", total=len(records), completed=len(records) - len(waiting))
        for trial, result in as_completed(run_trial, largest_first, workers, cluster):
            labels = trial.labels
            if isinstance(result, Exception):
                record: Record = {"outcome": "error", "reason": f"{type(result).__name__}: {result}"}
            else:
                record = result[0]
                for index, trajectory in enumerate(result[1]):
                    save_trajectory(trajectory.tolist(), folder / "runs" / numbered(f"{labels['run']}.csv", index))
            records[labels["run"]] = {"format": FORMAT} | labels | record
            write_text(folder / "runs" / f"{labels['run']}.json", json.dumps(records[labels["run"]]))
            progress.advance(bar)
            if (theirs := record.get("traceback")) and trial.strategy not in shown:
                shown.add(trial.strategy)
                print(printable(f"{theirs}error: {trial.strategy} failed in {labels['world']}"), file=sys.stderr)
            if not console.is_terminal:
                done = f"{progress.tasks[0].completed:.0f}/{len(records)}"
                print(
                    done, printable(labels["world"]), trial.strategy, trial.variant, record["outcome"], file=sys.stderr
                )
    rows = [records[key] for key in keys]
    write_csv(folder / "results.csv", COLUMNS, [[_cell(row, column) for column in COLUMNS] for row in rows])
    return rows


def _cell(record: Record, column: str) -> object:
    value = record.get(column)
    if isinstance(value, float):
        return round(value, 4)
    return as_text_cell(value) if column in ("world", "reason") and value else value


def _read(path: Path) -> Record:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}
