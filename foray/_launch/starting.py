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
from foray._launch.connecting import connect
from foray._launch.console import progress
from foray._launch.continuing import slam_memory_of
from foray._launch.request import Setup
from foray._mission.handshake import await_welcome, require_fit_for_a_team, within_limits
from foray._mission.loop import Channels, Mission
from foray._mission.recorder import Recorder
from foray._mission.relocating import find_robots, refine_starts
from foray._mission.session import Session
from foray._mission.threads import in_background, taking_short_turns
from foray._runs.folder import copy_path, new_run_folder
from foray._runs.run import Run, Track
from foray._simulation.worlds import is_built_in
from foray._strategies.making import make_strategy
from foray._viewer.live import live_view
from planner.executor import Executor
from planner.slam.system import Slam
from robot_bridge._wire.link import Links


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
    run.robots += map(Track, setup.teammates)
    if earlier:
        run.earlier = on_lattice(earlier.map, resolution)
        for track, robot in zip(run.robots, earlier.robots, strict=False):
            track.earlier_pose, track.home = robot.pose, robot.home
        run.slam_memory = slam_memory_of(earlier, setup.settings) if setup.slam else None
    return run


def launch(run: Run, setup: Setup, options: Options, stop: threading.Event) -> None:
    """Fills in the run. Its folder is made only when nothing can be refused any more."""
    if stop.is_set():
        _save_unbegun(run, setup, options)
        return
    with contextlib.ExitStack() as stack:
        links = connect(stack, setup)
        pool = stack.enter_context(executor(options.workers, options.cluster, stop))
        if isinstance(links, Links):
            await_welcome(links, run.settings.patience, stop)
            if run.is_a_team and not stop.is_set():
                require_fit_for_a_team(links)
        _take_limits(run, links)
        if setup.slam:
            _start_slam(run, setup, links, pool, stop)
        mission = _mission(run, setup, options.max_time, links, pool)
        recorder = _recorder(run, setup, options)
        for member, recording in zip(mission.members, recorder.recordings if recorder else (), strict=False):
            member.link.on_report = recording.add
        if recorder and options.view:
            stack.enter_context(live_view(recorder.disk.folder))
        if not mission.in_lockstep:
            stack.enter_context(taking_short_turns())
        session = Session(run, mission, recorder, functools.partial(_health_of, pool), options.speed)
        stack.enter_context(session.opened())

        def status() -> str:
            return f"{' '.join(member.mode for member in mission.members)}  ({_health_of(pool)})"

        show = stack.enter_context(progress(run, status)) if options.verbose else lambda: None

        def turn() -> None:
            session.turn()
            show()

        mission.explore(stop, turn)


def _take_limits(run: Run, links: Channels) -> None:
    for number, (track, link) in enumerate(zip(run.robots, links.links, strict=True), 1):
        if link.welcome:
            track.settings = within_limits(track.settings, link.welcome.limits, number if run.is_a_team else None)


def _start_slam(run: Run, setup: Setup, links: Channels, pool: Executor, stop: threading.Event) -> None:
    welcome = links.links[0].welcome
    real_time = not (welcome and welcome.lockstep)
    run.slam = Slam(run.team, pool, in_background, real_time=real_time, earlier=run.slam_memory)
    if welcome and setup.earlier:
        find_robots(links, run.slam, setup.near, run.team, stop)
    elif welcome and setup.rough_starts:
        refine_starts(links, run.slam, setup.rough_starts, run.team, stop)


def _mission(run: Run, setup: Setup, max_time: float, links: Channels, pool: Executor) -> Mission:
    goals_only = any(link.welcome and link.welcome.goals_only for link in links.links)
    if goals_only and run.zones:
        text = "This robot's navigation does not know the zones: goals keep to them, but its routes may not"
        logging.getLogger("foray").warning(text)
    return Mission(
        links,
        run,
        make_strategy(setup.strategy, run.settings, pool, setup.seed, goals_only=goals_only),
        max_time,
        may_hang=setup.strategy != "frontier",  # a search may be set to any size
        return_home=setup.return_home,
        starts=() if setup.slam else setup.rough_starts,
    )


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
