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

from actors._embedded import usable_cores
from actors._pool import executor
from foray import _folder
from foray._cli.flags import PlannerFlags, PoseText, require_between, simulator_in
from foray._errors import InputError
from foray._map_files import load_map
from foray._mission import Mission, await_welcome, within_limits
from foray._prior import as_prior
from foray._run import Run
from foray._simulated_robot import simulated_robot
from foray._strategies import make_strategy
from foray._worlds import open_world
from robot_bridge._link import Link


def explore(
    *,
    world: str | None = None,
    start: PoseText | None = None,
    robot: str | None = None,
    prior: Path | None = None,
    real_time: bool = False,
    max_time: float | None = None,
    out: Path | None = None,
    flags: PlannerFlags | None = None,
) -> int:
    """Explore a simulated world, or with a robot, and save the run.

    Args:
        world: A built-in world (maze, office, site; office:7 is another office) or a ROS map's YAML file.
            The default is office.
        start: X,Y,THETA in the world. The default is a roomy place near its middle.
        robot: tcp://HOST:PORT of an onboard process, in place of a simulated world.
        prior: A ROS map of what is known beforehand, in the robot's frame. Scans overrule it.
        real_time: Let simulated time run on while the planner thinks.
        max_time: Stop after so many of the robot's seconds.
        out: The run's folder, which must be new or empty. The default is a new one under runs/.
    """
    flags = flags or PlannerFlags()
    settings, workers = flags.settings(), flags.worker_count(usable_cores())
    if robot is not None and (world is not None or start is not None or real_time):
        raise InputError("--world, --start and --real-time are for the simulator, and do not go with --robot")
    if max_time is not None:
        require_between("--max-time", max_time, 0.1, 10**9)
    if out is not None:
        _folder.check_unused(out)
    beforehand = as_prior(load_map(prior), settings.resolution) if prior else None
    about = {"strategy": flags.strategy, "seed": flags.seed, "workers": workers, "world": None, "robot": robot}
    about["prior"] = prior.name if prior else None

    with contextlib.ExitStack() as stack:
        if robot is None:
            place = open_world("office" if world is None else world)
            simulator, about["world"] = simulator_in(place, start, settings, flags.seed), place.name
            robot = stack.enter_context(simulated_robot(simulator, settings.robot, lockstep=not real_time))
        link = stack.enter_context(contextlib.closing(Link(robot)))
        interrupted = stack.enter_context(_interruptions())
        pool = stack.enter_context(executor(workers))
        await_welcome(link, settings.patience, interrupted)
        run = Run(within_limits(settings, link.welcome.limits) if link.welcome else settings, beforehand)
        mission = Mission(
            link, run, make_strategy(flags.strategy, run.settings, pool, flags.seed), max_time or math.inf
        )
        folder = _folder.claim(out, str(about["world"] or "robot"))
        try:
            with _progress(run, mission) as show:
                mission.explore(interrupted, show)
        finally:
            _folder.save_run(run, folder, about)
    print(f"{run.outcome}: {run.reason}")
    print(f"{run.area:,.0f} m² seen in {run.seconds:,.0f} s and {run.metres:,.0f} m, with {run.collisions} collisions")
    print(f"Saved in {folder}")
    return int(run.failed)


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
def _progress(run: Run, mission: Mission) -> Iterator[Callable[[], None]]:
    """One line that changes in a terminal, and elsewhere a new line now and then."""
    console, shown = Console(stderr=True, highlight=False), -math.inf

    def show() -> None:
        nonlocal shown
        if time.monotonic() - shown > (0.2 if console.is_terminal else 10):
            shown, line = time.monotonic(), f"{run.seconds:6.0f} s {run.area:7.0f} m²  {mission.mode}"
            (status.update if console.is_terminal else console.print)(Text(line))

    with console.status("Waiting for a scan") as status:
        yield show
