"""The simulators that can move a robot through a world."""

import typing
from collections.abc import Sequence
from typing import Literal

from foray._simulation.crowd import Crowd, Others
from foray._simulation.ir_sim import IrSim
from foray._simulation.simulator import Simulator
from foray._simulation.worlds import World, default_start
from planner.settings import Settings
from planner.types import Pose, wrap
from robot_bridge import Driver

SimulatorName = Literal["foray", "ir-sim"]
SIMULATORS: tuple[SimulatorName, ...] = typing.get_args(SimulatorName)


def simulated_driver(
    world: World, start: Pose | None, simulator: SimulatorName, settings: Settings, seed: int
) -> Driver:
    x, y, theta = start or default_start(world, settings.robot.radius)
    ours = Simulator(world.map, (x, y, wrap(theta)), settings, seed)  # which checks the start
    return IrSim(world.map, ours.pose, settings) if simulator == "ir-sim" else ours


def simulated_team(
    world: World, starts: Sequence[Pose], crowd: Crowd, team: Sequence[Settings], seed: int
) -> list[Simulator]:
    robots = enumerate(zip(starts, team, strict=True))
    return [Simulator(world.map, start, settings, seed, Others(crowd, index)) for index, (start, settings) in robots]
