"""The strategies that `--strategy` names."""

import time
from typing import Literal

import numpy as np

from planner._decision import Strategy
from planner._executor import Executor
from planner._fallback import WithFallback
from planner._frontier import NearestFrontier
from planner._plan import LocalPlanner
from planner._pomcp import PomcpPlanner
from planner._settings import Settings
from planner._smc_planner import SmcPlanner

StrategyName = Literal["auto", "smc", "pomcp", "frontier"]


def make_strategy(name: StrategyName, settings: Settings, executor: Executor, seed: int) -> Strategy:
    if name == "frontier":
        return NearestFrontier(settings)
    return WithFallback(local_planner(name, executor, seed), settings)


def local_planner(name: StrategyName, executor: Executor, seed: int) -> LocalPlanner:
    kind = PomcpPlanner if name == "pomcp" else SmcPlanner
    return kind(executor, np.random.default_rng([seed, 0]), time.perf_counter)
