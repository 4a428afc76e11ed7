"""The `foray` command. Exit status: 0 if it went well, 1 for a run that failed, 2 for bad input."""

import errno
import sys
from collections.abc import Sequence
from importlib import metadata
from typing import NamedTuple

import cyclopts

from actors.cluster.access import ClusterError
from foray._cli import bench, cluster, explore, map_info, plan, robot, runs
from foray._files.arguments import on_command_line
from foray._files.text import printable
from foray._launch.console import printing_warnings
from foray._strategies.own import AnswerError, users_traceback
from planner.errors import InputError
from robot_bridge._driver import SetupError

app = cyclopts.App(
    name="foray",
    help="Make a mobile robot map an unknown place fast.",
    version=lambda: metadata.version("foray-planner"),
    default_parameter=cyclopts.Parameter(negative=()),
    result_action="return_value",
)
app.command(explore.explore)
app.command(plan.plan)
app.command(robot.robot)
app.command(robot.keys)
app.command(runs.control)
app.command(runs.report)
app.command(runs.replay)
app.command(cyclopts.App(name="map", help="Work with ROS map files.")).command(map_info.info)
app.command(cluster.app)
app.command(bench.app)


def run(arguments: Sequence[str]) -> int:
    spelling = on_command_line.set(True)
    try:
        with printing_warnings():
            return int(app(arguments, exit_on_error=False, print_error=False) or 0)
    except KeyboardInterrupt:
        return 130
    except BaseException as error:
        if not (complaint := _complaint(error)):
            raise
        print(printable(complaint.text), file=sys.stderr)
        return complaint.status
    finally:
        on_command_line.reset(spelling)


class Complaint(NamedTuple):
    text: str
    status: int


def _complaint(error: BaseException) -> Complaint | None:
    """None for a fault of Foray's own, which deserves its traceback."""
    if theirs := users_traceback(error):
        return Complaint(f"{theirs}error: the strategy failed, as shown above", 1)
    if isinstance(error, AnswerError):
        return Complaint(f"error: {error}", 1)
    if isinstance(error, InputError | SetupError | ClusterError | cyclopts.CycloptsError):
        return Complaint(f"error: {error}", 2)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
        return Complaint(f"error: cannot write {error.filename or 'a file'}: {error.strerror}", 1)
    return None
