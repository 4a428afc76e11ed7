"""One island of tempered SMC: its particles are weighted, resampled and moved while the temperature falls.

It seeks the best particle and not a fair sample, so its moves need no Hastings ratio.
"""

import itertools

import numpy as np

from planner.executor import Expired
from planner.lookahead.smc import resample
from planner.search.moves import move
from planner.search.problem import Particle, Problem, Trajectory

PARTICLES = 4
TEMPERATURES = 0.2, 0.07, 0.04, 0.025  # seconds of reward. A large budget goes through them again and again
COOLINGS = np.diff(np.reciprocal(TEMPERATURES), prepend=0).tolist()  # by how much each raises the inverse
MOST_MOVES = 25  # of a particle, at one temperature


def island(problem: Problem, particles: Particle, moves: int, seed: int, expired: Expired) -> tuple[Trajectory, float]:
    """The best particle of any iteration, and its cost, which is minus its reward."""
    rng, simulator = np.random.default_rng(seed), problem.simulator
    rewards = simulator.rewards(particles)
    best, highest = particles[rewards.argmax()], rewards.max()
    each = max(1, min(MOST_MOVES, moves // (PARTICLES * len(TEMPERATURES))))
    schedule = itertools.cycle(zip(TEMPERATURES, COOLINGS, strict=True))
    for temperature, cooling in itertools.islice(schedule, moves // (PARTICLES * each)):
        if expired():
            break
        chosen = resample(np.exp(cooling * (rewards - rewards.max())), rng, PARTICLES)
        particles, rewards = particles[chosen], rewards[chosen]
        move(simulator, particles, rewards, each, temperature, int(rng.integers(2**63)))
        if rewards.max() > highest:
            best, highest = particles[rewards.argmax()], rewards.max()
    return problem.trajectory(best, particles, rewards), -highest
