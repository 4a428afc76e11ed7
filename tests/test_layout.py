"""The import rules, and the names that are promised."""

import re
import sys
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
    "planner": {"numpy", "scipy", "shapely", "libc"},
    "actors": {"planner", "ray", "psutil", "numpy"},
    "robot_bridge": {"numpy", "msgpack", "zmq", *ROS},
}


def imported_by(package):
    sources = [path for path in (ROOT / package).rglob("*") if path.suffix in (".py", ".pyx", ".pxd", ".pxi")]
    pattern = re.compile(r"^\s*(?:from (\w+)[\w.]* c?import|c?import (\w+))", re.MULTILINE)
    return {one or other for path in sources for one, other in pattern.findall(path.read_text())} - {package}


@pytest.mark.parametrize("package", ALLOWED)
def test_a_package_imports_only_what_it_may(package):
    outside = imported_by(package) - sys.stdlib_module_names
    assert outside
    assert outside <= ALLOWED[package]


def test_only_actors_knows_ray_and_the_planner_has_no_clock_file_or_socket():
    assert "ray" not in imported_by("foray")
    assert not imported_by("planner") & {"time", "os", "pathlib", "socket", "threading", "random", "logging"}


def test_the_ros_package_declares_all_that_the_driver_imports():
    declared = re.findall(r"<exec_depend>(?:python3-)?(\w+)<", (ROOT / "package.xml").read_text())
    assert (imported_by("robot_bridge") | imported_by("ros")) - sys.stdlib_module_names == set(declared)


def test_the_public_names():
    assert foray.__all__ == [
        "GoalPlanner",
        "Goals",
        "InputError",
        "Laser",
        "Map",
        "expected_information",
        "load_map",
        "save_map",
    ]
    assert robot_bridge.__all__ == ["Driver", "Scan"]
    modules = [path for package in ("foray", "robot_bridge") for path in (ROOT / package).iterdir()]
    assert [path.name for path in modules if not path.name.startswith("_")] == ["py.typed"] * 2
