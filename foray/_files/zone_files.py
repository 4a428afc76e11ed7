"""The file that `--zones` names. `docs/operating.md` has its format."""

from pathlib import Path

import numpy as np
import yaml

from foray._files.writing import write_text
from foray._files.yaml_text import as_number, read_versioned
from planner.errors import InputError
from planner.mapping.zones import Zones
from planner.types import Floats

FORMAT = 1


def load_zones(path: Path) -> Zones:
    content = read_versioned(path, "zones file", FORMAT)
    if not content or content.keys() - {"boundary", "keep_out"}:
        raise InputError(f"{path} must hold a `boundary`, a `keep_out` or both, not {list(content)}")
    if not isinstance(keep_out := content.get("keep_out") or [], list):
        raise InputError(f"{path}: keep_out must be a list of polygons")
    boundary = _polygon(content["boundary"], f"{path}: boundary") if "boundary" in content else None
    return Zones(boundary, tuple(_polygon(zone, f"{path}: keep_out {n}") for n, zone in enumerate(keep_out, 1)))


def as_mapping(zones: Zones) -> dict[str, object]:
    boundary = {} if zones.boundary is None else {"boundary": zones.boundary.tolist()}
    return boundary | {"keep_out": [zone.tolist() for zone in zones.keep_out]}


def save_zones(zones: Zones, path: Path) -> None:
    write_text(path, yaml.safe_dump({"format": FORMAT} | as_mapping(zones), default_flow_style=None, sort_keys=False))


def _polygon(corners: object, name: str) -> Floats:
    if (
        not isinstance(corners, list)
        or len(corners) < 3
        or any(not isinstance(c, list) or len(c) != 2 for c in corners)
    ):
        raise InputError(f"{name} must be a list of three or more corners, each [x, y]")
    polygon = np.array([[as_number(value, name) for value in corner] for corner in corners])
    if not 0 < np.ptp(polygon, axis=0).min() <= np.ptp(polygon, axis=0).max() <= 10_000:
        raise InputError(f"{name} must have an area, and span 10 km at most")
    return polygon
