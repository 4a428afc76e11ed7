"""What a run that is continued hands on."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from foray._files.map import Map
from foray._files.map_files import load_map
from foray._runs.folder import FORMAT, copy_path
from foray._runs.orders import is_running
from planner.errors import InputError
from planner.types import Point, Pose


@dataclass(frozen=True)
class EarlierRun:
    folder: Path
    map: Map
    pose: Pose  # the last
    home: Point
    about: dict[str, Any]  # its report, which says how it was started
    _copies: dict[str, Map] = field(default_factory=dict)  # those that have been read

    @property
    def config(self) -> Path:
        return self.folder / "config.yaml"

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
        (x, y, theta), (home_x, home_y) = map(float, report["pose"]), map(float, report["home"])
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder} holds no run with a map to go on with") from error
    return EarlierRun(folder, load_map(folder / "map.yaml"), (x, y, theta), (home_x, home_y), report)
