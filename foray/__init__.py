"""Foray makes a mobile robot map an unknown place fast. The names here are its whole Python API."""

from foray._api.goals import GoalPlanner, Goals
from foray._api.information import expected_information
from foray._files.map import Map
from foray._files.map_files import load_map, save_map
from planner.errors import InputError
from planner.kernel.laser import Laser

__all__ = ["GoalPlanner", "Goals", "InputError", "Laser", "Map", "expected_information", "load_map", "save_map"]
