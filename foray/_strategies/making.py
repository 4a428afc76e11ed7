"""The planner's object for a strategy, made for one run."""

import logging
import time

import numpy as np

from foray._strategies.finding import AnyStrategy, StrategyName
from foray._strategies.own import OwnStrategy
from planner.decision import Strategy
from planner.errors import InputError
from planner.executor import Executor
from planner.lookahead.plan import LocalPlanner
from planner.lookahead.pomcp import PomcpPlanner
from planner.lookahead.smc_planner import SmcPlanner
from planner.recovery.setbacks import Setbacks
from planner.settings import Settings
from planner.strategies.agenda import OneByOne, TeamStrategy
from planner.strategies.auto import Auto
from planner.strategies.fallback import WithFallback
from planner.strategies.frontier import NearestFrontier

log = logging.getLogger("foray")


def make_strategy(
    name: AnyStrategy, settings: Settings, executor: Executor, seed: int, *, goals_only: bool = False
) -> TeamStrategy:
    """For one robot or more. With `goals_only`, they take goals in place of velocities."""
    if goals_only and name in ("smc", "pomcp"):
        raise InputError(f"{name} plans velocities, and this robot takes only goals; use the strategy auto or frontier")
    if name == "auto" and settings.auto.moves:
        return Auto(executor, np.random.default_rng([seed, 0]), time.perf_counter, log.warning, goals_only=goals_only)
    return OneByOne(lambda index, own, setbacks: _for_one_robot(name, own, executor, seed + index, setbacks))


def _for_one_robot(
    name: AnyStrategy, settings: Settings, executor: Executor, seed: int, setbacks: Setbacks
) -> Strategy:
    if isinstance(name, OwnStrategy):
        return name.for_a_run(settings, seed, setbacks)
    if name in ("smc", "pomcp"):
        return WithFallback(local_planner(name, executor, seed), settings, setbacks)
    return NearestFrontier(settings, setbacks)  # as is `auto` with no budget


def local_planner(name: StrategyName, executor: Executor, seed: int) -> LocalPlanner:
    kind = PomcpPlanner if name == "pomcp" else SmcPlanner
    return kind(executor, np.random.default_rng([seed, 0]))
