"""Settings from the defaults, a preset or file, and single changes, in that order."""

import dataclasses
import difflib
import logging
import os
import typing
from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any, Literal, NamedTuple

import yaml

from foray._files.arguments import described, require_between, spelled
from foray._files.yaml_text import as_boolean, as_number, as_whole, is_null, located, read_versioned
from planner.errors import InputError
from planner.settings import MAX_REACH, MOST_ENOUGH, TICK, Settings

FORMAT = 1
# Settings that stored configs may hold, and that no longer exist, with the defaults that they had.
RETIRED = {"auto.completions": "6", "auto.drive": "true", "auto.viewpoints": "5"}
LEAST_SIGHT = 0.3  # metres that a scanner must see beyond the robot and its own blind zone, for there to be a frontier

Changes = Mapping[str, object] | Sequence[str]  # values by dotted key, or KEY=VALUE


class Given(NamedTuple):
    value: object
    source: str  # for messages


def presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(str(resources.files("foray._presets"))).glob("*.yaml"))}


def load_settings(config: object = "default", changes: Changes = (), *, earlier: Path | None = None) -> Settings:
    """`earlier` is a config that comes between the defaults and this one."""
    values = _read(presets()["default"])
    files = [path for path in (earlier, _config_path(config)) if path]
    for layer in (*map(_read, files), _changed(changes)):
        for key, given in layer.items():
            if key not in values:
                raise InputError(f"{given.source}: {_no_such(key, list(values))}")
            values[key] = given
    settings: Settings = _build(Settings, values, "")
    check_together(settings)
    return settings


def require_changes(settings: object) -> Mapping[str, object]:
    """The `settings` argument of a public function."""
    if not isinstance(settings, Mapping | None):
        raise InputError(f"settings must be a dict, such as {{'laser.range': 5}}, not {described(settings)}")
    return settings or {}


def with_enough(settings: object, enough: object) -> Mapping[str, object]:
    """The `settings` argument of a public function, and its `enough`, which is short for that setting."""
    if enough is None:
        return require_changes(settings)
    require_between("enough", enough, 0, MOST_ENOUGH)
    return {**require_changes(settings), "enough": enough}


def by_key(settings: Settings) -> dict[str, object]:
    return {key: value for key, value, _ in _flattened(dataclasses.asdict(settings), "")}


def as_yaml(settings: Settings) -> str:
    """A config file that gives exactly these settings."""
    return yaml.safe_dump({"format": FORMAT} | dataclasses.asdict(settings), sort_keys=False)


def check_together(settings: Settings, resolution: str = "resolution") -> None:
    """Each message names every setting that has a part in it. `resolution` says where that one came from."""
    laser, robot = settings.laser, settings.robot
    if abs(settings.epoch / TICK - round(settings.epoch / TICK)) > 1e-6:
        raise InputError(f"epoch must be a multiple of {TICK}, not {settings.epoch:g}")
    if laser.reach / settings.resolution > MAX_REACH:
        most = f"{MAX_REACH:,} cells, which at a {resolution} of {settings.resolution:g} m is"
        raise InputError(f"laser.range is {laser.reach:g} m; it may span {most} {MAX_REACH * settings.resolution:g} m")
    body = f"robot.radius of {robot.radius:g} m and robot.margin of {robot.margin:g} m"
    blind_zone = f"laser.min_range of {laser.min_range:g} m"
    for cause, metres in ((body, robot.radius + robot.margin), (blind_zone, laser.min_range)):
        if laser.reach < (least := metres + LEAST_SIGHT):
            raise InputError(f"with a {cause}, laser.range must be at least {least:g} m, not {laser.reach:g}")


def _config_path(config: object) -> Path | None:
    """None for the defaults, which every config begins from."""
    if config is None or (isinstance(config, str) and config == "default"):
        return None
    if not isinstance(config, str | os.PathLike):
        rule = f"a preset's name or a YAML file's path, not {described(config)}"
        raise InputError(f"config must be {rule}; single values go in `settings`")
    known, path = presets(), Path(config)
    if (name := os.fspath(config)) not in known and not path.suffix and not path.exists():
        raise InputError(f"{name!r} is neither a file nor a preset ({', '.join(known)})")
    return known.get(name, path)


def _changed(changes: Changes) -> dict[str, Given]:
    if not isinstance(changes, Mapping):
        changes = split_changes(changes)
    for key, value in changes.items():
        if isinstance(value, Mapping) and value:
            dotted = {f"{key}.{inner}": each for inner, each in value.items()}
            raise InputError(f"settings takes dotted keys, and no nesting: write {dotted} for {key!r}")
    return {str(key): Given(str(value), spelled("settings")) for key, value in changes.items()}


def split_changes(changes: Sequence[str]) -> dict[str, str]:
    """From each KEY=VALUE. Of a key that comes twice, the last value counts."""
    if wrong := [change for change in changes if "=" not in change]:
        raise InputError(f"--set takes KEY=VALUE, not {wrong[0]!r}")
    return {key.strip(): text for key, _, text in (change.partition("=") for change in changes)}


def _read(path: Path) -> dict[str, Given]:
    values: dict[str, Given] = {}
    for key, value, as_written in _flattened(read_versioned(path, "config", FORMAT), ""):
        given = Given(value, located(path, as_written))
        if key in values:  # once with a dot, and once in its section
            logging.getLogger("foray").warning("%s: `%s` is given again, and this value counts", given.source, key)
        if key not in RETIRED:
            values[key] = given
        elif value != RETIRED[key]:
            logging.getLogger("foray").warning("%s: `%s` is no longer a setting, and is left out", given.source, key)
    return values


def _flattened(content: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, object, str]]:
    """Each dotted key, its value, and the key as it was written."""
    sections = {field.name for field in dataclasses.fields(Settings) if dataclasses.is_dataclass(field.type)}
    for key, value in content.items():
        if isinstance(value, dict) and not prefix:
            yield from _flattened(value, f"{key}.")
        elif not (prefix + key in sections and is_null(value)):  # a section whose lines are all commented out
            yield prefix + key, value, key


def _no_such(key: str, keys: list[str]) -> str:
    if key in RETIRED:
        return f"`{key}` is no longer a setting; leave it out"
    near = [known for known in keys if known.startswith(f"{key}.") or known.endswith(f".{key}")]
    near = near or difflib.get_close_matches(key, keys, 1)
    return f"there is no setting `{key}`" + (f"; did you mean {' or '.join(near)}?" if near else "")


def _build(kind: Any, values: Mapping[str, Given], prefix: str) -> Any:
    built = {}
    for field in dataclasses.fields(kind):
        key = prefix + field.name
        if dataclasses.is_dataclass(field.type):
            built[field.name] = _build(field.type, values, f"{key}.")
        else:
            built[field.name] = _convert(field, values[key].value, f"{values[key].source}: {key}")
    return kind(**built)


def _convert(field: dataclasses.Field[Any], text: object, name: str) -> object:
    if field.type is bool:
        return as_boolean(text, name)
    if typing.get_origin(field.type) is Literal:
        if (word := str(text).strip().lower()) not in typing.get_args(field.type):
            raise InputError(f"{name} must be {' or '.join(typing.get_args(field.type))}, not {text!r}")
        return word
    kind, low, high = typing.get_args(field.type)
    if isinstance(None, kind) and is_null(text):
        return None
    number = as_whole(text, name) if kind is int else as_number(text, name)
    if not low <= number <= high:
        raise InputError(f"{name} must be between {low:,g} and {high:,.10g}, not {text}")
    return number
