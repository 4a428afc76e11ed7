"""How many POMCP trees to grow, and how to merge them: judged by the chosen plan's value on fresh samples."""

import itertools
from collections.abc import Sequence

import numpy as np

from actors.in_process import InProcess
from foray._bench.records import Record
from foray._bench.scenes import explored_for
from foray._bench.statistics import mean
from foray._files.config import load_settings
from foray._mission.single_decision import SingleDecision
from foray._simulation.worlds import World
from planner.lookahead.pomcp import PomcpPlanner, Roots, weighted_means
from planner.lookahead.reward import plan_from
from planner.types import Floats, Pose

TREES = 1, 2, 4, 8, 16


def votes(roots: Roots) -> Floats:
    """Each tree votes for its best action. The weighted mean breaks ties."""
    choices = np.where(roots.visits > 0, roots.values, -np.inf).argmax(axis=1)
    means = weighted_means(roots)
    return np.bincount(choices, minlength=len(means)) + means / (2 * means.max() + 1)


def compare_trees(places: Sequence[tuple[World, Pose]], seeds: int, overrides: Sequence[str]) -> list[Record]:
    """Values as a share of the mean that all ways reach on the same scene."""
    rules, scenes = {"weighted mean": weighted_means, "voting": votes}, []
    for (world, start), seconds in itertools.product(places, (10, 40)):
        scenes.append(explored_for(world, start, load_settings("paper"), seconds))
    values = np.zeros((len(TREES), len(rules), len(scenes), seeds))
    for (i, trees), (j, scene) in itertools.product(enumerate(TREES), enumerate(scenes)):
        decision = SingleDecision(*scene, load_settings("paper", [*overrides, f"pomcp.trees={trees}"]))
        situation = decision.scene, decision.state, decision.laser
        for seed in range(seeds):
            planner = PomcpPlanner(InProcess(), np.random.default_rng(seed))
            roots = planner.search(*situation)
            for k, merge in enumerate(rules.values()):
                if plan := planner.best_plan(*situation, roots, merge(roots)):
                    values[i, k, j, seed] = plan_from(*situation, plan.controls, 2048, 2**63 + seed).bits.sum()
    shares = values / np.maximum(values.mean(axis=(0, 1, 3), keepdims=True), 1e-9)
    return [
        {"trees": trees} | {name: f"{mean(shares[i, k].ravel()):.3f}" for k, name in enumerate(rules)}
        for i, trees in enumerate(TREES)
    ]
