"""The arguments that decide how a run goes: as they are given, and then checked and loaded."""

import logging
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from foray._files.arguments import as_floats, as_seed, described, spelled
from foray._files.config import Changes, load_settings, require_changes
from foray._files.map import Map
from foray._files.map_files import load_map
from foray._files.zone_files import load_zones
from foray._launch.robots import (
    Remote,
    Simulation,
    addresses_of,
    changes_for_each,
    count_of,
    keys_of,
    one_or_several,
    starts_of,
)
from foray._runs.resuming import EarlierRun
from foray._simulation.drivers import SIMULATORS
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
    robots: Any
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


@dataclass(frozen=True, kw_only=True)
class Setup:
    robot: Simulation | Remote
    strategy: AnyStrategy
    settings: Settings  # of the first robot
    teammates: Sequence[Settings] = ()
    seed: int
    slam: bool = False
    near: Sequence[RoughPose] = ()  # for each robot, or for none
    prior: World | None = None
    zones: Zones | None = None
    return_home: bool = False
    earlier: EarlierRun | None = None

    @property
    def team(self) -> list[Settings]:
        return [self.settings, *self.teammates]

    @property
    def rough_starts(self) -> Sequence[Pose]:
        """Of real robots whose poses are not in one frame."""
        return self.robot.starts if isinstance(self.robot, Remote) else ()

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
            about |= {"robot": _alone(robot.addresses), "keys": _alone([str(keys.resolve()) for keys in robot.keys])}
            about |= {"starts": robot.starts} if robot.starts else {}
        if self.slam:
            about["slam"] = True
        resumed = self.earlier.folder.resolve().name if self.earlier else None
        return about | {"prior": self.prior and self.prior.name, "return_home": self.return_home, "resumed": resumed}


def set_up(request: Request, earlier: EarlierRun | None = None) -> Setup:
    """The request's settings change those of the earlier run, if there is one."""
    count = count_of(request.robots, request.robot)
    robot = _simulation(request, count) if request.robot is None else _remote(request, count)
    each = enumerate(changes_for_each(require_changes(request.settings), count))
    first, *teammates = (_settings_of(index, request.config, changes, earlier) for index, changes in each)
    return Setup(
        robot=robot,
        settings=first,
        teammates=teammates,
        seed=as_seed(request.seed),
        slam=bool(request.slam),
        near=() if request.near is None else _rough_poses(request, earlier, count),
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


def _settings_of(index: int, config: object, changes: Changes, earlier: EarlierRun | None) -> Settings:
    try:
        return load_settings(config, changes, earlier=earlier.config_of(index) if earlier else None)
    except InputError as error:
        if not index:
            raise
        raise InputError(f"for robot {index + 1}: {error}") from error


def _simulation(request: Request, count: int) -> Simulation:
    if request.keys is not None:
        raise InputError(f"{spelled('keys')} goes with {spelled('robot')}")
    simulator = "foray" if request.simulator is None else request.simulator
    if simulator not in SIMULATORS:
        raise InputError(f"{spelled('simulator')} is {' or '.join(SIMULATORS)}, not {described(simulator)}")
    if simulator != "foray" and count > 1:
        raise InputError(f"{simulator} moves one robot; a team needs Foray's own simulator")
    starts = starts_of(request.start, count)
    return Simulation(_world(request.world), starts, simulator, bool(request.real_time))


def _remote(request: Request, count: int) -> Remote:
    for_simulations = ("world", "simulator") if count > 1 else ("world", "start", "simulator")
    given = [name for name in for_simulations if getattr(request, name) is not None]
    if given or request.real_time:
        name = spelled(given[0] if given else "real_time")
        raise InputError(f"{name} is for a simulation, and does not go with {spelled('robot')}")
    if len(starts := starts_of(request.start, count)) not in (0, count):
        raise InputError(
            f"give {spelled('start')} for each of the {count} robots, or not at all if their poses are in one frame"
        )
    return Remote(addresses_of(request.robot), keys_of(request.keys, count), starts)


def _alone(names: Sequence[str]) -> object:
    """One as itself, and several as a list."""
    return list(names) if len(names) > 1 else next(iter(names), None)


def _rough_poses(request: Request, earlier: EarlierRun | None, count: int) -> list[RoughPose]:
    if not (earlier and request.slam):
        raise InputError(f"{spelled('near')} goes with {spelled('resume')}, of a run with {spelled('slam')}")
    if len(each := one_or_several(request.near)) != count:
        raise InputError(f"give {spelled('near')} once for each robot: this run has {count}, not {len(each)}")
    return [_rough_pose(near) for near in each]


def _rough_pose(near: object) -> RoughPose:
    numbers = as_floats(near)
    if numbers is None or numbers.shape not in ((2,), (3,)):
        raise InputError(f"{spelled('near')} must be x, y and perhaps a heading, not {described(near)}")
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
