"""Root-parallel POMCP: independent trees, wherever the executor runs them, merged at their roots."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner._executor import Executor
from planner._kernel.laser import Laser
from planner._plan import Plan
from planner._reward import discounted, noise_model, plan_from, within_risk
from planner._scene import Scene
from planner._settings import Settings
from planner._tree import Tree
from planner._types import Clock, Floats, State

SAMPLES = 64  # maps for each tree: one word
BATCH = 32  # episodes between looks at the clock
MAX_EPISODES = 1_000_000  # of a tree, whatever the deadline


class Roots(NamedTuple):
    """By tree and first action."""

    visits: NDArray[np.int64]
    values: Floats
    sequences: NDArray[np.intc]  # (tree, action, H): the actions of the best episode; −1 after a dead end


def weighted_means(roots: Roots) -> Floats:
    """Each first action's mean return over all trees' episodes; −inf if it is infeasible."""
    visits = roots.visits.sum(axis=0)
    return np.where(visits > 0, (roots.visits * roots.values).sum(axis=0) / np.maximum(visits, 1), -np.inf)


def action_grid(settings: Settings) -> Floats:
    """(A, 2) controls. A single speed is the top speed, and a single turn rate is none."""
    robot, pomcp = settings.robot, settings.pomcp
    speeds = np.linspace(robot.max_speed, 0, pomcp.speeds)
    turns = np.linspace(-1, 1, pomcp.turns) * robot.max_turn_rate if pomcp.turns > 1 else np.zeros(1)
    return np.array([(v, omega) for v in speeds for omega in turns])


class PomcpPlanner:
    name = "pomcp"

    def __init__(self, executor: Executor, rng: np.random.Generator, clock: Clock) -> None:
        self._executor, self._rng, self._clock = executor, rng, clock

    def plan(self, scene: Scene, state: State, laser: Laser, guess: Floats | None = None) -> Plan | None:
        roots = self.search(scene, state, laser)
        return self.best_plan(scene, state, laser, roots, weighted_means(roots))

    def best_plan(self, scene: Scene, state: State, laser: Laser, roots: Roots, merits: Floats) -> Plan | None:
        """The first action with most merit, and then the best of the trees' episodes that began with it."""
        if not roots.visits.any():
            return None
        first, seed = merits.argmax(), int(self._rng.integers(2**62))
        sequences = np.unique(roots.sequences[roots.visits[:, first] > 0, first], axis=0)
        controls = np.vstack([action_grid(scene.settings), (0, 0)])[sequences]  # so that −1 is a stop
        plans = [plan_from(scene, state, laser, each, SAMPLES, seed) for each in controls]
        return within_risk(
            scene, laser, max(plans, key=lambda plan: float(discounted(scene, plan.bits))), SAMPLES, seed
        )

    def search(self, scene: Scene, state: State, laser: Laser) -> Roots:
        pomcp = scene.settings.pomcp
        trees = min(pomcp.trees, pomcp.episodes)
        seconds = pomcp.deadline and pomcp.deadline / math.ceil(trees / self._executor.width)
        jobs = [
            functools.partial(_grow, state, laser, int(seed), (pomcp.episodes + i) // trees, seconds, self._clock)
            for i, seed in enumerate(self._rng.integers(2**63, size=trees))
        ]
        return Roots(*map(np.stack, zip(*self._executor.run(scene, jobs), strict=True)))


def _grow(
    state: State, laser: Laser, seed: int, episodes: int, seconds: float | None, clock: Clock, scene: Scene
) -> tuple[NDArray[np.int64], Floats, NDArray[np.intc]]:
    settings, began = scene.settings, clock()
    model = scene.motion_for_plans(), scene.tracer(laser, SAMPLES), noise_model(scene, laser)
    tree = Tree(
        *model, state, action_grid(settings), settings.ticks, settings.pomcp.exploration, settings.discount, seed
    )
    for _ in range(MAX_EPISODES // BATCH if seconds else 1):
        tree.grow(BATCH if seconds else episodes)
        if seconds and clock() - began >= seconds:
            break
    return tree.root()
