"""The links to a run's robots, which are started first if they are simulated."""

import contextlib
import itertools
from collections.abc import Sequence

from foray._launch.request import Setup
from foray._launch.robots import Remote
from foray._simulation.crowd import Crowd, shared_crowd
from foray._simulation.drivers import simulated_driver, simulated_team
from foray._simulation.line_up import starts_of_team
from foray._simulation.process import limits_of, simulated_robots
from foray._simulation.wired import Wired, WiredTeam
from robot_bridge import Driver
from robot_bridge._wire.keys import Keys, load_keys
from robot_bridge._wire.link import Link, Links


def connect(stack: contextlib.ExitStack, setup: Setup) -> Links | Wired | WiredTeam:
    """Foray's simulator in lockstep needs no process and no socket."""
    if isinstance(robot := setup.robot, Remote):
        return _links(stack, robot)
    limits, drivers = [limits_of(settings.robot) for settings in setup.team], list[Driver]()
    if len(setup.team) == 1:
        drivers = [
            simulated_driver(robot.world, next(iter(robot.starts), None), robot.simulator, setup.settings, setup.seed)
        ]
        if robot.simulator == "foray" and not robot.real_time:
            return Wired(drivers[0], limits[0])
    else:
        radii = [each.radius for each in limits]
        starts = starts_of_team(robot.world, robot.starts, radii, setup.zones)
        crowd = stack.enter_context(shared_crowd(starts, radii)) if robot.real_time else Crowd(starts, radii)
        simulators = simulated_team(robot.world, starts, crowd, setup.team, setup.seed)
        if not robot.real_time:
            return WiredTeam(simulators, limits)
        drivers += simulators
    return _links(stack, Remote(stack.enter_context(simulated_robots(drivers, limits, lockstep=not robot.real_time))))


def _links(stack: contextlib.ExitStack, remote: Remote) -> Links:
    keys: Sequence[Keys | None] = [load_keys(folder, "planner") for folder in remote.keys]
    pairs = zip(remote.addresses, itertools.cycle(keys or [None]))
    return Links([stack.enter_context(contextlib.closing(Link(*pair))) for pair in pairs])
