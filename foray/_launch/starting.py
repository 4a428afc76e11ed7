"""Starts all that a run needs, runs its mission, and ends it all again, whatever happens."""

import contextlib
import functools
import logging
import math
import threading
from dataclasses import dataclass
from pathlib import Path

from actors.pool.executor import Pool, executor
from foray._files.lattice import as_prior, on_lattice
from foray._files.map_files import save_map
from foray._launch.console import progress
from foray._launch.request import Remote, Setup, Simulation
from foray._mission.handshake import await_welcome, within_limits
from foray._mission.loop import Channel, Mission
from foray._mission.recorder import Recorder
from foray._mission.relocating import find_robot
from foray._mission.session import Parts, Session
from foray._mission.threads import in_background, taking_short_turns
from foray._runs import slam_file
from foray._runs.folder import copy_path, new_run_folder
from foray._runs.run import Run
from foray._simulation.drivers import simulated_driver
from foray._simulation.process import limits_of, simulated_robot
from foray._simulation.wired import Wired
from foray._simulation.worlds import is_built_in
from foray._strategies.making import for_goals, make_strategy
from foray._viewer.live import live_view
from planner.executor import Executor
from planner.slam.system import Slam
from planner.strategies.delegation import GoalsOnly
from planner.strategies.homing import Homing
from robot_bridge._wire.keys import load_keys
from robot_bridge._wire.link import Link


@dataclass(frozen=True, kw_only=True)
class Options:
    """Of one sitting: a run that is continued does not keep them."""

    max_time: float
    workers: int | None
    saved: bool
    out: Path | None  # by default, a dated folder
    speed: float = math.inf
    cluster: str | None = None
    record: bool = False
    view: bool = False
    verbose: bool = False


def new_run(setup: Setup) -> Run:
    resolution, earlier = setup.settings.resolution, setup.earlier
    run = Run(setup.settings, setup.prior and as_prior(setup.prior.map, resolution), setup.zones)
    if earlier:
        run.earlier, run.earlier_pose, run.home = on_lattice(earlier.map, resolution), earlier.pose, earlier.home
        run.slam_memory = slam_file.load(earlier.folder / slam_file.NAME) if setup.slam else None
    return run


def launch(run: Run, setup: Setup, options: Options, stop: threading.Event) -> None:
    """Fills in the run. Its folder is made only when nothing can be refused any more."""
    if stop.is_set():
        _save_unbegun(run, setup, options)
        return
    with contextlib.ExitStack() as stack:
        link = _connect(stack, setup)
        pool = stack.enter_context(executor(options.workers, options.cluster, stop))
        if isinstance(link, Link):
            await_welcome(link, run.settings.patience, stop)
        parts = _assemble(run, setup, options.max_time, link, pool, stop)
        if setup.slam:
            _start_slam(run, setup, parts, pool)
        recorder = _recorder(run, setup, options)
        if recorder and recorder.recording:
            link.on_report = recorder.recording.add
        if recorder and options.view:
            stack.enter_context(live_view(recorder.disk.folder))
        if not parts.mission.in_lockstep:
            stack.enter_context(taking_short_turns())
        session = Session(parts, recorder, options.speed)
        stack.enter_context(session.opened())
        show = stack.enter_context(progress(run, lambda: parts.mission.mode)) if options.verbose else lambda: None

        def turn() -> None:
            session.turn()
            show()

        parts.mission.explore(stop, turn)


def _connect(stack: contextlib.ExitStack, setup: Setup) -> Link | Wired:
    if isinstance(robot := setup.robot, Simulation):
        driver = simulated_driver(robot.world, robot.start, robot.simulator, setup.settings, setup.seed)
        if robot.simulator == "foray" and not robot.real_time:
            return Wired(driver, limits_of(setup.settings.robot))
        process = simulated_robot(driver, setup.settings.robot, lockstep=not robot.real_time)
        robot = Remote(stack.enter_context(process), None)
    keys = load_keys(robot.keys, "planner") if robot.keys else None
    return stack.enter_context(contextlib.closing(Link(robot.address, keys)))


def _assemble(run: Run, setup: Setup, max_time: float, link: Channel, pool: Executor, stop: threading.Event) -> Parts:
    """For the robot as its welcome describes it."""
    if link.welcome:
        run.settings = within_limits(run.settings, link.welcome.limits)
    goals_only = bool(link.welcome and link.welcome.goals_only)
    if goals_only and run.zones:
        text = "This robot's navigation does not know the zones: goals keep to them, but its routes may not"
        logging.getLogger("foray").warning(text)
    strategy = (for_goals if goals_only else make_strategy)(setup.strategy, run.settings, pool, setup.seed)
    homing = Homing(strategy, run.home, afterwards=setup.return_home)
    may_hang = setup.strategy != "frontier"  # a search may be set to any size
    mission = Mission(link, run, GoalsOnly(homing) if goals_only else homing, max_time, may_hang=may_hang)
    return Parts(run, link, mission, homing, functools.partial(_health_of, pool), stop)


def _start_slam(run: Run, setup: Setup, parts: Parts, pool: Executor) -> None:
    slam = Slam(run.settings, pool, in_background, real_time=not parts.mission.in_lockstep, earlier=run.slam_memory)
    run.slam = slam
    if setup.earlier and parts.link.welcome:
        find_robot(parts.link, slam, setup.near, run.settings.patience, parts.stop)


def _recorder(run: Run, setup: Setup, options: Options) -> Recorder | None:
    """The folder gets a copy of each map that the run was given, so that it can be continued from anywhere."""
    if not options.saved:
        return None
    world = setup.maps.get("world")
    folder = new_run_folder(options.out, world.name if world else "robot")
    recorder = Recorder(run, folder, setup.about | {"workers": options.workers}, with_scans=options.record)
    for role, given in setup.maps.items():
        if not is_built_in(given.name):
            with recorder.disk.trying():
                save_map(given.map, copy_path(folder, role))
    return recorder


def _save_unbegun(run: Run, setup: Setup, options: Options) -> None:
    run.reason = "interrupted"
    if recorder := _recorder(run, setup, options):
        recorder.finish()


def _health_of(pool: Executor) -> str:
    if not isinstance(pool, Pool):
        return "planning in process"
    if pool.health.answering:
        return f"{pool.health.answering} of {pool.health.wanted} Ray actors answer"
    return "no Ray actor answers; planning in process"
