"""The manual's reference of settings, from the code. Run this to write it."""

import dataclasses
import re
import typing
from pathlib import Path

from foray._files.config import load_settings, presets

ROOT = Path(__file__).parents[2]


def settings_page():
    meanings, section = {}, ""
    for indent, name, value, comment in re.findall(
        r"^( *)(\w+):([^#\n]*)#? ?(.*)", presets()["default"].read_text(), re.MULTILINE
    ):
        section = section if indent else "" if value.strip() else f"{name}."
        meanings[section * bool(indent) + name] = comment

    def rows(default, paper, prefix):
        for field in dataclasses.fields(default):
            key, ours, theirs = prefix + field.name, getattr(default, field.name), getattr(paper, field.name)
            if dataclasses.is_dataclass(ours):
                yield from [f"| **{key}** | | | | {meanings[key]} |", *rows(ours, theirs, f"{key}.")]
                continue
            limits = typing.get_args(field.type)
            is_a_choice = typing.get_origin(field.type) is typing.Literal
            limits = " or ".join(limits) if is_a_choice else " to ".join(f"{limit:,}" for limit in limits[1:])
            shown = [str(value).lower().replace("none", "null") for value in (ours, "" if ours == theirs else theirs)]
            yield f"| `{key}` | {' | '.join(shown)} | {limits} | {meanings[key]} |"

    opening, rule, _ = (ROOT / "docs/settings.md").read_text().partition("| --- | --- | --- | --- | --- |\n")
    return opening + rule + "\n".join(rows(load_settings(), load_settings("paper"), "")) + "\n"


if __name__ == "__main__":
    (ROOT / "docs/settings.md").write_text(settings_page())
