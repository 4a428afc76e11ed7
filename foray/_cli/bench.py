"""`foray bench`. Each command imports its benchmark itself, as matplotlib and scipy.stats take a second to load."""

import itertools
import json as json_text
import time
import typing
from pathlib import Path
from typing import Annotated

from cyclopts import App, Parameter

from actors._embedded import usable_cores
from actors._pool import MAX_WORKERS
from foray._bench.suites import places
from foray._bench.tables import markdown
from foray._cli.flags import SettingsFlags, require_between
from foray._config import load_settings
from foray._errors import InputError
from foray._simulator import Simulator
from foray._strategies import StrategyName

app = App(name="bench", help="Measure Foray. With no command, run worlds × starts × strategies × settings × seeds.")
Several = Annotated[list[str] | None, Parameter(consume_multiple=True)]


@app.default
def runs(
    *,
    worlds: Several = None,
    strategies: str = "frontier,auto",
    vary: list[str] | None = None,
    starts: int | None = None,
    seeds: int = 1,
    max_time: float = 7200,
    workers: int | None = None,
    out: Path | None = None,
    flags: SettingsFlags | None = None,
) -> int:
    """Run worlds × starts × strategies × settings × seeds, and write a CSV file, a summary and plots.

    Args:
        worlds: Built-in worlds, ROS maps, folders of maps, or suite files. The default is the built-in worlds.
        strategies: Separated by commas.
        vary: KEY=A,B,C tries each of these values of a setting. May be repeated.
        starts: How many in each world. The default is all that a suite lists, and elsewhere one.
        seeds: How many, counting up from --seed.
        max_time: End a run after so many of the robot's seconds.
        workers: How many runs go at once, on Ray; 0 is one at a time in this process. The default is one per core.
        out: The folder. Give that of an interrupted benchmark to go on with it.
    """
    from foray._bench.harness import run_all
    from foray._bench.summary import failed, summarise
    from foray._bench.trial import Trial

    flags = flags or SettingsFlags()
    for flag, value in (("--seeds", seeds), ("--starts", 1 if starts is None else starts)):
        require_between(flag, value, 1, 10_000)
    require_between("--max-time", max_time, 0.1, 10**9)
    radius, names, count = flags.settings().robot.radius, _strategies(strategies), _workers(workers)
    variants = {" ".join(each): load_settings(flags.config, [*flags.set, *each]) for each in _variants(vary or [])}
    trials = [
        Trial(world, Simulator(world.map, start, settings, 0).pose, name, variant, settings, seed, max_time)
        for world, start in places(worlds or [], radius, starts)
        for name, (variant, settings) in itertools.product(names, variants.items())
        for seed in range(flags.seed, flags.seed + seeds)
    ]
    folder = _folder(out, "bench")
    records = run_all(trials, folder, count)
    print(f"{summarise(records, folder)}\nSaved in {folder}")
    return int(any(map(failed, records)))


@app.command
def paper(
    *, worlds: Path | None = None, quick: bool = False, workers: int | None = None, out: Path | None = None
) -> int:
    """Rerun the paper's simulated experiments.

    Args:
        worlds: A folder with maze.yaml, office_csail.yaml and campus.yaml. Without it, built-in worlds stand in.
        quick: Only show that each experiment runs.
        workers: How many runs go at once, on Ray; 0 is one at a time in this process. The default is one per core.
        out: The folder. Give that of an interrupted benchmark to go on with it.
    """
    from foray._bench.paper import FULL, QUICK, run_paper
    from foray._bench.summary import failed

    folder = _folder(out, "paper")
    text, records = run_paper(worlds, folder, _workers(workers), QUICK if quick else FULL)
    print(f"{text}\nSaved in {folder}")
    return int(any(map(failed, records)))


@app.command
def kernel(*, baseline: Path | None = None, repeat: int = 5, json: bool = False) -> None:
    """Time the kernel on each backend, and whole decisions with the paper preset.

    Args:
        baseline: A folder with a baseline.py to run and compare with, on its own scenes. See docs/kernel.md.
        repeat: Take the median of so many timings.
        json: Print JSON.
    """
    from foray._bench.kernel import measure_kernel

    require_between("--repeat", repeat, 1, 1000)
    tables = measure_kernel(baseline, repeat)
    print(
        json_text.dumps(tables) if json else "\n".join(f"{title}\n\n{markdown(rows)}" for title, rows in tables.items())
    )


@app.command
def trees(*, worlds: Several = None, seeds: int = 5, set: list[str] | None = None) -> None:
    """Compare numbers of POMCP trees, and two ways to merge them, with the paper preset.

    Args:
        worlds: As for bench itself. Each gives two half-explored scenes.
        seeds: Decisions on each scene.
        set: Change one setting, as KEY=VALUE. May be repeated.
    """
    from foray._bench.trees import compare_trees

    require_between("--seeds", seeds, 1, 10_000)
    radius = load_settings("paper", set or []).robot.radius
    print(markdown(compare_trees(list(places(worlds or [], radius, 1)), seeds, set or [])), end="")


def _strategies(text: str) -> list[StrategyName]:
    known = {name: name for name in typing.get_args(StrategyName)}
    if unknown := [name for name in text.split(",") if name.strip() not in known]:
        raise InputError(f"--strategies takes {', '.join(known)}, not {unknown[0]!r}")
    return list(dict.fromkeys(known[name.strip()] for name in text.split(",")))


def _variants(vary: list[str]) -> list[tuple[str, ...]]:
    if wrong := [text for text in vary if "=" not in text]:
        raise InputError(f"--vary takes KEY=A,B,C, not {wrong[0]!r}")
    choices = (text.split("=", 1) for text in vary)
    return list(itertools.product(*([f"{key}={value}" for value in values.split(",")] for key, values in choices)))


def _workers(workers: int | None) -> int:
    require_between("--workers", workers or 0, 0, MAX_WORKERS)
    return usable_cores() if workers is None else workers


def _folder(out: Path | None, name: str) -> Path:
    return out or Path("runs", time.strftime(f"%Y%m%d-%H%M%S-{name}"))
