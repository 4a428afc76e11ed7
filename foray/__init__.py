"""Foray makes a mobile robot map an unknown place fast. The names here are its whole Python API."""

import importlib as _importlib
import typing as _typing

from foray import _clashes

if _typing.TYPE_CHECKING:
    from foray._api.exploration import Exploration
    from foray._api.explore import explore
    from foray._api.goals import GoalPlanner, Goals
    from foray._api.information import expected_information
    from foray._files.map import Map
    from foray._files.map_files import load_map, save_map
    from foray._strategies.view import Frontier, View
    from planner.errors import InputError
    from planner.kernel.laser import Laser

__all__ = [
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

# Each is imported when it is first used, so that the command is ready for Ctrl-C before NumPy and the rest load.
_MODULES = {
    "Exploration": "foray._api.exploration",
    "Frontier": "foray._strategies.view",
    "GoalPlanner": "foray._api.goals",
    "Goals": "foray._api.goals",
    "InputError": "planner.errors",
    "Laser": "planner.kernel.laser",
    "Map": "foray._files.map",
    "View": "foray._strategies.view",
    "expected_information": "foray._api.information",
    "explore": "foray._api.explore",
    "load_map": "foray._files.map_files",
    "save_map": "foray._files.map_files",
}

if not _typing.TYPE_CHECKING:  # a type checker would take any name for one of ours

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'foray' has no attribute {name!r}")
        _clashes.check_packages()
        globals()[name] = value = getattr(_importlib.import_module(_MODULES[name]), name)
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
