import numpy as np

from planner.lookahead.smc import resample
from planner.search.moves import move
from planner.tune import P


def island(problem, starts, moves, seed, expired):
    rng, simulator = np.random.default_rng(seed), problem.simulator
    count, iterations = P("M", 4), P("ITER", 4)
    particles = np.array(starts, np.float32)
    rewards = simulator.rewards(particles)
    best = rewards.max(), particles[rewards.argmax()].copy()
    coldness = 0.0
    for iteration in range(1, iterations + 1):
        before, coldness = coldness, iteration ** P("COOL", 1.5) / P("HEAT", 0.04)
        chosen = resample(np.exp((coldness - before) * (rewards - rewards.max())), rng, count)
        particles, rewards = particles[chosen], rewards[chosen]
        move(simulator, particles, rewards, moves // (count * iterations), 1 / coldness, rng.integers(2**63))
        if rewards.max() > best[0]:
            best = rewards.max(), particles[rewards.argmax()].copy()
    return best[1], -best[0]
