"""`resume`: all that is not given again is kept, no keep-out is ever dropped, and every change is told."""

import dataclasses
import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from foray._files.arguments import spelled
from foray._files.config import by_key, load_settings
from foray._files.map import Map
from foray._files.map_files import load_map
from foray._files.zone_files import load_zones
from foray._launch.request import Request, Setup, set_up
from foray._launch.robots import Remote, Simulation, addresses_of, count_of
from foray._runs import slam_file
from foray._runs.resuming import EarlierRun
from foray._simulation.line_up import starts_of_team
from foray._simulation.worlds import World, is_built_in, open_world
from foray._strategies.finding import find_strategy
from planner.errors import InputError
from planner.mapping.zones import Zones
from planner.settings import Settings
from planner.slam.relocation import RoughPose
from planner.slam.system import Memory
from planner.types import Floats, Pose

log = logging.getLogger("foray")

# Of what a report says of its run's start, these are compared with the new one's.
COMPARED = "strategy", "seed", "world", "robot", "keys", "simulator", "real_time", "slam", "prior", "return_home"


def continued(request: Request, earlier: EarlierRun) -> Setup:
    earlier = _matched_by_address(request, earlier)
    setup = set_up(_filled_in(request, earlier), earlier)
    _check_slam(setup, earlier)
    if world := setup.maps.get("world"):
        _check_same_world(world, earlier)
    former_zones = _kept_zones(earlier)
    zones = _joined(former_zones, setup.zones)
    if setup.slam and isinstance(robot := setup.robot, Simulation) and request.start is None and not setup.near:
        starts = starts_of_team(robot.world, robot.starts, [each.robot.radius for each in setup.team], zones)
        # As a user would say, who had put the robots there.
        setup = dataclasses.replace(setup, near=[RoughPose(start[:2], start[2]) for start in starts])
    for change in (*_changes(setup, earlier), *_changes_of_zones(former_zones, setup.zones)):
        log.warning("Changed since %s: %s", earlier.folder, change)
    return dataclasses.replace(setup, zones=zones)


def _matched_by_address(request: Request, earlier: EarlierRun) -> EarlierRun:
    """A real robot keeps its home, settings and keys, wherever it now comes. A new one gets those of one left out."""
    if request.robot is None or not earlier.about.get("robot"):
        return earlier
    former, addresses = addresses_of(earlier.about["robot"]), addresses_of(request.robot)
    count = max(len(former), len(addresses))
    spare = (index for index in range(count) if index >= len(former) or former[index] not in addresses)
    order = [former.index(address) if address in former else next(spare) for address in addresses]
    earlier, keys = earlier.in_order([*order, *spare]), earlier.about.get("keys")
    if isinstance(keys, list) and max(order) < len(keys):
        return dataclasses.replace(earlier, about=earlier.about | {"keys": [keys[index] for index in order]})
    return earlier


def _check_slam(setup: Setup, earlier: EarlierRun) -> None:
    had_slam, flag = earlier.about.get("slam"), spelled("slam")
    if setup.slam and not had_slam:
        raise InputError(f"{earlier.folder} was mapped without {flag}, so it kept no scans for SLAM to go on from")
    if had_slam and not setup.slam and isinstance(setup.robot, Remote):
        raise InputError(
            f"{earlier.folder} was mapped with {flag}, and without that the robot's poses are not in its map's frame; "
            f"if they are, give the map as {spelled('prior')} to a new run"
        )


def slam_memory_of(earlier: EarlierRun, settings: Settings) -> Memory:
    memory = slam_file.load(earlier.folder / slam_file.NAME)
    scanned = max((scan.range_max for page in memory.pages for scan in page), default=0)
    if settings.longest_range < (reach := min(scanned, load_settings(earlier.config).longest_range)):
        raise InputError(f"SLAM draws the scans of {earlier.folder} again, so laser.range cannot be under {reach:g}")
    return memory


def _filled_in(request: Request, earlier: EarlierRun) -> Request:
    about = earlier.about
    kept = {name: about.get(name) for name in ("seed", "slam", "return_home")} | _kept_place(request, earlier)
    if request.strategy is None and about.get("strategy"):
        kept["strategy"] = _kept_strategy(earlier)
    if request.prior is None and about.get("prior"):
        kept["prior"] = _kept_map(earlier, "prior")
        if kept["prior"] is None:
            log.warning("Going on without the prior %s, of which %s has no copy", about["prior"], earlier.folder)
    not_given = {name: value for name, value in kept.items() if getattr(request, name) is None}
    return dataclasses.replace(request, **not_given)


def _kept_place(request: Request, earlier: EarlierRun) -> dict[str, object]:
    """The arguments of the robot, or of the simulation. A robot may go on from any run."""
    about, kept = earlier.about, dict[str, object]()
    is_a_simulation = request.robot is None and (request.world is not None or about.get("world"))
    if is_a_simulation:
        count = count_of(len(earlier.poses) if request.robots is None else request.robots, None)
        kept = {"robots": count, "start": _last_poses(earlier, count) or next(filter(None, earlier.poses))}
        kept |= {"simulator": about.get("simulator"), "real_time": about.get("real_time")}
        return kept | ({"world": _kept_world(earlier)} if request.world is None else {})
    if request.robot is None and not about.get("robot"):
        raise InputError(f"{earlier.folder} is of a log; give {spelled('robot')} to go on with a robot there")
    count = len(addresses_of(request.robot or about["robot"]))
    kept = {"robot": about.get("robot"), "keys": about.get("keys")}
    if about.get("starts") and count > 1 and request.start is None and not about.get("slam"):
        kept["start"] = _last_poses(earlier, count)
        if kept["start"] is None:
            raise InputError(f"{earlier.folder} does not say where each robot is; give {spelled('start')} for each")
    return kept


def _last_poses(earlier: EarlierRun, count: int) -> list[Pose] | None:
    """Of the first so many robots, if all of those are known."""
    poses = [pose for pose in earlier.poses[:count] if pose]
    return poses if len(poses) == count else None


def _kept_zones(earlier: EarlierRun) -> Zones | None:
    try:
        return load_zones(earlier.zones) if earlier.zones else None
    except InputError as error:
        raise InputError(f"{error}. That is the earlier run's own copy, which is kept: correct it there") from error


def _kept_strategy(earlier: EarlierRun) -> str:
    try:
        return str(find_strategy(earlier.about["strategy"]))
    except InputError as error:
        lost = f"the strategy of {earlier.folder}, {earlier.about['strategy']}, cannot be found again"
        raise InputError(f"{lost}; give {spelled('strategy')}") from error


def _kept_world(earlier: EarlierRun) -> World:
    name = str(earlier.about["world"])
    if not (world := open_world(name) if is_built_in(name) else _kept_map(earlier, "world")):
        raise InputError(f"{earlier.folder} has no copy of its world; give {name} as {spelled('world')} again")
    return world


def _kept_map(earlier: EarlierRun, role: str) -> World | None:
    """A folder from before there were copies has only the file's name, which may be in the working folder."""
    name = str(earlier.about[role])
    if copy := earlier.copy_of(role):
        return World(name, copy)
    if not Path(name).is_file():
        return None
    log.warning("%s has no copy of its %s; taking %s for it", earlier.folder, role, Path(name).resolve())
    return World(name, load_map(name))


def _check_same_world(world: World, earlier: EarlierRun) -> None:
    """Under its old name it may have been edited, as when a door is shut, but it must cover the same ground."""
    former, copy = earlier.about.get("world") or earlier.about.get("robot") or "a log", earlier.copy_of("world")
    covers_the_same = copy is None or _ground(copy) == _ground(world.map)
    if not (world.name == former and covers_the_same) and not _is_as_copied(world.map, copy):
        this = "this other one" if world.name == former else world.name
        raise InputError(f"{earlier.folder} is of {former}, not of {this}; leave out {spelled('world')}")


def _ground(known: Map) -> tuple[object, ...]:
    return known.cells.shape, known.resolution, known.origin


def _is_as_copied(known: Map, copy: Map | None) -> bool:
    return copy is not None and _ground(copy) == _ground(known) and np.array_equal(copy.cells, known.cells)


def _changes(setup: Setup, earlier: EarlierRun) -> Iterator[str]:
    before = {name: earlier.about[name] for name in COMPARED if name in earlier.about}
    before |= by_key(load_settings(earlier.config_of(0)))
    now = {"slam": False} | setup.about | by_key(setup.settings)
    before["robots"], now["robots"] = len(earlier.about.get("robots", [None])), len(setup.team)
    for index, settings in enumerate(setup.team[1 : len(earlier.poses)], 1):
        theirs = by_key(load_settings(earlier.config_of(index)))
        for key, value in by_key(settings).items():
            if (theirs[key], value) != (before[key], now[key]):
                before[f"{index + 1}:{key}"], now[f"{index + 1}:{key}"] = theirs[key], value
    for name, value in before.items():
        if name in now and now[name] != value:
            yield f"{name} is {_shown(now[name])}, and was {_shown(value)}"
    for role, given in setup.maps.items():
        if given.name == before.get(role) and (copy := earlier.copy_of(role)) and not _is_as_copied(given.map, copy):
            yield f"the {role} is not the map that it was"


def _shown(value: object) -> str:
    if isinstance(value, bool | None):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def _changes_of_zones(former: Zones | None, given: Zones | None) -> Iterator[str]:
    if given is None:
        return
    former = former or Zones()
    if given.boundary is not None and (former.boundary is None or not np.array_equal(given.boundary, former.boundary)):
        yield "there is a new boundary"
    added, left_out = _keep_outs_not_in(given, former), _keep_outs_not_in(former, given)
    if added or left_out:
        yield f"keep-out zones: {len(added)} added, and the {len(former.keep_out)} of its zones.yaml kept"


def _joined(former: Zones | None, given: Zones | None) -> Zones | None:
    if former is None or given is None:
        return former or given
    boundary = former.boundary if given.boundary is None else given.boundary
    return Zones(boundary, [*former.keep_out, *_keep_outs_not_in(given, former)])


def _keep_outs_not_in(zones: Zones, known: Zones) -> list[Floats]:
    return [zone for zone in zones.keep_out if not any(np.array_equal(zone, other) for other in known.keep_out)]
