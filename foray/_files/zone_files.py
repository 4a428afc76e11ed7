"""The file that `--zones` names. `docs/operating.md` has its format."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from foray._files.arguments import described
from foray._files.writing import write_text
from foray._files.yaml_text import as_number, read_versioned
from planner.errors import InputError
from planner.mapping.zones import Zones, edges_cross, shape_of
from planner.types import Floats

FORMAT = 1
WIDEST = 10_000  # metres; anything wider is in millimetres, or a slip of the pen


def load_zones(source: object) -> Zones:
    """From a file, or from a dict of what such a file holds."""
    if isinstance(source, Mapping):
        return _zones({key: _as_written(value) for key, value in source.items() if key != "format"}, "zones")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"zones must be a path, or a dict such as {{'keep_out': [polygon]}}, not {described(source)}")
    path = Path(source)
    return _zones(read_versioned(path, "zones file", FORMAT), str(path))


def as_mapping(zones: Zones) -> dict[str, object]:
    boundary = {} if zones.boundary is None else {"boundary": zones.boundary.tolist()}
    return boundary | {"keep_out": [zone.tolist() for zone in zones.keep_out]}


def save_zones(zones: Zones, path: Path) -> None:
    write_text(path, yaml.safe_dump({"format": FORMAT} | as_mapping(zones), default_flow_style=None, sort_keys=False))


def _as_written(value: object) -> object:
    """Lists and text, as a file is read."""
    is_sequence = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim)
    return [_as_written(each) for each in value] if is_sequence else str(value)  # type: ignore[attr-defined]


def _zones(content: Mapping[str, Any], source: str) -> Zones:
    if not content or content.keys() - {"boundary", "keep_out"}:
        raise InputError(f"{source} must hold a `boundary`, a `keep_out` or both, not {list(content)}")
    if not isinstance(keep_out := content.get("keep_out") or [], list):
        raise InputError(f"{source}: keep_out must be a list of polygons")
    boundary = _polygon(content["boundary"], f"{source}: boundary") if "boundary" in content else None
    if boundary is not None and not shape_of(boundary).area:
        raise InputError(f"{source}: boundary must have an area")
    return Zones(boundary, [_polygon(zone, f"{source}: keep_out {n}") for n, zone in enumerate(keep_out, 1)])


def _polygon(corners: object, name: str) -> Floats:
    if not isinstance(corners, list) or len(corners) < 3 or not all(map(_is_corner, corners)):
        raise InputError(f"{name} must be a list of three or more corners, each [x, y], not {described(corners)}")
    polygon = np.array([[as_number(value, name) for value in corner] for corner in corners])
    if not 0 < np.ptp(polygon, axis=0).max() <= WIDEST:
        raise InputError(f"{name} must span more than a point, and {WIDEST // 1000} km at most")
    if edges_cross(polygon):
        raise InputError(f"{name} has edges that cross; list its corners in the order of a walk round it")
    return polygon


def _is_corner(corner: object) -> bool:
    return isinstance(corner, list) and len(corner) == 2
