"""The simulators that can move a robot through a world."""

import typing
from collections.abc import Sequence
from typing import Literal

from foray._simulation.crowd import Crowd, Others
from foray._simulation.ir_sim import IrSim
from foray._simulation.line_up import starts_of_team
from foray._simulation.simulator import Simulator
from foray._simulation.worlds import World
from planner.settings import Settings
from planner.types import Pose
from robot_bridge import Driver

SimulatorName = Literal["foray", "ir-sim"]
SIMULATORS: tuple[SimulatorName, ...] = typing.get_args(SimulatorName)


def simulated_driver(
    world: World, start: Pose | None, simulator: SimulatorName, settings: Settings, seed: int
) -> Driver:
    starts = starts_of_team(world, [start] if start else [], [settings.robot.radius])
    (ours,) = simulated_team(world, starts, [settings], seed)
    return as_driver(ours, world, simulator, settings)


def as_driver(ours: Simulator, world: World, simulator: SimulatorName, settings: Settings) -> Driver:
    """Ours has checked the start."""
    return IrSim(world.map, ours.pose, settings) if simulator == "ir-sim" else ours


def simulated_team(
    world: World, starts: Sequence[Pose], team: Sequence[Settings], seed: int, crowd: Crowd | None = None
) -> list[Simulator]:
    """By default they meet only in this process."""
    crowd = crowd or Crowd(starts, [settings.robot.radius for settings in team])
    return [
        Simulator(world.map, start, settings, seed, Others(crowd, index) if len(team) > 1 else None)
        for index, (start, settings) in enumerate(zip(starts, team, strict=True))
    ]
