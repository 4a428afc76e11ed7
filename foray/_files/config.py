"""Settings from the defaults, a preset or file, and `--set`, in that order."""

import dataclasses
import difflib
import typing
from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import yaml

from foray._files.errors import InputError
from foray._files.yaml_text import as_boolean, as_number, as_whole, is_null, read_versioned
from planner.kernel.rays import MAX_REACH
from planner.settings import TICK, Settings

FORMAT = 1


def presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(str(resources.files("foray._presets"))).glob("*.yaml"))}


def load_settings(config: str = "default", overrides: Sequence[str] = ()) -> Settings:
    known = presets()
    if config not in known and not Path(config).suffix and not Path(config).exists():
        raise InputError(f"{config!r} is neither a file nor a preset ({', '.join(known)})")
    values = _read(known["default"])
    changes = list(_read(known.get(config, Path(config))).items())
    for override in overrides:
        key, equals, text = override.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {override!r}")
        changes.append((key.strip(), (text, "--set")))
    for key, (value, source) in changes:
        if key not in values:
            raise InputError(f"{source}: {_no_such(key, list(values))}")
        values[key] = value, source
    settings: Settings = _build(Settings, values, "")
    check_together(settings)
    return settings


def as_yaml(settings: Settings) -> str:
    """A config file that gives exactly these settings."""
    return yaml.safe_dump({"format": FORMAT} | dataclasses.asdict(settings), sort_keys=False)


def check_together(settings: Settings) -> None:
    laser, robot = settings.laser, settings.robot
    if abs(settings.epoch / TICK - round(settings.epoch / TICK)) > 1e-6:
        raise InputError(f"epoch must be a multiple of {TICK}, not {settings.epoch:g}")
    if laser.range / settings.resolution > MAX_REACH:
        raise InputError(f"laser.range may span {MAX_REACH:,} cells at most: lower it, or raise resolution")
    if laser.range < max(laser.min_range, robot.radius + robot.margin) + 0.3:
        raise InputError("laser.range must reach at least 0.3 m beyond laser.min_range, and beyond the robot's margin")


def _read(path: Path) -> dict[str, tuple[object, str]]:
    """Values by dotted key, each with where it came from."""
    content = read_versioned(path, "config", FORMAT)
    return {key: (value, str(path)) for key, value in _flattened(content, "")}


def _flattened(content: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, object]]:
    sections = {field.name for field in dataclasses.fields(Settings) if dataclasses.is_dataclass(field.type)}
    for key, value in content.items():
        if isinstance(value, dict) and not prefix:
            yield from _flattened(value, f"{key}.")
        elif not (prefix + key in sections and is_null(value)):  # a section whose lines are all commented out
            yield prefix + key, value


def _no_such(key: str, keys: list[str]) -> str:
    near = [known for known in keys if known.startswith(f"{key}.") or known.endswith(f".{key}")]
    near = near or difflib.get_close_matches(key, keys, 1)
    return f"there is no setting `{key}`" + (f"; did you mean {' or '.join(near)}?" if near else "")


def _build(kind: Any, values: Mapping[str, tuple[object, str]], prefix: str) -> Any:
    built = {}
    for field in dataclasses.fields(kind):
        key = prefix + field.name
        if dataclasses.is_dataclass(field.type):
            built[field.name] = _build(field.type, values, f"{key}.")
        else:
            built[field.name] = _convert(field, values[key][0], f"{values[key][1]}: {key}")
    return kind(**built)


def _convert(field: dataclasses.Field[Any], text: object, name: str) -> object:
    if field.type is bool:
        return as_boolean(text, name)
    kind, low, high = typing.get_args(field.type)
    if isinstance(None, kind) and is_null(text):
        return None
    number = as_whole(text, name) if kind is int else as_number(text, name)
    if not low <= number <= high:
        raise InputError(f"{name} must be between {low:,g} and {high:,.10g}, not {text}")
    return number
