"""The import rules, the order in which the code is read, and the names that are promised."""

import re
import sys
import tomllib
from pathlib import Path

import pytest

import foray
import robot_bridge

ROOT = Path(__file__).parents[1]
ROS = {
    "rclpy",
    *(f"{name}_msgs" for name in ("action", "geometry", "nav", "nav2", "sensor", "tf2", "unique_identifier")),
}
ALLOWED = {
    "planner": {"numpy", "scipy", "shapely", "gtsam", "libc", "cpython", "cython"},
    "actors": {"planner", "ray", "psutil", "numpy"},
    "robot_bridge": {"numpy", "msgpack", "zmq", *ROS},
}
PACKAGES = *ALLOWED, "foray"
SOURCES = ".py", ".pyx", ".pxd", ".pxi"
MOST_MODULES = 14
each_package = pytest.mark.parametrize("package", PACKAGES)


def sources(place):
    return [path for path in ([place] if place.is_file() else place.rglob("*")) if path.suffix in SOURCES]


def imports(path):
    """Dotted names, with what is taken from each."""
    text = path.read_text()
    taken = re.findall(r"^\s*from ([\w.]+) c?import (\([^)]*\)|.*)", text, re.MULTILINE)
    names = [f"{module}.{name}" for module, listed in taken for name in re.findall(r"\w+", listed)]
    return names + re.findall(r"^\s*c?import ([\w.]+)", text, re.MULTILINE)


def imported_by(package):
    return {name.partition(".")[0] for path in sources(ROOT / package) for name in imports(path)} - {package}


def folders(package):
    return sorted({path.parent for path in sources(ROOT / package)})


def reading_order(package):
    """The parts of a package as the manual lists them: modules, and subpackages."""
    section = (ROOT / "docs/architecture.md").read_text().partition(f"### `{package}/`")[2].partition("\n#")[0]
    first_cells = re.findall(r"^\| (`[^|]*) \|", section, re.MULTILINE)
    return [ROOT / package / name for cell in first_cells for name in re.findall(r"`([^`]+)`", cell)]


@pytest.mark.parametrize("package", ALLOWED)
def test_a_package_imports_only_what_it_may(package):
    outside = imported_by(package) - sys.stdlib_module_names
    assert outside
    assert outside <= ALLOWED[package]


@each_package
def test_the_manual_lists_every_part_and_each_imports_only_from_those_before_it(package):
    parts = reading_order(package)
    present = {ROOT / package / path.relative_to(ROOT / package).parts[0] for path in sources(ROOT / package)}
    assert set(parts) == present - {ROOT / package / "__init__.py"}
    for place, part in enumerate(parts):
        later = tuple(f"{package}.{other.stem}." for other in parts[place + 1 :])
        upward = [(path.name, name) for path in sources(part) for name in imports(path) if f"{name}.".startswith(later)]
        assert upward == [], part


@pytest.mark.parametrize("package", [*PACKAGES, "tests"])
def test_no_folder_has_too_many_modules(package):
    for folder in folders(package):
        modules = {path.stem for path in folder.iterdir() if path.suffix in SOURCES}
        assert len(modules) <= MOST_MODULES, folder


@each_package
def test_each_subpackage_states_its_job_and_is_in_the_wheel(package):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    for folder in folders(package):
        assert (folder / "__init__.py").read_text().startswith('"""'), folder
        assert ".".join(folder.relative_to(ROOT).parts) in listed


def test_the_tests_folders_mirror_the_sources():
    tested = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert len(tested) > 20
    assert [folder for folder in tested if folder.parts and not (ROOT / folder / "__init__.py").exists()] == []


def test_only_actors_knows_ray_and_the_planner_has_no_clock_file_or_socket():
    assert "ray" not in imported_by("foray")
    assert not imported_by("planner") & {"time", "os", "pathlib", "socket", "threading", "random", "logging"}


def test_the_ros_package_declares_all_that_the_driver_imports():
    declared = re.findall(r"<exec_depend>(?:python3-)?(\w+)<", (ROOT / "package.xml").read_text())
    assert (imported_by("robot_bridge") | imported_by("ros")) - sys.stdlib_module_names == set(declared)


def test_the_public_names():
    assert foray.__all__ == [
        "Exploration",
        "Frontier",
        "GoalPlanner",
        "Goals",
        "InputError",
        "Laser",
        "Map",
        "View",
        "expected_information",
        "explore",
        "load_map",
        "save_map",
    ]
    assert robot_bridge.__all__ == ["Driver", "Scan"]
    modules = [path for package in ("foray", "robot_bridge") for path in (ROOT / package).iterdir()]
    assert [path.name for path in modules if not path.name.startswith("_")] == ["py.typed"] * 2


def test_what_a_strategy_of_the_users_is_promised():
    def public(kind):
        return {name for name in (*vars(kind), *kind.__annotations__) if not name.startswith("_")}

    assert public(foray.View) == {"time", "pose", "frontiers", "map", "information", "robot", "teammates"}
    assert public(foray.Frontier) == {"place", "area", "seconds"}
