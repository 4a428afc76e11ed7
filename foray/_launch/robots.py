"""Which robots a run has, from the arguments that say so: how many, simulated or real, and where each starts."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from foray._files.arguments import as_path, as_pose, described, require_whole, spelled
from foray._simulation.drivers import SimulatorName
from foray._simulation.worlds import World
from planner.errors import InputError
from planner.settings import MOST_ROBOTS
from planner.types import Pose

OWN_SECTIONS = "robot", "laser", "faults"  # of the settings, in which the robots of a team may differ


class Simulation(NamedTuple):
    world: World
    starts: Sequence[Pose]  # none, the first robot's, or each one's
    simulator: SimulatorName
    real_time: bool


class Remote(NamedTuple):
    addresses: Sequence[str]
    keys: Sequence[Path] = ()  # none, a folder for all, or each one's
    starts: Sequence[Pose] = ()  # none if their poses are in one frame, or else each one's


def count_of(robots: Any, robot: object) -> int:
    """From the arguments with these names."""
    if robots is not None:
        require_whole("robots", robots, 1, MOST_ROBOTS)
    if robot is None:
        return 1 if robots is None else int(robots)
    count = len(addresses_of(robot))
    if robots not in (None, count):
        raise InputError(f"{spelled('robots')} is for a simulation; for real ones, give {spelled('robot')} for each")
    return count


def addresses_of(robot: Any) -> list[str]:
    addresses: list[Any] = list(robot) if isinstance(robot, list | tuple) else [robot]
    if not addresses or not all(isinstance(address, str) for address in addresses):
        raise InputError(f"robot must be an address, tcp://HOST:PORT, or a list of them, not {described(robot)}")
    if len(addresses) > MOST_ROBOTS:
        raise InputError(f"a team has {MOST_ROBOTS} robots at most, not {len(addresses)}")
    if twice := [address for address in addresses if addresses.count(address) > 1]:
        raise InputError(f"{spelled('robot')} has {twice[0]} twice")
    return addresses


def keys_of(keys: object, count: int) -> list[Path]:
    folders = [] if keys is None else list(keys) if isinstance(keys, list | tuple) else [keys]
    _require_one_or_each("keys", len(folders), count)
    return [as_path("keys", folder) for folder in folders]


def starts_of(start: object, count: int) -> list[Pose]:
    poses = [] if start is None else one_or_several(start)
    _require_one_or_each("start", len(poses), count)
    return [as_pose("start", pose) for pose in poses]


def one_or_several(poses: object) -> list[object]:
    """From a pose, or a list of them. Each is still to be checked."""
    rows = poses.tolist() if isinstance(poses, np.ndarray) and poses.ndim == 2 else poses
    is_a_list = isinstance(rows, list | tuple) and rows and isinstance(rows[0], list | tuple | np.ndarray)
    return list(rows) if is_a_list and isinstance(rows, list | tuple) else [poses]


def changes_for_each(changes: Mapping[str, object], count: int) -> list[dict[str, object]]:
    """A key such as `2:robot.radius` is for the robot with that number alone, and overrules one for all."""
    numbered = {key: found for key in changes if (found := re.fullmatch(r"\s*(\d{1,9})\s*:\s*(.*)", str(key)))}
    each = [{key: value for key, value in changes.items() if key not in numbered} for _ in range(count)]
    for key, found in numbered.items():
        number, setting = int(found[1]), found[2]
        if not 1 <= number <= count:
            raise InputError(f"{spelled('settings')}: `{key}` is for robot {number}, and this run has {count}")
        if setting.partition(".")[0] not in OWN_SECTIONS:
            sections = ", ".join(f"{section}.*" for section in OWN_SECTIONS)
            raise InputError(f"{spelled('settings')}: robots may differ only in {sections}, not in `{setting}`")
        each[number - 1][setting] = changes[key]
    return each


def _require_one_or_each(name: str, given: int, count: int) -> None:
    if given > 1 and given != count:
        each = (
            f", or once for each of the {count} robots"
            if count > 1
            else f", or once for each robot of a team, by {spelled('robots')} or {spelled('robot')}"
        )
        raise InputError(f"{spelled(name)} is given {given} times; give it once{each}")
