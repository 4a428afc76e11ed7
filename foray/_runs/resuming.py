"""What a run that is continued hands on."""

import dataclasses
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from foray._files.folders import numbered
from foray._files.map import Map
from foray._files.map_files import load_map
from foray._runs.folder import FORMAT, copy_path
from foray._runs.orders import is_running
from planner.errors import InputError
from planner.types import Point, Pose, as_pose


class EarlierRobot(NamedTuple):
    pose: Pose | None  # its last, if it was ever heard
    home: Point | None
    config: Path


@dataclass(frozen=True)
class EarlierRun:
    folder: Path
    map: Map
    robots: list[EarlierRobot]
    about: dict[str, Any]  # its report, which says how it was started
    _copies: dict[str, Map] = field(default_factory=dict)  # those that have been read

    @property
    def config(self) -> Path:
        return self.folder / "config.yaml"

    def config_of(self, index: int) -> Path:
        """A robot that the run did not have is like its first."""
        return self.robots[index].config if index < len(self.robots) else self.config

    @property
    def poses(self) -> list[Pose | None]:
        return [robot.pose for robot in self.robots]

    def in_order(self, order: Sequence[int]) -> "EarlierRun":
        """With its robots as these indices have them. One that is past the last is of a new robot."""
        robots = [*self.robots, *[EarlierRobot(None, None, self.config)] * len(order)]
        return dataclasses.replace(self, robots=[robots[index] for index in order])

    @property
    def zones(self) -> Path | None:
        path = self.folder / "zones.yaml"
        return path if path.exists() else None

    def copy_of(self, role: str) -> Map | None:
        """Of its world, or of its prior, if the folder has one."""
        if role not in self._copies and (path := copy_path(self.folder, role)).is_file():
            self._copies[role] = load_map(path)
        return self._copies.get(role)


def read_earlier(folder: Path) -> EarlierRun:
    if is_running(folder):
        raise InputError(f"the run in {folder} is still going on")
    try:
        report = json.loads((folder / "report.json").read_bytes())
        if report["format"] != FORMAT:
            raise InputError(f"{folder} has format {report['format']}, and this Foray reads format {FORMAT}")
        robots = [_robot(each, folder, index) for index, each in enumerate(report.get("robots", [report]))]
        if not any(robot.pose for robot in robots):
            raise ValueError
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder} holds no run with a map to go on with") from error
    return EarlierRun(folder, load_map(folder / "map.yaml"), robots, report)


def _robot(figures: dict[str, Any], folder: Path, index: int) -> EarlierRobot:
    pose = as_pose(np.array(figures["pose"], float)) if figures["pose"] else None
    home = _as_point(*figures["home"]) if figures["home"] else None
    return EarlierRobot(pose, home, folder / numbered("config.yaml", index))


def _as_point(x: float, y: float) -> Point:
    return float(x), float(y)
