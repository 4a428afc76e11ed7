"""ROS map files: a YAML file and the image that it names. Where ROS's loaders differ, this follows current Nav2."""

import logging
import os
import warnings
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image

from foray._files.arguments import as_path
from foray._files.map import Map, require_map
from foray._files.writing import replacing, write_text
from foray._files.yaml_text import as_boolean, as_number, read_mapping
from planner.errors import InputError
from planner.mapping.grid import FREE, MAX_CELLS, OCCUPIED
from planner.types import Cells, Mask, Pose

log = logging.getLogger("foray")

_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_UNKNOWN_GREY = 205


def load_map(path: str | os.PathLike[str]) -> Map:
    """Read a ROS map from its YAML file. Raises InputError for a file that cannot be used."""
    path = as_path("path", path)
    meta = read_mapping(path, "map")
    if missing := [key for key in _REQUIRED if key not in meta]:
        raise InputError(f"{path}: a map needs {', '.join(f'`{key}`' for key in missing)}")
    resolution = as_number(meta["resolution"], f"{path}: resolution")
    if not 1e-4 <= resolution <= 1000:
        raise InputError(f"{path}: resolution must be between 0.0001 and 1000 metres a cell, not {resolution:g}")
    origin, value_of = _origin(meta["origin"], path), _values_by_grey(meta, path)
    grey, opaque = _read_image(_image_path(meta["image"], path))
    cells = value_of[grey]
    mode = _mode(meta, path)
    if opaque is not None and mode != "raw":
        cells[~opaque] = -1
    if mode == "trinary" and value_of[_UNKNOWN_GREY] == FREE and (cells[grey == _UNKNOWN_GREY] == FREE).any():
        log.warning("%s: grey 205 usually means unknown, but this free_thresh makes it free; 0.196 would not", path)
    return Map(cells[::-1], resolution, origin)


def save_map(map: Map, path: str | os.PathLike[str]) -> None:
    """Write a ROS map: `path`, and a PNG image of the same name beside it. Loading it gives the same cells."""
    map, path = require_map("map", map), as_path("path", path)
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"a map's file name must end in .yaml, not {path.name}")
    write_map(map, path, path.with_suffix(".png"))


def write_map(map: Map, path: Path, image: Path) -> None:
    """The YAML file comes last. So if the image has a new name, a crash leaves the old map or the new one."""
    cells = map.cells[::-1]
    graded = bool(((cells > FREE) & (cells < OCCUPIED)).any())
    grey = cells.view(np.uint8) if graded else (cells == FREE) * np.uint8(254) + (cells < 0) * np.uint8(_UNKNOWN_GREY)
    meta = {
        "image": image.name,
        "mode": "raw" if graded else "trinary",
        "resolution": map.resolution,
        "origin": list(map.origin),
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    with replacing(image) as draft:
        Image.fromarray(np.ascontiguousarray(grey)).save(draft)
    write_text(path, yaml.safe_dump(meta, sort_keys=False, default_flow_style=None, allow_unicode=True))


def _mode(meta: dict[str, Any], path: Path) -> str:
    mode = str(meta.get("mode", "trinary")).strip().lower()
    if mode not in ("trinary", "scale", "raw"):
        raise InputError(f"{path}: mode must be trinary, scale or raw, not {meta['mode']!r}")
    return mode


def _origin(values: object, path: Path) -> Pose:
    if not isinstance(values, list) or len(values) != 3:
        raise InputError(f"{path}: origin must be [x, y, yaw], not {values!r}")
    x, y, yaw = values
    if str(yaw).lower().lstrip("-+.") == "nan":
        log.warning("%s: the origin's yaw is NaN, as ROS 1's saver can write it; taking 0", path)
        yaw = "0"
    name = f"{path}: origin"
    return as_number(x, name), as_number(y, name), as_number(yaw, name)


def _values_by_grey(meta: dict[str, Any], path: Path) -> NDArray[np.int8]:
    free, occupied = (as_number(meta[key], f"{path}: {key}") for key in ("free_thresh", "occupied_thresh"))
    if not 0 <= free <= occupied <= 1:
        raise InputError(f"{path}: needs 0 ≤ free_thresh ≤ occupied_thresh ≤ 1, not {free:g} and {occupied:g}")
    grey, mode = np.arange(256), _mode(meta, path)
    chance = (grey if as_boolean(meta["negate"], f"{path}: negate") else 255 - grey) / 255
    if mode == "raw":
        return np.where(grey <= OCCUPIED, grey, -1).astype(np.int8)
    between = np.rint(100 * (chance - free) / (occupied - free or 1)).clip(1, 99) if mode == "scale" else -1
    return np.select([chance <= free, chance >= occupied], [FREE, OCCUPIED], between).astype(np.int8)


def _image_path(name: object, path: Path) -> Path:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{path}: image must name a file")
    named, beside = path.parent / name, path.parent / PureWindowsPath(name).name
    if os.path.isfile(named):  # noqa: PTH113 (Path.is_file raises for a folder that may not be read)
        return named
    if not os.path.isfile(beside):  # noqa: PTH113
        raise InputError(f"{path}: its image {named} does not exist")
    log.warning("%s: its image %s does not exist; using %s", path, name, beside)
    return beside


def _read_image(path: Path) -> tuple[Cells, Mask | None]:
    """Grey from 0 to 255, and which pixels are opaque if any might not be."""
    try:
        with (
            warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning),
            Image.open(path) as image,
        ):
            if image.width * image.height > MAX_CELLS:
                raise Image.DecompressionBombError
            if image.mode.startswith("I"):  # 16 bits, which `convert` would clip
                deep = np.asarray(image)
                key = image.info.get("transparency")
                return (deep // 257).clip(0, 255).astype(np.uint8), None if key is None else deep != key
            if not image.has_transparency_data:
                return np.asarray(image.convert("L")), None
            colour = image.convert("RGBA")
            return np.asarray(colour.convert("L")), np.asarray(colour.getchannel("A")) == 255
    except Image.DecompressionBombError as error:
        raise InputError(f"the image {path} has more than {MAX_CELLS:,} pixels") from error
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(f"cannot read the image {path}: it is cut short, or not an image ({error})") from error
