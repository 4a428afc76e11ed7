"""Reads the YAML that people write: any Unicode encoding, and any usual spelling of numbers and booleans."""

import codecs
import math
from pathlib import Path
from typing import Any

import yaml

from planner.errors import InputError

MAX_BYTES = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BOOLEANS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)


class Text(str):
    """A key or a value, which knows where it stood in its file."""

    line = 0


class _Loader(yaml.BaseLoader):
    """Leaves every scalar as text, because YAML 1.1 takes `1e-3` for a string and `010` for eight."""

    def construct_scalar(self, node: Any) -> Text:
        text = Text(super().construct_scalar(node))
        text.line = node.start_mark.line + 1
        return text

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if (name := str(key.value)) in lines:
                problem = f"`{name}` is given twice, first on line {lines[name]}"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            lines[name] = key.start_mark.line + 1
        return super().construct_mapping(node, deep)


def located(path: Path, text: object) -> str:
    """The file, and the line if this was read from it."""
    return f"{path}, line {text.line}" if isinstance(text, Text) else str(path)


def read_mapping(path: Path, what: str) -> dict[str, Any]:
    """`what` names the kind of file for messages. Values are text, lists and mappings."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the {what} {path}: {getattr(error, 'strerror', error)}") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is too large to be a {what}'s YAML file")
    try:
        content = yaml.load(_decoded(data), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}") from error
    except (yaml.YAMLError, UnicodeError, RecursionError) as error:
        raise InputError(f"{path} is not a YAML text file") from error
    if content in (None, ""):
        return {}
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold `key: value` lines to be a {what}")
    return content


def read_versioned(path: Path, what: str, version: int) -> dict[str, Any]:
    """For formats of our own. A file that names no `format` has format 1."""
    content = read_mapping(path, what)
    if (found := as_whole(content.pop("format", "1"), f"{path}: format")) != version:
        raise InputError(f"{path} has format {found}, and this Foray reads format {version}")
    return content


def encoding_of(data: bytes) -> str:
    """From a text's first four bytes."""
    unmarked = "utf-8-sig" if b"\0" not in data[:2] else "utf-16-be" if data[0] == 0 else "utf-16-le"
    return next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)


def _decoded(data: bytes) -> str:
    # Bytes of a legacy code page are harmless in a comment. Anywhere else the value is refused, by name.
    text = data.decode(encoding_of(data), "replace")
    lines = text.rstrip("\x1a\0").replace("\xa0", " ").splitlines()
    return "\n".join(line.expandtabs(4).rstrip() for line in lines)


def as_number(value: object, name: str) -> float:
    try:
        number = float(value.replace("−", "-")) if isinstance(value, str) else math.nan
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        hint = " (write decimals with a point)" if isinstance(value, str) and "," in value else ""
        raise InputError(f"{name} must be a finite number, not {value!r}{hint}")
    return number


def as_whole(value: object, name: str) -> int:
    number = as_number(value, name)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(number)


def as_boolean(value: object, name: str) -> bool:
    word = str(value).strip().lower().removesuffix(".0")
    if word not in _BOOLEANS:
        raise InputError(f"{name} must be true or false, not {value!r}")
    return _BOOLEANS[word]


def is_null(value: object) -> bool:
    return isinstance(value, str) and value.strip().lower() in ("", "~", "null", "none")
