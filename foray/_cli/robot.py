"""`foray robot` and `foray keys`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from foray._cli.flags import SettingsFlags, WorldFlags
from foray._files.arguments import as_seed
from foray._launch.robots import starts_of
from foray._simulation.drivers import simulated_driver
from foray._simulation.process import limits_of
from foray._simulation.worlds import open_world
from planner.errors import InputError
from robot_bridge._driver import load_driver
from robot_bridge._serve import serve
from robot_bridge._wire.keys import load_keys, make_keys
from robot_bridge._wire.sockets import DEFAULT_ADDRESS


def robot(
    *,
    driver: str | None = None,
    option: list[str] | None = None,
    place: WorldFlags | None = None,
    lockstep: bool = False,
    bind: str = DEFAULT_ADDRESS,
    keys: Path | None = None,
    flags: SettingsFlags | None = None,
    ros_args: Annotated[list[str] | None, Parameter(consume_multiple=True, allow_leading_hyphen=True)] = None,
) -> None:
    """Run the onboard process, for `foray explore --robot` to command. Its limits are the robot.* settings.

    Args:
        driver: ros2, or MODULE:NAME of what to call to get a real robot's driver. Without it the robot is simulated.
        option: A setting of the driver, as KEY=VALUE. May be repeated.
        lockstep: Let simulated time wait for the planner.
        bind: Where to listen. Port 0 takes a free one.
        keys: The robot's folder of keys, from `foray keys`. Any address but loopback needs them.
        ros_args: All that follows goes to ROS 2, as for any node.
    """
    flags, place = flags or SettingsFlags(), place or WorldFlags()
    settings, ours = flags.settings(), load_keys(keys, "robot") if keys else None
    if (place != WorldFlags() or lockstep) if driver else (option or ros_args):
        raise InputError(
            "--option and --ros-args go with --driver, and --world, --start, --simulator and --lockstep without it"
        )
    ros_arguments = ["--ros-args", *ros_args] if ros_args else []
    if driver:
        body = load_driver(driver, option or [], ros_arguments)
    else:
        world, start = open_world(place.world), next(iter(starts_of(place.starts or None, 1)), None)
        body = simulated_driver(world, start, place.simulator or "foray", settings, as_seed(flags.seed))
    serve(body, limits_of(settings.robot), bind, keys=ours, lockstep=lockstep)


def keys(folder: Path, /, *, planner: str = "planner") -> None:
    """Make keys for the link: a folder for the robot, and one for a planner that may command it.

    Args:
        folder: Where to put those two.
        planner: The planner's name. Run this again with another to add one more.
    """
    make_keys(folder, planner)
    print(f"Copy {folder / 'robot'} to the robot, keeping its modes (scp -rp), and give it there as --keys.")
    print(f"Give {folder / planner} as --keys to foray explore.")
