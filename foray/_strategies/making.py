"""The planner's object for a strategy, made for one run."""

import dataclasses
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
from planner.strategies.auto import Auto
from planner.strategies.fallback import WithFallback
from planner.strategies.frontier import NearestFrontier
from planner.team.joint_auto import JointAuto
from planner.team.strategy import OneByOne, TeamStrategy

log = logging.getLogger("foray")


def make_strategy(
    name: AnyStrategy, settings: Settings, executor: Executor, seed: int, setbacks: Setbacks | None = None
) -> Strategy:
    """`setbacks` are a team's."""
    if isinstance(name, OwnStrategy):
        return name.for_a_run(settings, seed, setbacks)
    if name == "frontier":
        return NearestFrontier(settings, setbacks)
    if name == "auto":
        return Auto(settings, executor, np.random.default_rng([seed, 0]), time.perf_counter, log.warning)
    return WithFallback(local_planner(name, executor, seed), settings, setbacks)


def for_a_team(name: AnyStrategy, settings: Settings, executor: Executor, seed: int) -> TeamStrategy:
    """With no search, `auto` takes the nearest frontier first, as `frontier` does."""
    if name == "auto" and settings.auto.moves:
        return JointAuto(executor, np.random.default_rng([seed, 0]), time.perf_counter, log.warning)
    each = "frontier" if name == "auto" else name
    return OneByOne(lambda index, own, setbacks: make_strategy(each, own, executor, seed + index, setbacks))


def for_goals(name: AnyStrategy, settings: Settings, executor: Executor, seed: int) -> Strategy:
    """For a robot that takes goals in place of velocities."""
    if name in ("smc", "pomcp"):
        raise InputError(f"{name} plans velocities, and this robot takes only goals; use the strategy auto or frontier")
    visiting = dataclasses.replace(settings, auto=dataclasses.replace(settings.auto, drive=False))
    return make_strategy(name, visiting, executor, seed)


def local_planner(name: StrategyName, executor: Executor, seed: int) -> LocalPlanner:
    kind = PomcpPlanner if name == "pomcp" else SmcPlanner
    return kind(executor, np.random.default_rng([seed, 0]))
