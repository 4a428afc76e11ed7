"""Root-parallel POMCP: independent trees, wherever the executor runs them, merged at their roots."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.executor import Executor, Expired, Jobs, Sealed, shares
from planner.kernel.laser import Laser
from planner.lookahead.plan import NO_POSES, RIVALS, Plan, Rivals
from planner.lookahead.pomcp_tree import InformationTree
from planner.lookahead.reward import discounted, poses_along, rewards, within_risk
from planner.scene import Scene
from planner.settings import Settings
from planner.types import Floats, State

SAMPLES = 64  # maps for each tree: one word
BATCH = 32  # episodes between looks at the clock
MAX_EPISODES = 1_000_000  # of a search for a time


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

    def __init__(self, executor: Executor, rng: np.random.Generator) -> None:
        self._executor, self._rng = executor, rng

    def plan(
        self,
        scene: Scene,
        state: State,
        laser: Laser,
        guess: Floats | None = None,
        seconds: float = math.inf,
        *,
        foreseen: Floats = NO_POSES,
    ) -> Plan | None:
        roots = self.search(scene, state, laser, seconds, foreseen)
        return self.best_plan(scene, state, laser, roots, weighted_means(roots), foreseen)

    def best_plan(
        self, scene: Scene, state: State, laser: Laser, roots: Roots, merits: Floats, foreseen: Floats = NO_POSES
    ) -> Plan | None:
        """The first action with most merit, and then the best of the trees' episodes that began with it."""
        if not roots.visits.any():
            return None
        first, seed = merits.argmax(), int(self._rng.integers(2**62))
        sequences = np.unique(roots.sequences[roots.visits[:, first] > 0, first], axis=0)
        controls = np.vstack([action_grid(scene.settings), (0, 0)])[sequences]  # so that −1 is a stop
        poses = poses_along(scene, state, controls)
        bits, _ = rewards(scene, state, laser, controls, poses, SAMPLES, seed, foreseen)
        best = discounted(scene, bits).argmax()
        plan = Plan(state, controls[best], poses[best], bits[best], _rivals(scene, state, roots))
        return within_risk(scene, laser, plan, SAMPLES, seed)

    def search(
        self, scene: Scene, state: State, laser: Laser, seconds: float = math.inf, foreseen: Floats = NO_POSES
    ) -> Roots:
        pomcp = scene.settings.pomcp
        trees, episodes = min(pomcp.trees, pomcp.episodes), MAX_EPISODES if pomcp.seconds else pomcp.episodes
        seeds = self._rng.integers(2**63, size=trees).tolist()
        seeds_and_shares = list(zip(seeds, shares(episodes, trees), strict=True))
        jobs = Jobs(Sealed(functools.partial(_grow, state, laser, foreseen)), seeds_and_shares)
        roots = self._executor.run(scene, jobs, min(seconds, pomcp.seconds or math.inf))
        return Roots(*map(np.stack, zip(*roots, strict=True)))


def _rivals(scene: Scene, state: State, roots: Roots) -> Rivals:
    """The best episode after each of the most visited first actions."""
    actions, visits = np.vstack([action_grid(scene.settings), (0, 0)]), roots.visits[0]
    firsts = np.argsort(-visits)[: min(RIVALS, np.count_nonzero(visits))]
    poses = poses_along(scene, state, actions[roots.sequences[0, firsts]])
    return Rivals(list(poses[..., :2]), roots.values[0, firsts].tolist())


def _grow(
    state: State, laser: Laser, foreseen: Floats, seed: int, episodes: int, scene: Scene, expired: Expired
) -> tuple[NDArray[np.int64], Floats, NDArray[np.intc]]:
    settings = scene.settings
    model = scene.motion_for_plans(), scene.tracer(laser, SAMPLES, settings.horizon + len(foreseen)), scene.noise(laser)
    tree = InformationTree(
        *model,
        state,
        action_grid(settings),
        settings.ticks,
        settings.pomcp.exploration,
        settings.discount,
        seed,
        foreseen,
    )
    for done in range(0, episodes, BATCH):
        tree.grow(min(BATCH, episodes - done))
        if expired():
            break
    return tree.root()
