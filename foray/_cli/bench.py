"""`foray bench`. Each command imports its benchmark itself, as matplotlib and scipy.stats take a second to load."""

import functools
import itertools
import json as json_text
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import App, Parameter

from actors.cluster.embedded import usable_cores
from foray._bench.runs.suites import places
from foray._bench.tables import Tables, markdown, save_summary, sections
from foray._cli.flags import SettingsFlags
from foray._files.arguments import MAX_SEED, as_seed, require_between, require_whole
from foray._files.config import load_settings
from foray._files.folders import claim, dated
from foray._files.writing import write_text
from foray._files.yaml_text import as_whole
from foray._launch.robots import count_of
from foray._launch.workers import worker_count
from foray._simulation.line_up import side_by_side
from foray._simulation.simulator import Simulator
from foray._simulation.worlds import World
from foray._strategies.finding import find_strategy
from foray._strategies.own import OwnStrategy
from foray._strategies.shipping import Sources, sources_of
from planner.errors import InputError
from planner.settings import Settings
from planner.types import Pose

if TYPE_CHECKING:
    from foray._bench.runs.trial import Trial

app = App(name="bench", help="Measure Foray. With no command, run worlds × starts × strategies × settings × seeds.")
RESULTS = "results.json"
MAX_TIME = 7200  # of the robot's seconds, in a run
Several = Annotated[list[str] | None, Parameter(consume_multiple=True)]


@app.default
def runs(
    *,
    worlds: Several = None,
    strategies: str = "frontier,auto",
    robots: str = "1",
    vary: list[str] | None = None,
    prior: bool = False,
    starts: int | None = None,
    seeds: int = 1,
    max_time: float = MAX_TIME,
    workers: int | None = None,
    cluster: str | None = None,
    out: Path | None = None,
    flags: SettingsFlags | None = None,
) -> int:
    """Run worlds × starts × strategies × settings × seeds, and write a CSV file, a summary and plots.

    Args:
        worlds: Built-in worlds, ROS maps, folders of maps, or suite files. office:1-10 is ten offices. The default is
            one of each built-in kind.
        strategies: Separated by commas. MODULE:NAME is a function of your own.
        robots: How many explore together. Separate several counts by commas.
        vary: KEY=A,B,C tries each of these values of a setting. May be repeated.
        prior: Give each run the walls of its world as a floor plan.
        starts: How many in each world. The default is all that a suite lists, and elsewhere one.
        seeds: How many, counting up from --seed.
        max_time: End a run after so many of the robot's seconds.
        workers: How many runs go at once, on Ray; 0 is one at a time in this process. The default is one per core.
        cluster: HOST:PORT of a Ray cluster's head, on which to run them.
        out: The folder. Give that of an interrupted benchmark to go on with it.
    """
    from foray._bench.runs.trial import Trial

    flags = flags or SettingsFlags()
    for flag, value in (("seeds", seeds), ("starts", 1 if starts is None else starts)):
        require_between(flag, value, 1, 10_000)
    require_between("max_time", max_time, 0.1, 10**9)
    radius, first_seed = flags.settings().robot.radius, as_seed(flags.seed)
    sources, count = _strategies(strategies), worker_count(workers, cluster, usable_cores())
    marks = ["prior"] if prior else []
    variants = {
        " ".join([*each, *marks, *([f"robots={size}"] if size > 1 else [])]): (
            load_settings(flags.config, [*flags.set, *each]),
            size,
        )
        for size, each in itertools.product(_team_sizes(robots), _variants(vary or []))
    }
    trial = functools.partial(Trial, max_time=max_time, prior="walls" if prior else "none")
    trials = [
        trial(
            world,
            _checked(world, start, settings, size),
            name,
            variant,
            settings,
            seed,
            sources=sources[name],
            robots=size,
        )
        for world, start in places(worlds or [], radius, starts)
        for name, (variant, (settings, size)) in itertools.product(sources, variants.items())
        for seed in range(first_seed, first_seed + seeds)
    ]
    return _run_and_summarise(trials, out or dated("bench"), count, cluster)


@app.command
def plans(
    *,
    worlds: Annotated[list[str], Parameter(consume_multiple=True)],
    seed: int = 0,
    workers: int | None = None,
    out: Path | None = None,
) -> int:
    """Furnish each world, and run auto with no floor plan, the true one, a flawed one, and another building's.

    Args:
        worlds: Two or more without furniture, given as for bench itself.
        seed: Picks the furniture, the flaws, and all else that is random.
        workers: How many runs go at once, on Ray; 0 is one at a time in this process. The default is one per core.
        out: The folder. Give that of an interrupted benchmark to go on with it.
    """
    from foray._bench.runs.floor_plans import trials_with_plans

    require_whole("seed", seed, 0, MAX_SEED)
    settings, count = load_settings(), worker_count(workers, None, usable_cores())
    chosen = [(world, _checked(world, start, settings)) for world, start in places(worlds, settings.robot.radius, 1)]
    if len(chosen) < 2:
        raise InputError("--worlds must give two worlds at least")
    return _run_and_summarise(list(trials_with_plans(chosen, settings, seed, MAX_TIME)), out or dated("plans"), count)


@app.command
def goals(*, seeds: int = 40, seed: int = 0, workers: int | None = None) -> None:
    """Compare the metres that GoalPlanner's tour needs with those of the nearest frontier first, in large halls.

    Args:
        seeds: How many worlds of each kind, counting up from --seed.
        seed: Picks the first world.
        workers: How many runs go at once, on Ray; 0 is one at a time in this process. The default is one per core.
    """
    from foray._bench.goals.walks import compare_goals

    require_between("seeds", seeds, 1, 10_000)
    require_whole("seed", seed, 0, MAX_SEED)
    print(markdown(compare_goals(range(seed, seed + seeds), worker_count(workers, None, usable_cores()))), end="")


@app.command
def paper(
    *,
    worlds: Path | None = None,
    quick: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    out: Path | None = None,
) -> int:
    """Rerun the paper's simulated experiments.

    Args:
        worlds: A folder with maze.yaml, office_csail.yaml and campus.yaml. Without it, built-in worlds stand in.
        quick: Only show that each experiment runs.
        workers: How many runs go at once, on Ray; 0 is one at a time in this process. The default is one per core.
        cluster: HOST:PORT of a Ray cluster's head, on which to run them.
        out: The folder. Give that of an interrupted benchmark to go on with it.
    """
    from foray._bench.paper.experiments import FULL, QUICK, run_paper
    from foray._bench.runs.summary import failed

    folder = out or dated("paper")
    text, records = run_paper(
        worlds, folder, worker_count(workers, cluster, usable_cores()), cluster, QUICK if quick else FULL
    )
    print(f"{text}\nSaved in {folder}")
    return int(any(map(failed, records)))


@app.command
def kernel(*, baseline: Path | None = None, repeat: int = 5, json: bool = False) -> None:
    """Time the kernel on each backend, and whole decisions with the paper preset.

    Args:
        baseline: A folder with a baseline.py of your own, in place of Foray's scalar one. See docs/kernel.md.
        repeat: Take the median of so many timings.
        json: Print JSON.
    """
    from foray._bench.speed.kernel import measure_kernel

    require_between("repeat", repeat, 1, 1000)
    tables = measure_kernel(baseline, repeat)
    print(json_text.dumps(tables) if json else sections(tables))


@app.command
def trees(*, worlds: Several = None, seeds: int = 5, set: list[str] | None = None) -> None:
    """Compare numbers of POMCP trees, and two ways to merge them, with the paper preset.

    Args:
        worlds: As for bench itself. Each gives two half-explored scenes.
        seeds: Decisions on each scene.
        set: Change one setting, as KEY=VALUE. May be repeated.
    """
    from foray._bench.paper.trees import compare_trees

    require_between("seeds", seeds, 1, 10_000)
    radius = load_settings("paper", set or []).robot.radius
    print(markdown(compare_trees(list(places(worlds or [], radius, 1)), seeds, set or [])), end="")


@app.command
def scaling(
    *, workers: int | None = None, cluster: str | None = None, quick: bool = False, out: Path | None = None
) -> None:
    """Time decisions on more and more actors, beside plain processes on this machine; and those of teams.

    Args:
        workers: The most to try. The default is one per core of this machine.
        cluster: HOST:PORT of a Ray cluster's head.
        quick: Only show that it runs.
        out: The folder, which must be new or empty.
    """
    from foray._bench.speed.scaling import measure_scaling
    from foray._bench.speed.teams import measure_teams

    most = worker_count(workers, cluster, 0) or usable_cores()
    folder = claim(out, "scaling", RESULTS)
    waiting, repeat, scale = ([(2, 1)], 1, 0.02) if quick else ([(2, 1), (8, 1), (32, 1), (8, 8)], 5, 1)
    tables = measure_scaling(most, cluster, waiting, repeat, scale, folder)
    tables["A team"] = measure_teams(most, cluster, quick=quick)
    _publish("Scaling", tables, folder)


@app.command
def stress(
    *,
    quick: bool = False,
    seed: int = 0,
    mixes: int | None = None,
    worlds: Several = None,
    workers: int | None = None,
    out: Path | None = None,
) -> int:
    """Grow each size tenfold, explore a large building, load the link, run an hour through faults, try faulty robots.

    Args:
        quick: Only show that each part runs.
        seed: Picks the faults, and their times.
        mixes: How many faulty robots explore. The default is 30, or with --quick 1.
        worlds: Where they do, as for bench itself. The default is a new built-in world for each.
        workers: How many of them go at once, on Ray; 0 is one at a time in this process. The default is one per core.
        out: The folder, which must be new or empty.
    """
    from foray._bench.stress.bridge import measure_bridge
    from foray._bench.stress.building import measure_buildings
    from foray._bench.stress.growth import measure_growth
    from foray._bench.stress.mixes import mixed_trials, run_mixes
    from foray._bench.stress.soak import soak

    require_whole("seed", seed, 0, MAX_SEED)
    mixes = (1 if quick else 30) if mixes is None else mixes
    require_between("mixes", mixes, 1, 100_000)
    chosen = [world for world, _ in places(worlds, load_settings().robot.radius, 1)] if worlds else []
    trials, count = mixed_trials(mixes, seed, chosen), worker_count(workers, None, usable_cores() if mixes > 1 else 0)
    folder = claim(out, "stress", RESULTS)
    tables = {"A large building": measure_buildings(seed, quick=quick)}
    tables["Growth"] = measure_growth(1 if quick else 5, quick=quick, folder=folder)
    tables["The bridge"] = measure_bridge(0.2 if quick else 3)
    tables["The soak"] = soak(40, 5, seed, folder) if quick else soak(3600, 25, seed, folder)
    counts, wrong = run_mixes(trials, folder / "mixes", count)
    tables |= {"Faulty robots": [counts]} | ({"Runs that went wrong": wrong} if wrong else {})
    _publish("Stress", tables, folder)
    return int(bool(wrong) or any(row["outcome"] != "time_limit" or row["collisions"] for row in tables["The soak"]))


def _run_and_summarise(trials: list["Trial"], folder: Path, workers: int | None, cluster: str | None = None) -> int:
    """Returns the exit status."""
    from foray._bench.runs.harness import run_all
    from foray._bench.runs.summary import failed, summarise

    records = run_all(trials, folder, workers, cluster)
    print(f"{summarise(records, folder)}\nSaved in {folder}")
    return int(any(map(failed, records)))


def _publish(title: str, tables: Tables, folder: Path) -> None:
    write_text(folder / RESULTS, json_text.dumps({"format": 1, **tables}, indent=2) + "\n")
    save_summary(title, sections(tables), folder)
    print(f"{sections(tables)}\nSaved in {folder}")


def _strategies(text: str) -> dict[str, Sources | None]:
    """By name: the sources of each that is the user's own."""
    found = [find_strategy(name.strip(), "strategies") for name in text.split(",")]
    return {str(each): sources_of(each) if isinstance(each, OwnStrategy) else None for each in found}


def _checked(world: World, start: Pose, settings: Settings, robots: int = 1) -> Pose:
    side_by_side(world.map, start, [settings.robot.radius] * robots)
    return Simulator(world.map, start, settings, 0).pose


def _team_sizes(text: str) -> list[int]:
    return [count_of(as_whole(part, "each part of --robots"), None) for part in text.split(",")]


def _variants(vary: list[str]) -> list[tuple[str, ...]]:
    if wrong := [text for text in vary if "=" not in text]:
        raise InputError(f"--vary takes KEY=A,B,C, not {wrong[0]!r}")
    choices = (text.split("=", 1) for text in vary)
    return list(itertools.product(*([f"{key}={value}" for value in values.split(",")] for key, values in choices)))
