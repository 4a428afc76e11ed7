"""Half-explored maps, on which single decisions are measured."""

import functools
import threading

import numpy as np

from actors.in_process import InProcess
from foray._files.config import load_settings
from foray._files.map import Map, from_grid
from foray._mission.loop import Mission
from foray._runs.run import Run
from foray._simulation.simulator import Simulator
from foray._simulation.wired import WiredTeam
from foray._simulation.worlds import World, default_start, open_world
from foray._strategies.making import make_strategy
from planner.settings import Settings
from planner.types import Pose

RIM = 12.0  # metres of unknown space around what was seen


@functools.cache
def office_scene() -> tuple[Map, Pose]:
    world, settings = open_world("office"), load_settings()
    known, pose = explored_for(world, default_start(world, settings.robot.radius), settings, 3)
    known.cells.flags.writeable = False  # all callers share it
    return known, pose


def explored_for(world: World, start: Pose, settings: Settings, seconds: float) -> tuple[Map, Pose]:
    """The map and the pose after so long of frontier exploration."""
    run, robot = Run(settings), Simulator(world.map, start, settings, 0)
    Mission(WiredTeam([robot], [settings]), run, make_strategy("frontier", settings, InProcess(), 0), seconds).explore(
        threading.Event()
    )
    assert run.belief is not None
    seen = from_grid(run.belief.grid)
    rim = round(RIM / seen.resolution)
    x, y, _ = np.subtract(seen.origin, rim * seen.resolution)
    return Map(np.pad(seen.cells, rim, constant_values=-1), seen.resolution, (x, y, 0)), robot.pose
