"""Foray's packages have plain names, which a user's own file may have too. Nothing else of Foray is imported here."""

import contextlib
import importlib
import importlib.util
import sys
from pathlib import Path

PACKAGES = "planner", "actors", "robot_bridge"
HOME = Path(__file__).resolve().parents[1]  # where they lie


def check_packages() -> None:
    """Raises ImportError, naming the file, if importing one of them would give something else."""
    for name in PACKAGES:
        loaded = sys.modules.get(name)
        spec = loaded.__spec__ if loaded else importlib.util.find_spec(name)
        found = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
        if found and Path(found).resolve() != (HOME / name / "__init__.py").resolve():
            raise ImportError(_message(name, found))


def import_packages_first() -> None:
    """`python -m foray` has the working folder first on its path, where a driver is to be found, but not these."""
    before, here = sys.path[:], Path.cwd()
    if here.resolve() != HOME:
        sys.path[:] = [entry for entry in before if Path(entry).absolute() != here]
    try:
        check_packages()
        for name in PACKAGES:
            importlib.import_module(name)
    finally:
        sys.path[:] = before


def clash_in_working_folder() -> str | None:
    with contextlib.suppress(OSError):
        for name in PACKAGES if Path.cwd().resolve() != HOME else ():
            for path in (Path(f"{name}.py"), Path(name, "__init__.py")):
                if path.is_file():
                    return _message(name, str(path.resolve()))
    return None


def _message(name: str, path: str) -> str:
    return f"{path} has the name of Foray's own package `{name}`, and a program can import only one of them; rename it"
