"""`foray robot`."""

from foray._cli.flags import PoseText, SettingsFlags, simulator_in
from foray._errors import InputError
from foray._simulated_robot import limits_of
from foray._worlds import open_world
from robot_bridge._driver import load_driver
from robot_bridge._serve import serve
from robot_bridge._sockets import DEFAULT_ADDRESS


def robot(
    *,
    driver: str | None = None,
    world: str | None = None,
    start: PoseText | None = None,
    lockstep: bool = False,
    bind: str = DEFAULT_ADDRESS,
    flags: SettingsFlags | None = None,
) -> None:
    """Run the onboard process, for `foray explore --robot` to command. Its limits are the robot.* settings.

    Args:
        driver: MODULE:NAME of what to call to get a real robot's driver. Without it the robot is simulated.
        world: The simulated world, as for explore.
        start: X,Y,THETA in that world.
        lockstep: Let simulated time wait for the planner.
        bind: Where to listen. Port 0 takes a free one.
    """
    flags = flags or SettingsFlags()
    settings = flags.settings()
    if driver is None:
        body = simulator_in(open_world("office" if world is None else world), start, settings, flags.seed)
        serve(body, limits_of(settings.robot), bind, lockstep=lockstep)
    elif world is not None or start is not None or lockstep:
        raise InputError("--world, --start and --lockstep are for the simulator, and do not go with --driver")
    else:
        serve(load_driver(driver), limits_of(settings.robot), bind)
