"""Slow, obvious versions of the information kernel."""

import itertools
import math

import numpy as np


def entropy(p):
    p = np.clip(p, 1e-300, 1 - 1e-16)
    return -p * np.log2(p) - (1 - p) * np.log2(1 - p)


def away_from_zero(value):
    return int(math.copysign(math.floor(abs(value) + 0.5), value))


def beams_from(known, pose, laser):
    """For each beam, the cells that it crosses."""
    x, y, theta = pose
    ahead, left, yaw = laser.mount
    x, y = x + ahead * math.cos(theta) - left * math.sin(theta), y + ahead * math.sin(theta) + left * math.cos(theta)
    row, column, reach = int(y // known.resolution), int(x // known.resolution), round(laser.range / known.resolution)
    for b in range(laser.beams):
        angle = theta + yaw + laser.fov * (b / laser.beams - 0.5)
        dx, dy = away_from_zero(reach * math.cos(angle)), away_from_zero(reach * math.sin(angle))
        n = max(abs(dx), abs(dy))
        cells = [(row + away_from_zero(dy * k / n), column + away_from_zero(dx * k / n)) for k in range(1, n + 1)]
        yield [cell for cell in cells if 0 <= cell[0] < known.cells.shape[0] and 0 <= cell[1] < known.cells.shape[1]]


def priors_of(known, unknown):
    return np.where(known.cells < 0, unknown, known.cells / 100)


def sampled_information(known, path, laser, unknown, samples, discount=1.0, weights=None, structures=None):
    """Algorithm 3 with Bayes' rule: the mean drop in entropy, and its standard error.

    Each cell's drop counts by its weight. The cells of one structure are occupied or not by the same draw.
    """
    rng = np.random.default_rng(1)
    belief = np.repeat(priors_of(known, unknown)[..., None], samples, axis=2)
    draws = rng.random(belief.shape)
    for number in set(np.unique(structures)) - {0, None}:
        draws[structures == number] = rng.random(samples)
    occupied, weights = draws < belief, 1 if weights is None else weights[..., None]
    bits = np.zeros(samples)
    for t, pose in enumerate(path):
        hit = rng.random(belief.shape) < np.where(occupied, 1 - laser.false_miss, laser.false_hit)
        seen = np.zeros(belief.shape, bool)
        for beam in beams_from(known, pose, laser):
            alive = np.ones(samples, bool)
            for cell in beam:
                seen[cell] |= alive
                alive &= ~hit[cell]
        if_occupied = belief * np.where(hit, 1 - laser.false_miss, laser.false_miss)
        if_free = (1 - belief) * np.where(hit, laser.false_hit, 1 - laser.false_hit)
        after = np.where(seen, if_occupied / (if_occupied + if_free), belief)
        bits += discount**t * (weights * (entropy(belief) - entropy(after))).sum(axis=(0, 1))
        belief = after
    return bits.mean(), bits.std() / math.sqrt(samples)


def exact_information(known, path, laser, unknown):
    """I(M; Z) from its definition, over every map and every sequence of observations."""
    priors = priors_of(known, unknown)
    uncertain = [tuple(cell) for cell in np.argwhere((priors > 0) & (priors < 1))]
    joint = []
    for states in itertools.product((False, True), repeat=len(uncertain)):
        occupied, chance = priors == 1, 1.0
        for cell, state in zip(uncertain, states, strict=True):
            occupied[cell] = state
            chance *= priors[cell] if state else 1 - priors[cell]
        scans = [_scan_chances(list(beams_from(known, pose, laser)), occupied, laser) for pose in path]
        joint.append(chance * np.array([math.prod(each) for each in itertools.product(*scans)]))
    joint = np.array(joint)
    apart = joint.sum(axis=1, keepdims=True) * joint.sum(axis=0)
    possible = joint > 0
    return (joint[possible] * np.log2(joint[possible] / apart[possible])).sum()


def _scan_chances(beams, occupied, laser):
    """The chance of each observation, in a fixed order. An observation is where every beam ended."""
    cells, chances = sorted({cell for beam in beams for cell in beam}), {}
    for readings in itertools.product((False, True), repeat=len(cells)):
        hit, chance = dict(zip(cells, readings, strict=True)), 1.0
        for cell in cells:
            to_hit = 1 - laser.false_miss if occupied[cell] else laser.false_hit
            chance *= to_hit if hit[cell] else 1 - to_hit
        ends = tuple(next((k for k, cell in enumerate(beam) if hit[cell]), -1) for beam in beams)
        chances[ends] = chances.get(ends, 0) + chance
    return [chances[ends] for ends in sorted(chances)]
