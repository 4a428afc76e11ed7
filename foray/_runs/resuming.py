"""What a run that is continued hands on."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from foray._files.folders import numbered
from foray._files.map import Map
from foray._files.map_files import load_map
from foray._runs.folder import FORMAT, copy_path
from foray._runs.orders import is_running
from planner.errors import InputError
from planner.types import Point, Pose, as_pose


@dataclass(frozen=True)
class EarlierRun:
    folder: Path
    map: Map
    poses: list[Pose | None]  # each robot's last, if it was ever heard
    homes: list[Point | None]
    about: dict[str, Any]  # its report, which says how it was started
    _copies: dict[str, Map] = field(default_factory=dict)  # those that have been read

    @property
    def config(self) -> Path:
        return self.folder / "config.yaml"

    def config_of(self, index: int) -> Path:
        """A robot that the run did not have is like its first."""
        return self.folder / numbered("config.yaml", index) if index < len(self.poses) else self.config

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
        robots = report.get("robots", [report])
        poses = [as_pose(np.array(robot["pose"], float)) if robot["pose"] else None for robot in robots]
        homes = [_as_point(*robot["home"]) if robot["home"] else None for robot in robots]
        if not any(poses):
            raise ValueError
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder} holds no run with a map to go on with") from error
    return EarlierRun(folder, load_map(folder / "map.yaml"), poses, homes, report)


def _as_point(x: float, y: float) -> Point:
    return float(x), float(y)
