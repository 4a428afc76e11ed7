"""The strategy that a user names: a built-in one, `module:name`, or a function."""

import functools
import importlib
import inspect
import re
import sys
import typing
from collections.abc import Callable
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from foray._files.arguments import described, spelled
from foray._strategies.own import OwnStrategy, call_users_code
from planner.errors import InputError

StrategyName = Literal["auto", "smc", "pomcp", "frontier"]
BUILT_IN: tuple[StrategyName, ...] = typing.get_args(StrategyName)
AnyStrategy = StrategyName | OwnStrategy
_DOTTED = r"[^\W\d]\w*(?:\.[^\W\d]\w*)*"


def find_strategy(given: object, argument: str = "strategy") -> AnyStrategy:
    """None is the default. A module that is named is imported, and whatever it raises comes through."""
    if given is None:
        return "auto"
    if callable(given):
        return _checked(_name_of(given), given)
    if isinstance(given, str) and given in BUILT_IN:
        return BUILT_IN[BUILT_IN.index(given)]
    if not isinstance(given, str) or not re.fullmatch(f"{_DOTTED}:{_DOTTED}", given) or ".py:" in given:
        own = "module:name, such as mine:greedy for the function greedy in mine.py"
        raise InputError(f"{spelled(argument)} takes {', '.join(BUILT_IN)} or {own}, not {described(given)}")
    module_name, _, attribute = given.partition(":")
    module = _imported(module_name)
    try:
        function = functools.reduce(getattr, attribute.split("."), module)
    except AttributeError as error:
        raise InputError(f"{getattr(module, '__file__', None) or module_name} has no strategy {attribute}") from error
    return _checked(given, function)


def shares_work(strategy: AnyStrategy) -> bool:
    """Whether it has jobs for actors."""
    return strategy in ("auto", "smc", "pomcp")


def _name_of(function: Callable[..., object]) -> str:
    """A function's own name finds it again. No name finds an object with its state, so its must not look like one."""
    if inspect.isfunction(function):
        return f"{function.__module__}:{function.__qualname__}"
    return f"<{getattr(function, '__qualname__', type(function).__qualname__)}>"


def _imported(name: str) -> ModuleType:
    """From the working folder, or else from those installed. Afterwards that folder comes last, to hide nothing."""
    here, top = str(Path.cwd()), name.partition(".")[0]
    importlib.invalidate_caches()
    _check_name_is_free(top, here)
    sys.path.insert(0, here)
    try:
        return call_users_code(importlib.import_module, name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):  # it was found, and lacks something
            raise
        raise InputError(f"there is no module {name}, in {here} or among those installed") from None
    finally:
        sys.path.remove(here)
        if here not in sys.path:
            sys.path.append(here)


def _check_name_is_free(name: str, folder: str) -> None:
    theirs = PathFinder.find_spec(name, [folder])
    if theirs and theirs.origin and name in sys.modules:
        in_use = getattr(sys.modules[name], "__file__", None)
        if in_use is None or Path(in_use).resolve() != Path(theirs.origin).resolve():
            raise InputError(f"{theirs.origin} has the name of a module that is in use, {in_use or name}; rename it")


def _checked(name: str, function: Any) -> OwnStrategy:
    if inspect.isclass(function):
        raise InputError(f"the strategy {name} is a class; give an instance of it, which is called with the view")
    if not callable(function) or not _takes_one_argument(function):
        raise InputError(f"the strategy {name} must be a function of one argument, the view")
    return OwnStrategy(name, function)


def _takes_one_argument(function: Callable[..., object]) -> bool:
    try:
        inspect.signature(function).bind("view")
    except TypeError:
        return False
    except ValueError:  # a compiled function need not say
        return True
    return True
