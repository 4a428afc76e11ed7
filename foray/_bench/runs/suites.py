"""The worlds and starts of a benchmark."""

import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from foray._files.map_files import load_map
from foray._files.yaml_text import as_number, read_mapping
from foray._simulation.generated import GENERATORS
from foray._simulation.worlds import World, open_world, starts_in
from planner.errors import InputError
from planner.types import Pose

MOST_SEEDS = 1000


def places(names: Sequence[str], radius: float, starts: int | None) -> Iterator[tuple[World, Pose]]:
    """A name is a built-in world or a range of them, a ROS map, a folder of maps, or a suite file.

    `starts` is how many to take in each world: by default all that a suite lists, and elsewhere one.
    """
    stems: set[str] = set()
    for name in names or GENERATORS:
        for found, listed in _worlds(name):
            world = World(_with_new_stem(found.name, stems), found.map)
            stems.add(Path(world.name).stem)
            yield from ((world, start) for start in listed[:starts] or starts_in(world, radius, starts or 1))


def _with_new_stem(name: str, taken: set[str]) -> str:
    """A summary pairs runs by their world's stem, so a second `map.yaml` becomes `map (2).yaml`."""
    path, numbers = Path(name), itertools.count(2)
    while Path(name).stem in taken:
        name = f"{path.stem} ({next(numbers)}){path.suffix}"
    return name


def _worlds(name: str) -> Iterator[tuple[World, list[Pose]]]:
    path = Path(name)
    if (several := re.fullmatch(r"([a-z]+):(\d{1,18})-(\d{1,18})", name)) and several[1] in GENERATORS:
        seeds = range(int(several[2]), int(several[3]) + 1)
        if not 0 < len(seeds) <= MOST_SEEDS:
            raise InputError(f"{name} must count upwards, through {MOST_SEEDS:,} worlds at most")
        yield from ((open_world(f"{several[1]}:{seed}"), []) for seed in seeds)
    elif name.partition(":")[0] in GENERATORS and not path.suffix:
        yield open_world(name), []
    elif path.is_dir():
        files = sorted(file for file in path.iterdir() if file.suffix.lower() in (".yaml", ".yml"))
        maps = [file for file in files if "image" in read_mapping(file, "map")]
        if not maps:
            raise InputError(f"the folder {path} holds no ROS map")
        yield from ((open_world(str(file)), []) for file in maps)
    elif path.suffix and "worlds" in (suite := read_mapping(path, "map or suite")):
        yield from _listed(suite["worlds"], path)
    else:
        yield open_world(name), []


def _listed(worlds: object, path: Path) -> Iterator[tuple[World, list[Pose]]]:
    if not isinstance(worlds, dict) or not worlds:
        raise InputError(f"{path}: `worlds` must give a name to each world, with its `map` and `starts`")
    for name, entry in worlds.items():
        if not isinstance(entry, dict) or not isinstance(entry.get("map"), str):
            raise InputError(f"{path}: the world {name} needs a `map`")
        starts = entry.get("starts") or []
        if not isinstance(starts, list) or not all(isinstance(start, list) and len(start) == 3 for start in starts):
            raise InputError(f"{path}: the starts of {name} must be a list of [x, y, theta]")
        numbers = [[as_number(value, f"{path}: a start of {name}") for value in start] for start in starts]
        yield World(f"{name}.yaml", load_map(path.parent / entry["map"])), [(x, y, theta) for x, y, theta in numbers]
