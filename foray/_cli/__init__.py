"""The `foray` command. Exit status: 0 if it went well, 1 for a run that failed, 2 for bad input."""

import logging
import sys
from collections.abc import Sequence
from importlib import metadata

import cyclopts

from actors.cluster.access import ClusterError
from foray._cli import bench, cluster, explore, map_info, plan, robot, runs
from foray._files.arguments import on_command_line
from foray._files.text import printable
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


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(
            f"warning: {printable(record.getMessage())}", file=sys.stderr
        )  # looked up now: a progress display replaces it


def run(arguments: Sequence[str]) -> int:
    handler, spelling = _Warnings(), on_command_line.set(True)
    logging.getLogger("foray").addHandler(handler)
    try:
        return int(app(arguments, exit_on_error=False, print_error=False) or 0)
    except (InputError, SetupError, ClusterError, cyclopts.CycloptsError) as error:
        print(f"error: {printable(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    finally:
        logging.getLogger("foray").removeHandler(handler)
        on_command_line.reset(spelling)


def main() -> None:
    sys.exit(run(sys.argv[1:]))
