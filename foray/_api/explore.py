"""A whole exploration, as one call."""

import contextlib
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

from actors.cluster.access import ClusterError
from foray import _signals
from foray._api.exploration import Exploration, exploration_of, totals
from foray._files.arguments import as_path, described, require_between, spelled
from foray._files.config import with_enough
from foray._files.folders import check_unused
from foray._files.map import Map
from foray._launch.console import noting_warnings, printing_ending, printing_warnings
from foray._launch.continuing import continued
from foray._launch.request import Request, set_up, warn_of_idle_zones
from foray._launch.starting import Options, launch, new_run
from foray._launch.workers import actors_for_one_robot
from foray._runs.resuming import read_earlier
from foray._strategies.view import View
from planner.errors import InputError
from robot_bridge._driver import SetupError

PathLike = str | os.PathLike[str]


def explore(
    world: PathLike | Map | None = None,
    *,
    strategy: str | Callable[[View], object] | None = None,
    config: PathLike | None = None,
    settings: Mapping[str, object] | None = None,
    seed: int | None = None,
    robots: int | None = None,
    start: Sequence[float] | Sequence[Sequence[float]] | None = None,
    simulator: Literal["foray", "ir-sim"] | None = None,
    real_time: bool | None = None,
    robot: str | Sequence[str] | None = None,
    keys: PathLike | Sequence[PathLike] | None = None,
    slam: bool | None = None,
    near: Sequence[float] | Sequence[Sequence[float]] | None = None,
    prior: PathLike | Map | None = None,
    enough: float | None = None,
    zones: PathLike | Mapping[str, object] | None = None,
    return_home: bool | None = None,
    resume: PathLike | None = None,
    max_time: float | None = None,
    speed: float | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    out: PathLike | bool | None = None,
    record: bool = False,
    view: bool = False,
    verbose: bool = False,
) -> Exploration:
    """Explore a simulated world, or with real robots, until the map is complete.

    Ctrl-C, and an error of your own strategy, first stop the robot and save the run, and are then raised.

    Args:
        world: a built-in one (maze, office, site; office:7 is another office), a ROS map's YAML file, or a Map.
            Default: office. A robot's address may stand here in place of `robot`.
        strategy: auto (the default), smc, pomcp or frontier; or a function from a View to one of its frontiers
            or a pose; or such a function's `module:name`.
        config: a preset (default, paper, rough), or a YAML file of settings.
        settings: changes to it, such as `{"laser.range": 5}`. `"2:laser.range"` is for a team's second robot alone.
        seed: picks all that is random. Default: 0.
        robots: how many are simulated, up to 16. Default: 1.
        start: x, y and heading in the world. The default is a roomy place near its middle. A team stands side by
            side there, unless this is a list with a pose for each. Real ones need that if their frames differ.
        simulator: whose simulator moves the robot.
        real_time: let simulated time run on while the planner thinks. Otherwise a seed repeats a run exactly.
        robot: tcp://HOST:PORT of an onboard process, in place of a simulated world; for a team, a list of them.
        keys: the planner's folder of keys, or a list with each robot's. Any robot but one on loopback needs them.
        slam: take the robot's poses for odometry, and find the true ones from the scans.
        near: x, y and perhaps a heading: roughly where the robot stands in the map of a SLAM run that is resumed.
        prior: a map of what is known beforehand, such as a floor plan, in the robot's frame. Scans overrule it.
        enough: leave any closed pocket of unseen space that has fewer than so many square metres. Default: 0.
        zones: a YAML file with a `boundary` and `keep_out` zones, or a dict of the same.
        return_home: when the map is complete, drive back to the start.
        resume: an earlier run's folder. Go on with its map, and with each of the above that is not given again.
        max_time: stop after so many of the robot's seconds.
        speed: slow a simulation to so many times real time.
        workers: how many Ray actors plan. The default is none, or on a cluster one on each core.
        cluster: HOST:PORT of a Ray cluster's head.
        out: the run's folder, which must be new or empty; True makes one under runs/. By default nothing is written.
        record: keep every scan in that folder, for `foray replay`.
        view: print an address at which a browser shows the run as it goes. Needs `out`.
        verbose: print the progress, the warnings and the outcome.

    Raises:
        InputError: for an argument or a file that cannot be used, before the robot moves.
    """
    if robot is None and isinstance(world, str) and "://" in world:
        world, robot = None, world
    request = Request(
        world=world,
        robot=robot,
        robots=robots,
        keys=keys,
        start=start,
        simulator=simulator,
        real_time=real_time,
        strategy=strategy,
        config=config,
        settings=with_enough(settings, enough),
        seed=seed,
        slam=slam,
        near=near,
        prior=prior,
        zones=zones,
        return_home=return_home,
    )
    for name, limit in (("max_time", max_time), ("speed", speed)):
        if limit is not None:
            require_between(name, limit, 0.1, 10**9)
    switches = {"real_time": real_time, "slam": slam, "return_home": return_home, "record": record, "view": view}
    for name, switch in switches.items():
        if not (switch is None or isinstance(switch, int | np.bool_)):
            raise InputError(f"{name} must be True or False, not {described(switch)}")
    saved = out is not None and out is not False
    if (record or view) and not saved:
        raise InputError(f"{'record' if record else 'view'} needs a folder: give `out`")
    folder = None if isinstance(out, bool | None) else as_path("out", out)
    if folder:
        check_unused(folder)

    with _signals.deferred() as stop, printing_warnings() if verbose else contextlib.nullcontext():
        early_warnings: list[str] = []
        with noting_warnings(early_warnings.append), _as_input_errors():
            setup = set_up(request) if resume is None else continued(request, read_earlier(as_path("resume", resume)))
            count = actors_for_one_robot(setup.strategy, workers, cluster, slam=setup.slam)
            warn_of_idle_zones(setup)
        options = Options(
            max_time=max_time or math.inf,
            speed=speed or math.inf,
            workers=count,
            cluster=cluster,
            saved=saved,
            out=folder,
            record=record,
            view=view,
            verbose=verbose,
        )
        run = new_run(setup)
        run.warnings = [(0.0, text) for text in early_warnings]
        ending = printing_ending(run, lambda: totals(run)) if verbose else contextlib.nullcontext()
        with ending, noting_warnings(run.note_warning), _as_input_errors():
            launch(run, setup, options, stop)
    return exploration_of(run)


@contextlib.contextmanager
def _as_input_errors() -> Iterator[None]:
    """Those of the link and of Ray, which are private and come before the robot moves."""
    try:
        yield
    except (SetupError, ClusterError) as error:
        raise InputError(str(error).replace("--keys", spelled("keys"))) from error
