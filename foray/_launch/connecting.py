"""The links to a run's robots, which are started first if they are simulated."""

import contextlib
import itertools
from collections.abc import Sequence

from foray._launch.request import Setup
from foray._launch.robots import Remote, Simulation
from foray._simulation.crowd import shared_crowd
from foray._simulation.drivers import as_driver, simulated_team
from foray._simulation.line_up import starts_of_team
from foray._simulation.process import limits_of, simulated_robots
from foray._simulation.simulator import Simulator
from foray._simulation.wired import WiredTeam
from robot_bridge._wire.keys import Keys, load_keys
from robot_bridge._wire.link import Link, Links


def connect(stack: contextlib.ExitStack, setup: Setup) -> Links | WiredTeam:
    """Foray's simulator in lockstep needs no process and no socket."""
    if isinstance(robot := setup.robot, Remote):
        return _links(stack, robot)
    simulators = _simulators(stack, robot, setup)
    if robot.simulator == "foray" and not robot.real_time:
        return WiredTeam(simulators, setup.team)
    limits = [limits_of(settings.robot) for settings in setup.team]
    drivers = [as_driver(simulator, robot.world, robot.simulator, setup.settings) for simulator in simulators]
    return _links(stack, Remote(stack.enter_context(simulated_robots(drivers, limits, lockstep=not robot.real_time))))


def _simulators(stack: contextlib.ExitStack, simulation: Simulation, setup: Setup) -> list[Simulator]:
    radii = [settings.robot.radius for settings in setup.team]
    starts = starts_of_team(simulation.world, simulation.starts, radii, setup.zones)
    crowd = stack.enter_context(shared_crowd(starts, radii)) if simulation.real_time and setup.teammates else None
    return simulated_team(simulation.world, starts, setup.team, setup.seed, crowd)


def _links(stack: contextlib.ExitStack, remote: Remote) -> Links:
    keys: Sequence[Keys | None] = [load_keys(folder, "planner") for folder in remote.keys]
    pairs = zip(remote.addresses, itertools.cycle(keys or [None]))
    return Links([stack.enter_context(contextlib.closing(Link(*pair))) for pair in pairs])
