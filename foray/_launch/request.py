"""The arguments that decide how a run goes: as they are given, and then checked and loaded."""

import logging
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from foray._files.arguments import as_floats, as_path, as_pose, as_seed, described, spelled
from foray._files.config import load_settings, require_changes
from foray._files.map import Map
from foray._files.map_files import load_map
from foray._files.zone_files import load_zones
from foray._runs.resuming import EarlierRun
from foray._simulation.drivers import SIMULATORS, SimulatorName
from foray._simulation.worlds import World, open_world
from foray._strategies.finding import AnyStrategy, find_strategy
from planner.errors import InputError
from planner.mapping.belief import MAX_COORDINATE
from planner.mapping.zones import Zones, shape_of
from planner.settings import Settings
from planner.slam.relocation import RoughPose
from planner.types import Pose, transformed


@dataclass(frozen=True, kw_only=True)
class Request:
    """As `foray.explore` describes them. None is what was not given."""

    world: Any
    robot: Any
    keys: Any
    start: Any
    simulator: Any
    real_time: Any
    strategy: Any
    config: Any
    settings: Any
    seed: Any
    slam: Any
    near: Any
    prior: Any
    zones: Any
    return_home: Any


class Simulation(NamedTuple):
    world: World
    start: Pose | None
    simulator: SimulatorName
    real_time: bool


class Remote(NamedTuple):
    address: str
    keys: Path | None


@dataclass(frozen=True, kw_only=True)
class Setup:
    robot: Simulation | Remote
    strategy: AnyStrategy
    settings: Settings
    seed: int
    slam: bool = False
    near: RoughPose | None = None
    prior: World | None = None
    zones: Zones | None = None
    return_home: bool = False
    earlier: EarlierRun | None = None

    @property
    def maps(self) -> dict[str, World]:
        """Those that the run is given, by their roles."""
        world = self.robot.world if isinstance(self.robot, Simulation) else None
        return {role: given for role, given in (("prior", self.prior), ("world", world)) if given}

    @property
    def about(self) -> dict[str, object]:
        """For the run's report, from which it can be continued."""
        about: dict[str, object] = {"strategy": str(self.strategy), "seed": self.seed, "world": None, "robot": None}
        if isinstance(robot := self.robot, Simulation):
            about |= {"world": robot.world.name, "simulator": robot.simulator, "real_time": robot.real_time}
        else:
            about |= {"robot": robot.address, "keys": robot.keys and str(robot.keys.resolve())}
        if self.slam:
            about["slam"] = True
        resumed = self.earlier.folder.resolve().name if self.earlier else None
        return about | {"prior": self.prior and self.prior.name, "return_home": self.return_home, "resumed": resumed}


def set_up(request: Request, earlier: EarlierRun | None = None) -> Setup:
    """The request's settings change those of the earlier run, if there is one."""
    earlier_config = earlier.config if earlier else None
    return Setup(
        robot=_simulation(request) if request.robot is None else _remote(request),
        settings=load_settings(request.config, require_changes(request.settings), earlier=earlier_config),
        seed=as_seed(request.seed),
        slam=bool(request.slam),
        near=None if request.near is None else _rough_pose(request, earlier),
        prior=None if request.prior is None else _prior(request.prior),
        zones=None if request.zones is None else load_zones(request.zones),
        strategy=find_strategy(request.strategy),
        return_home=bool(request.return_home),
        earlier=earlier,
    )


def warn_of_idle_zones(setup: Setup) -> None:
    """A keep-out where the robot could never go anyway is likely meant for another place, in other units."""
    if not (zones := setup.zones):
        return
    limits = {} if zones.boundary is None else {"the boundary": shape_of(zones.boundary)}
    if isinstance(setup.robot, Simulation):
        limits["the world"] = _outline(setup.robot.world.map)
    for zone in zones.keep_out:
        if missed := [name for name, limit in limits.items() if not limit.intersects(shape_of(zone))]:
            text = "The keep-out zone at (%g, %g) lies outside %s, so it changes nothing; are its corners in metres?"
            logging.getLogger("foray").warning(text, *zone[0], missed[0])


def _simulation(request: Request) -> Simulation:
    if request.keys is not None:
        raise InputError(f"{spelled('keys')} goes with {spelled('robot')}")
    simulator = "foray" if request.simulator is None else request.simulator
    if simulator not in SIMULATORS:
        raise InputError(f"{spelled('simulator')} is {' or '.join(SIMULATORS)}, not {described(simulator)}")
    start = None if request.start is None else as_pose("start", request.start)
    return Simulation(_world(request.world), start, simulator, bool(request.real_time))


def _remote(request: Request) -> Remote:
    given = [name for name in ("world", "start", "simulator") if getattr(request, name) is not None]
    if given or request.real_time:
        name = spelled(given[0] if given else "real_time")
        raise InputError(f"{name} is for a simulation, and does not go with {spelled('robot')}")
    if not isinstance(request.robot, str):
        raise InputError(f"robot must be an address, tcp://HOST:PORT, not {described(request.robot)}")
    return Remote(request.robot, None if request.keys is None else as_path("keys", request.keys))


def _rough_pose(request: Request, earlier: EarlierRun | None) -> RoughPose:
    if not (earlier and request.slam):
        raise InputError(f"{spelled('near')} goes with {spelled('resume')}, of a run with {spelled('slam')}")
    numbers = as_floats(request.near)
    if numbers is None or numbers.shape not in ((2,), (3,)):
        raise InputError(f"{spelled('near')} must be x, y and perhaps a heading, not {described(request.near)}")
    x, y, *heading = numbers.tolist()
    if max(abs(x), abs(y)) > MAX_COORDINATE:
        raise InputError(f"{spelled('near')} is not on Earth: ({x:g}, {y:g})")
    if heading and abs(heading[0]) > math.tau:
        raise InputError(f"the heading of {spelled('near')} is {heading[0]:g}; give it in radians")
    return RoughPose((x, y), heading[0] if heading else None)


def _world(given: object) -> World:
    if given is None or isinstance(given, str | os.PathLike):
        return open_world(None if given is None else os.fspath(given))
    return _named("world", given, "a built-in world's name, a map's path or a Map")


def _prior(given: object) -> World:
    if isinstance(given, str | os.PathLike):
        return World(Path(given).name, load_map(given))
    return _named("prior", given, "a map's path or a Map")


def _named(argument: str, given: object, rule: str) -> World:
    if not isinstance(given, Map | World):
        raise InputError(f"{argument} must be {rule}, from Map(cells, resolution), not {described(given)}")
    return given if isinstance(given, World) else World("a Map", given)


def _outline(known: Map) -> shapely.Polygon:
    height, width = np.multiply(known.cells.shape, known.resolution)
    xs, ys = transformed(known.origin, np.array([0, width, width, 0]), np.array([0, 0, height, height]))
    return shapely.Polygon(np.column_stack([xs, ys]))
