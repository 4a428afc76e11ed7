"""One tree of root-parallel POMCP, on the same problem as SMC's."""

import math

import numpy as np

from planner.executor import Expired
from planner.search.pomcp_tree import ControlTree
from planner.search.problem import HORIZON, Particle, Problem, Trajectory

HELD = 3  # steps, of each action
EXPLORATION = 0.3  # seconds of reward: the constant of the upper confidence bound
BATCH = 100  # episodes between looks at the clock


def tree(problem: Problem, particles: Particle, episodes: int, seed: int, expired: Expired) -> tuple[Trajectory, float]:
    """The best of these particles and of its episodes, and the cost of that, which is minus its reward."""
    speed, turn = problem.robot.max_speed, problem.robot.max_turn_rate
    actions = np.array([(v, omega) for v in (math.nan, 0, speed) for omega in (math.nan, -turn, 0, turn)], np.float32)
    search = ControlTree(problem.simulator, actions, HORIZON // HELD, HELD, EXPLORATION, seed)
    for done in range(0, episodes, BATCH):
        if expired():
            break
        search.grow(min(BATCH, episodes - done))
    particles = np.concatenate([particles, [search.best]])
    rewards = problem.simulator.rewards(particles)
    return problem.trajectory(particles[rewards.argmax()], particles, rewards), -rewards.max()
