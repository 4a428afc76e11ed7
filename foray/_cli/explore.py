"""`foray explore`."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from rich.console import Console
from rich.text import Text

from actors.cluster.embedded import usable_cores
from actors.pool.executor import Pool, executor
from foray._cli.flags import PlannerFlags, WorldFlags
from foray._files.arguments import require_between
from foray._files.folders import check_unused
from foray._files.lattice import as_prior, on_lattice
from foray._files.map_files import load_map
from foray._files.text import printable
from foray._files.zone_files import load_zones
from foray._mission.handshake import await_welcome, within_limits
from foray._mission.loop import Mission
from foray._mission.session import Session, noting_warnings
from foray._runs import recording
from foray._runs.folder import new_run_folder
from foray._runs.resuming import EarlierRun, read_earlier
from foray._runs.run import Run
from foray._simulation.process import simulated_robot
from foray._strategies.making import for_goals, make_strategy
from foray._viewer.live import live_view
from planner.errors import InputError
from planner.executor import Executor
from planner.strategies.delegation import GoalsOnly
from planner.strategies.homing import Homing
from robot_bridge._wire.keys import load_keys
from robot_bridge._wire.link import Link


def explore(
    *,
    place: WorldFlags | None = None,
    robot: str | None = None,
    keys: Path | None = None,
    prior: Path | None = None,
    zones: Path | None = None,
    resume: Path | None = None,
    return_home: bool = False,
    real_time: bool = False,
    speed: float | None = None,
    max_time: float | None = None,
    view: bool = False,
    record: bool = False,
    out: Path | None = None,
    flags: PlannerFlags | None = None,
) -> int:
    """Explore a simulated world, or with a robot, and save the run.

    Args:
        robot: tcp://HOST:PORT of an onboard process, in place of a simulated world.
        keys: The planner's folder of keys, from `foray keys`. Any robot but one on loopback needs them.
        prior: A ROS map of what is known beforehand, in the robot's frame. Scans overrule it.
        zones: A YAML file with a boundary and keep-out zones.
        resume: An earlier run's folder: go on with its map, settings and zones, in a new folder.
        return_home: When the map is complete, drive back to the start.
        real_time: Let simulated time run on while the planner thinks.
        speed: Slow a simulation to so many times real time.
        max_time: Stop after so many of the robot's seconds.
        view: Show the run in a browser as it goes.
        record: Keep every scan, for `foray replay`.
        out: The run's folder, which must be new or empty. The default is a new one under runs/.
    """
    flags, place, earlier = flags or PlannerFlags(), place or WorldFlags(), read_earlier(resume) if resume else None
    if robot is not None and (place != WorldFlags() or real_time):
        raise InputError(
            "--world, --start, --simulator and --real-time are for a simulation, and do not go with --robot"
        )
    if keys and robot is None:
        raise InputError("--keys goes with --robot")
    for flag, value in (("max_time", max_time), ("speed", speed)):
        require_between(flag, 1 if value is None else value, 0.1, 10**9)
    if out is not None:
        check_unused(out)
    run, workers = _new_run(flags, prior, zones, earlier), flags.worker_count(usable_cores())
    about: dict[str, object] = {
        "strategy": flags.strategy,
        "seed": flags.seed,
        "workers": workers,
        "world": None,
        "robot": robot,
    }
    about |= {"prior": prior and prior.name, "resumed": resume and resume.resolve().name}

    with contextlib.ExitStack() as stack:
        stack.enter_context(noting_warnings(run))
        if robot is None:
            if earlier and earlier.world != Path(place.world or "office").name:
                raise InputError(f"{resume} is of {earlier.world or 'a robot'}; give the same --world or --robot again")
            about["world"], driver = place.simulated(run.settings, flags.seed, earlier and earlier.pose)
            robot = stack.enter_context(simulated_robot(driver, run.settings.robot, lockstep=not real_time))
        link = stack.enter_context(contextlib.closing(Link(robot, load_keys(keys, "planner") if keys else None)))
        interrupted = stack.enter_context(_interruptions())
        pool = stack.enter_context(executor(workers, flags.cluster))
        await_welcome(link, run.settings.patience, interrupted)
        run.settings = within_limits(run.settings, link.welcome.limits) if link.welcome else run.settings
        goals_only = bool(link.welcome and link.welcome.goals_only)
        strategy = (for_goals if goals_only else make_strategy)(flags.strategy, run.settings, pool, flags.seed)
        homing = Homing(strategy, run.home, afterwards=return_home)
        mission = Mission(link, run, GoalsOnly(homing) if goals_only else homing, max_time or math.inf)
        session = Session(mission, run, link, homing, lambda: _workers(pool), speed or math.inf)

        folder = new_run_folder(out, str(about["world"] or "robot"))
        if record:
            link.on_report = stack.enter_context(recording.recording(folder / recording.NAME))
        if view:
            stack.enter_context(live_view(folder))
        with session.attending(folder, about, interrupted) as attend, _progress(run, mission, attend) as turn:
            mission.explore(interrupted, turn)
    print(f"{run.outcome}: {printable(run.reason)}")
    print(f"{run.area:,.0f} m² seen in {run.seconds:,.0f} s and {run.metres:,.0f} m, with {run.collisions} collisions")
    print(f"Saved in {folder}; open report.html there")
    return int(run.failed)


def _new_run(flags: PlannerFlags, prior: Path | None, zones: Path | None, earlier: EarlierRun | None) -> Run:
    if earlier and flags.config == "default":
        flags.config = str(earlier.config)
    settings, zones = flags.settings(), zones or (earlier and earlier.zones)
    run = Run(
        settings,
        as_prior(load_map(prior), settings.resolution) if prior else None,
        load_zones(zones) if zones else None,
    )
    if earlier:
        run.earlier, run.home = on_lattice(earlier.map, settings.resolution), earlier.home
    return run


def _workers(pool: Executor) -> str:
    if isinstance(pool, Pool) and pool.health.answering:
        return f"{pool.health.answering} of {pool.health.wanted} Ray actors answer"
    return "no Ray actor answers; planning in process" if isinstance(pool, Pool) else "planning in process"


@contextlib.contextmanager
def _interruptions() -> Iterator[threading.Event]:
    """Signals only set a flag, so that the robot is stopped and the run saved in good order."""
    interrupted = threading.Event()
    numbers = [
        n for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if n != signal.SIGHUP or not signal.getsignal(n)
    ]
    before = {number: signal.signal(number, lambda *_: interrupted.set()) for number in numbers}
    try:
        yield interrupted
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def _progress(run: Run, mission: Mission, before: Callable[[], None]) -> Iterator[Callable[[], None]]:
    """One line that changes in a terminal, and elsewhere a new line now and then."""
    console, shown = Console(stderr=True, highlight=False), -math.inf

    def show() -> None:
        nonlocal shown
        before()
        if time.monotonic() - shown > (0.2 if console.is_terminal else 10):
            shown, line = time.monotonic(), f"{run.seconds:6.0f} s {run.area:7.0f} m²  {mission.mode}"
            (status.update if console.is_terminal else console.print)(Text(line))

    with console.status("Waiting for a scan") as status:
        yield show
