"""`foray control`, `foray report` and `foray replay`."""

import json as json_text
import logging
import math
from pathlib import Path
from typing import Any, Literal

from actors.pool.executor import executor
from foray._cli.flags import PlannerFlags, PoseText
from foray._files.arguments import as_seed, require_between
from foray._files.folders import check_unused
from foray._files.text import printable
from foray._files.writing import write_text
from foray._launch.console import noting_warnings, printing_ending
from foray._launch.workers import actors_for_one_robot
from foray._logs import read_log
from foray._mission.replay import replay as replay_scans
from foray._mission.threads import in_background
from foray._runs import orders
from foray._runs.folder import new_run_folder
from foray._runs.run import Run
from foray._strategies.finding import find_strategy
from foray._strategies.making import make_strategy
from foray._viewer.animation import write_gif
from foray._viewer.pages import report_page
from planner.errors import InputError
from planner.slam.system import Slam
from planner.strategies.agenda import Alone
from robot_bridge._ros_input.messages import parse_mount

FAR_MOUNT = 1.0  # metres; a replay does not know the robot's size


def control(
    order: Literal["status", "pause", "resume", "stop", "home"],
    folder: Path | None = None,
    /,
    *,
    robot: int | None = None,
    json: bool = False,
) -> None:
    """Ask a run that is going on for its status, or give it an order.

    Args:
        order: home drives the robot back to its start, and ends the run there.
        folder: The run's. The default is the one under runs/ that is going on.
        robot: The number of one robot of a team, from 1. The default is all of them.
        json: Print the status as JSON.
    """
    folder = orders.running(folder)
    if order != "status":
        orders.give(order, folder, robot)
        print(f"The run in {folder} has taken the order")
        return
    status = orders.status_of(folder)
    status = status if robot is None else orders.robot_in(status, robot)
    print(json_text.dumps(status) if json else _as_lines(status))


def _as_lines(status: dict[str, Any]) -> str:
    """In a team's, a line for each robot takes the place of the first one's."""
    robots = {f"robot {number}": each for number, each in enumerate(status.get("robots", []), 1)}
    lines = {name: value for name, value in status.items() if not (robots and name in ("robots", *robots["robot 1"]))}
    lines |= {name: "{mode} at {pose}: {reason}".format(**each) for name, each in robots.items()}
    return "\n".join(f"{name:12}{value}" for name, value in lines.items())


def report(*folders: Path, out: Path | None = None) -> None:
    """Build a run's report.html again, set several runs side by side, or make an animation of one.

    Args:
        folders: Of the runs.
        out: A .html or a .gif file. For one run, the default is report.html in its folder.
    """
    if not folders or (out is None and len(folders) > 1):
        raise InputError("name one run's folder, or several and --out")
    out = out or folders[0] / "report.html"
    if out.suffix != ".html" and (out.suffix != ".gif" or len(folders) > 1):
        raise InputError(f"--out must end in .html, or for one run in .gif, not {out.name}")
    try:
        write_gif(folders[0], out) if out.suffix == ".gif" else write_text(out, report_page(folders))
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}") from error
    print(f"Saved {out}")


def replay(
    log: Path,
    /,
    *,
    scan: str | None = None,
    pose: str | None = None,
    mount: PoseText | None = None,
    slam: bool = False,
    every: float = 5.0,
    out: Path | None = None,
    flags: PlannerFlags | None = None,
) -> int:
    """Build the map of a recording, and show what the planner would have chosen along the way.

    Args:
        log: A CARMEN log, a ROS 1 or ROS 2 bag, or a recording from `foray explore --record`.
        scan: The topic of a bag's scans, if it has several.
        pose: The topic of its poses, if it has several.
        mount: The scanner's X,Y,YAW on the robot, or X,Y,YAW,upside_down, in place of what a bag's tf says or lacks.
        slam: Take the log's poses for odometry, and find the true ones from the scans.
        every: Seconds of the log between decisions; 0 only maps.
        out: The run's folder, which must be new or empty. The default is a new one under runs/.
    """
    flags = flags or PlannerFlags()
    require_between("every", every, 0, 10**9)
    given_mount = None if mount is None else parse_mount(mount, "--mount")
    if out is not None:
        check_unused(out)
    run, seed, strategy = Run(flags.settings()), as_seed(flags.seed), find_strategy(flags.strategy)
    workers = actors_for_one_robot(strategy, flags.workers, flags.cluster, slam=slam)
    with noting_warnings(run.note_warning):
        if given_mount and (metres := math.hypot(*given_mount.pose[:2])) > FAR_MOUNT:
            logging.getLogger("foray").warning("--mount is %.3g m from the robot's centre; is it in metres?", metres)
        scans = read_log(log, scan, pose, given_mount, lambda line: print(printable(line)))
        with executor(workers, flags.cluster) as pool:
            about = {"strategy": str(strategy), "seed": seed, "workers": workers, "log": log.resolve().name}
            if slam:
                run.slam, about["slam"] = Slam(run.team, pool, in_background, real_time=False), True
            folder = new_run_folder(out, log.resolve().name)

            def totals() -> str:
                return f"{run.area:,.0f} m² from {len(run.trail):,} scans, mapped at {rate:,.0f} a second"

            with printing_ending(run, totals):
                rate = replay_scans(
                    scans, run, Alone(make_strategy(strategy, run.settings, pool, seed)), every, folder, about
                )
    return int(run.failed)
