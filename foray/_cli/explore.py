"""`foray explore`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import foray
from actors.cluster.embedded import usable_cores
from foray import _signals
from foray._cli.flags import EACH, PlannerFlags, PoseTexts, WorldFlags, parse_numbers
from foray._files.config import split_changes

Switch = Annotated[bool | None, Parameter(negative_bool="no-", negative=None)]  # --no-… undoes what --resume keeps


def explore(
    *,
    place: WorldFlags | None = None,
    robots: int | None = None,
    robot: Annotated[list[str] | None, EACH] = None,
    keys: Annotated[list[Path] | None, EACH] = None,
    slam: Switch = None,
    near: PoseTexts = None,
    prior: Path | None = None,
    enough: float | None = None,
    zones: Path | None = None,
    resume: Path | None = None,
    return_home: Switch = None,
    real_time: Switch = None,
    speed: float | None = None,
    max_time: float | None = None,
    view: bool = False,
    record: bool = False,
    out: Path | None = None,
    flags: PlannerFlags | None = None,
) -> int:
    """Explore a simulated world, or with real robots, and save the run.

    Args:
        robots: How many are simulated, up to 16. They start side by side, unless --start is repeated for each.
            --set 2:KEY=VALUE is for the second alone.
        robot: tcp://HOST:PORT of an onboard process, in place of a simulated world. Repeat it for a team, with a
            --start for each if their poses are not in one frame.
        keys: The planner's folder of keys, from `foray keys`; once, or once for each robot. Any robot but one on
            loopback needs them.
        slam: Take the robot's poses for odometry, and find the true ones from the scans.
        near: X,Y,THETA or X,Y: roughly where the robot stands in the map of a --slam run that is resumed.
        prior: A ROS map of what is known beforehand, such as a floor plan, in the robot's frame. Scans overrule it.
        enough: Leave any closed pocket of unseen space that has fewer than so many square metres. The default is 0.
        zones: A YAML file with a boundary and keep-out zones. The viewer can draw one.
        resume: An earlier run's folder: go on in a new folder, with its map and all that is not given again.
        return_home: When the map is complete, drive back to the start.
        real_time: Let simulated time run on while the planner thinks.
        speed: Slow a simulation to so many times real time.
        max_time: Stop after so many of the robot's seconds.
        view: Show the run in a browser as it goes.
        record: Keep every scan, for `foray replay`.
        out: The run's folder, which must be new or empty. The default is a new one under runs/.
    """
    flags, place = flags or PlannerFlags(), place or WorldFlags()
    takes_every_core = flags.workers is None and flags.cluster is None
    with _signals.deferred(deliver=False):  # a run that a signal has ended has gone well
        run = foray.explore(
            place.world,
            strategy=flags.strategy,
            config=flags.config,
            settings=split_changes(flags.set),
            seed=flags.seed,
            robots=robots,
            start=place.starts or None,
            simulator=place.simulator,
            real_time=real_time,
            robot=robot,
            keys=keys,
            slam=slam,
            near=[parse_numbers(each, "--near") for each in near] if near else None,
            prior=prior,
            enough=enough,
            zones=zones,
            return_home=return_home,
            resume=resume,
            max_time=max_time,
            speed=speed,
            workers=usable_cores() if takes_every_core else flags.workers,
            cluster=flags.cluster,
            out=out or True,
            record=record,
            view=view,
            verbose=True,
        )
    return int(run._failed)
