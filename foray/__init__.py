"""Foray makes a mobile robot map an unknown place fast. The names here are its whole Python API."""

from foray._errors import InputError
from foray._goals import GoalPlanner, Goals
from foray._information import expected_information
from foray._map import Map
from foray._map_files import load_map, save_map
from planner.kernel.laser import Laser

__all__ = ["GoalPlanner", "Goals", "InputError", "Laser", "Map", "expected_information", "load_map", "save_map"]
