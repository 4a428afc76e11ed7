"""`python -m robot_bridge`: the onboard process, for a board that has nothing else of Foray."""

import argparse
import contextlib
import dataclasses
import functools
import sys
from collections.abc import Sequence
from pathlib import Path

from robot_bridge._driver import SetupError, load_driver
from robot_bridge._serve import serve
from robot_bridge._terminal import sturdy_output
from robot_bridge._wire.keys import load_keys
from robot_bridge._wire.protocol import Limits
from robot_bridge._wire.sockets import DEFAULT_ADDRESS

MEANINGS = {
    "radius": "metres, of a circle about the turning point that holds the whole robot",
    "max_speed": "m/s",
    "max_turn_rate": "rad/s",
    "max_accel": "m/s^2, also when it brakes",
    "max_turn_accel": "rad/s^2",
    "response": "seconds by which the motors may trail their commands: dead time plus time constant",
}


def _number(text: str, least: float, most: float) -> float:
    with contextlib.suppress(ValueError):
        if least <= float(text) <= most:
            return float(text)
    raise argparse.ArgumentTypeError(f"must be a number between {least:g} and {most:g}, not {text}")


def _split(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """Ours and ROS's, which run from each --ros-args to the next -- or the end."""
    ours: list[str] = []
    ros: list[str] = []
    within = False
    for word in words:
        within = within or word == "--ros-args"
        (ros if within else ours).append(word)
        within = within and word != "--"
    return ours, ros


def _main() -> None:
    parser = argparse.ArgumentParser(
        "python -m robot_bridge",
        description="Run a robot for a Foray planner.",
        epilog="--ros-args and what follows it go to ROS 2, as for any node.",
    )
    parser.add_argument(
        "--driver", required=True, metavar="MODULE:NAME", help="what to call to get the driver; or ros2"
    )
    parser.add_argument("--option", action="append", default=[], metavar="KEY=VALUE", help="a setting of the driver")
    parser.add_argument("--keys", type=Path, metavar="FOLDER", help="the robot's keys, from `foray keys`")
    parser.add_argument("--bind", default=DEFAULT_ADDRESS, metavar="ADDRESS", help="where to listen (%(default)s)")
    for field in dataclasses.fields(Limits):
        flag = "--" + field.name.replace("_", "-")
        least, most = (0, 2) if field.name == "response" else (1e-3, 1000)
        read = functools.partial(_number, least=least, most=most)
        meaning = MEANINGS.get(field.name, "in SI units")
        parser.add_argument(flag, type=read, default=field.default, metavar="X", help=f"{meaning} (%(default)s)")
    ours, ros_arguments = _split(sys.argv[1:])
    arguments = parser.parse_args(ours)
    limits = Limits(**{field.name: getattr(arguments, field.name) for field in dataclasses.fields(Limits)})
    try:
        keys = arguments.keys and load_keys(arguments.keys, "robot")
        serve(load_driver(arguments.driver, arguments.option, ros_arguments), limits, arguments.bind, keys=keys)
    except SetupError as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    with sturdy_output():
        _main()
