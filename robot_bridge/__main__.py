"""`python -m robot_bridge`: the onboard process, for a board that has nothing else of Foray."""

import argparse
import dataclasses
from pathlib import Path

from robot_bridge._driver import SetupError, load_driver
from robot_bridge._keys import load_keys
from robot_bridge._protocol import Limits
from robot_bridge._serve import serve
from robot_bridge._sockets import DEFAULT_ADDRESS


def _limit(text: str) -> float:
    if not 1e-3 <= float(text) <= 1000:
        raise argparse.ArgumentTypeError(f"must be between 0.001 and 1000, not {text}")
    return float(text)


def _main() -> None:
    parser = argparse.ArgumentParser("python -m robot_bridge", description="Run a robot for a Foray planner.")
    parser.add_argument(
        "--driver", required=True, metavar="MODULE:NAME", help="what to call to get the driver; or ros2"
    )
    parser.add_argument("--option", action="append", default=[], metavar="KEY=VALUE", help="a setting of the driver")
    parser.add_argument("--keys", type=Path, metavar="FOLDER", help="the robot's keys, from `foray keys`")
    parser.add_argument("--bind", default=DEFAULT_ADDRESS, metavar="ADDRESS", help="where to listen (%(default)s)")
    for field in dataclasses.fields(Limits):
        flag = "--" + field.name.replace("_", "-")
        parser.add_argument(flag, type=_limit, default=field.default, metavar="X", help="in SI units (%(default)s)")
    arguments = parser.parse_args()
    limits = Limits(**{field.name: getattr(arguments, field.name) for field in dataclasses.fields(Limits)})
    try:
        keys = arguments.keys and load_keys(arguments.keys, "robot")
        serve(load_driver(arguments.driver, arguments.option), limits, arguments.bind, keys=keys)
    except SetupError as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    _main()
