"""The pose graph, on a chain round a circle."""

import math

import numpy as np
import pytest

from planner.slam.graph import Graph, Uncertainty, edge, joined, solve
from planner.types import placed, relative

COUNT = 60
TRUTH = [(5 * math.sin(a), 5 - 5 * math.cos(a), a) for a in np.arange(COUNT) * math.tau / (COUNT - 6)]
SIGMAS = np.array([0.02, 0.01, 0.005])
NOISE = np.diag(SIGMAS**2)


def chain(rng):
    graph = Graph(np.array(TRUTH[:1]), joined())
    for node in range(1, COUNT):
        motion = placed(relative(TRUTH[node - 1], TRUTH[node]), rng.normal(0, SIGMAS))
        graph.add_node(edge(node - 1, node, motion, NOISE, is_loop=False))
    return graph


def true_loop(first, second):
    return edge(first, second, relative(TRUTH[first], TRUTH[second]), NOISE, is_loop=True)


@pytest.mark.parametrize("false_pairs", [[(10, 40)], [(10, 14)], [(10, 40), (11, 41), (12, 42), (3, 52)]])
def test_planted_false_loops_do_not_bend_the_map(false_pairs):
    graph = chain(np.random.default_rng(1))
    graph.add_edges([true_loop(node, node + COUNT - 6) for node in range(5)])
    clean = solve(graph.poses, graph.edges)
    assert clean.kept.all()
    assert math.dist(clean.poses[-1, :2], TRUTH[-1][:2]) < 0.1 < math.dist(graph.poses[-1, :2], TRUTH[-1][:2])
    graph.add_edges([edge(*pair, (0.1, 0, 0), NOISE, is_loop=True) for pair in false_pairs])
    planted = solve(graph.poses, graph.edges)
    assert planted.kept.tolist() == [True] * len(clean.kept) + [False] * len(false_pairs)
    assert abs(planted.poses[:, :2] - clean.poses[:, :2]).max() < 0.005


def test_the_uncertainty_is_the_spread_of_many_chains_and_a_loop_cuts_it():
    rng = np.random.default_rng(0)
    ends = np.array([chain(rng).poses[-1] for _ in range(300)])
    graph = chain(rng)
    assert np.allclose(np.sqrt(Uncertainty(graph).seen_from(0).diagonal()), ends.std(axis=0), rtol=0.15)
    graph.add_edges([true_loop(0, COUNT - 1)])
    assert np.trace(Uncertainty(graph).seen_from(0)) == pytest.approx(np.trace(NOISE))
