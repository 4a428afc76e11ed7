import dataclasses
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from floors import cluttered
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom
from twins import entropy, exact_information, priors_of, sampled_information

from foray import InputError, Laser, Map, expected_information
from foray._bench.speed.kernel import MODELS, _baseline_cases, _paths
from planner.kernel.information import make_tracer
from planner.kernel.model import look_gains
from planner.kernel.tracer import backends, word_backends

seeds = st.integers(0, 2**32)
lasers = st.builds(
    Laser,
    range=st.floats(0.1, 3),
    fov=st.floats(0, math.tau),
    beams=st.integers(1, 200),
    false_hit=st.sampled_from([0, 0.01, 0.2]),
    false_miss=st.sampled_from([0, 0.05, 0.3]),
)


def random_case(seed, codes=(0, 0, 0, 0, -1, -1, -1, 100, 20, 70), poses=4):
    rng = np.random.default_rng(seed)
    known = Map(rng.choice(codes, (19, 24)), 0.1)
    return known, rng.uniform((0.3, 0.3, -4), (2.1, 1.6, 4), (poses, 3))


def on_backend(backend, known, path, laser, samples, *layers):
    tracer = make_tracer(known.cells.shape, known.resolution, laser, 0.3, len(path), backend)
    tracer.use(known.cells.view(np.uint8), (0, 0), *layers)
    return tracer.information(path[None], samples, 5)[0]


@pytest.mark.parametrize(
    ("laser", "unknown", "discount"),
    [
        (Laser(1.2, math.pi, 40, 0.05, 0.05), 0.5, 1),
        (Laser(1.5, math.tau, 300, 0, 0), 0.1, 1),
        (Laser(3.0, 2.0, 7, 0.2, 0.01), 0.05, 0.6),
        (Laser(0.8, 1.5, 30, 0, 0.3, mount=(0.2, -0.1, 2.0)), 0.3, 0.9),
    ],
)
@pytest.mark.parametrize("seed", range(2))
def test_agrees_with_the_numpy_twin(laser, unknown, discount, seed):
    known, path = random_case(seed)
    twin, error = sampled_information(known, path, laser, unknown, 3000, discount)
    (bits,) = expected_information(known, [path], laser, unknown=unknown, samples=50_000, discount=discount)
    assert twin > 2
    assert bits == pytest.approx(twin, abs=4 * error + 0.004 * twin)


@pytest.mark.parametrize("backend", [*backends(), *word_backends()])
@pytest.mark.parametrize("laser", [Laser(1.5, math.tau, 200), Laser(1.2, math.pi, 40, 0.05, 0.05)])
@pytest.mark.parametrize("with_structures", [False, True])
def test_weights_and_structures_agree_with_the_numpy_twin(backend, laser, with_structures):
    (known, path), rng = random_case(4, codes=(0, 0, 0, -1, -1, 20, 70)), np.random.default_rng(0)
    weights = np.float32(rng.exponential(30, known.cells.shape) * (rng.random(known.cells.shape) < 0.5))
    structures = (
        rng.choice(np.uint16([0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2]), known.cells.shape) if with_structures else None
    )
    twin, error = sampled_information(known, path, laser, 0.3, 2000, 1, weights, structures)
    bits = on_backend(backend, known, path, laser, 50_000, weights, structures).sum()
    assert bits == pytest.approx(twin, abs=4 * error + 0.01 * twin)


@pytest.mark.parametrize(("structure", "chance"), [(0, 0.5**3), (7, 0.5)])
def test_a_wall_that_may_be_there_is_there_as_a_whole_or_not_at_all(structure, chance):
    known, path = Map(np.array([[0, 50, 50, 50, 50]]), 1.0), np.array([[0.5, 0.5, 0]])
    layers = np.float32([[0, 0, 0, 0, 3]]), structure * np.uint16([[0, 1, 1, 1, 0]])
    assert on_backend("word", known, path, Laser(4, 0, 1), 50_000, *layers) == pytest.approx(3 * chance, rel=0.03)


@pytest.mark.parametrize(("false_hit", "false_miss"), [(0, 0), (0.05, 0.05), (0.2, 0.02), (0, 0.3)])
@pytest.mark.parametrize(
    ("cells", "path", "shape"),
    [
        ([[0, -1, -1, -1]], [(0.5, 0.5, 0)], (3, 0, 1)),
        ([[0, -1, 0, 30, -1]], [(0.5, 0.5, 0), (0.5, 0.5, 0), (2.5, 0.5, math.pi)], (4, 0, 1)),
        ([[0, 100, -1, 90]], [(0.5, 0.5, 0)] * 4, (3, 0, 1)),
        # Beams that share their first cell, and then a look from the other side.
        ([[0, -1, -1, 40], [0, 0, -1, -1]], [(0.5, 0.5, 0.3), (3.5, 1.5, math.pi + 0.3)], (3, 0.6, 2)),
    ],
)
def test_agrees_with_exact_enumeration(cells, path, shape, false_hit, false_miss):
    known, laser = Map(np.array(cells), 1.0), Laser(*shape, false_hit, false_miss)
    (bits,) = expected_information(known, [path], laser, unknown=0.4, samples=400_000)
    assert bits == pytest.approx(exact_information(known, path, laser, 0.4), rel=0.005, abs=1e-9)


@pytest.mark.parametrize("backend", [backends()[0], word_backends()[0]])
@pytest.mark.parametrize("looks", [2, 70])
def test_a_free_cell_is_misread_anew_in_each_epoch(backend, looks):
    cells, passes = [[0, 0, 0, -1]], 0.3**2
    laser = Laser(3, 0, 1, 0.7, 0.1)
    after = np.r_[0, look_gains(np.array([0.3]), laser.false_hit, laser.false_miss, looks)[0].cumsum()]
    exact = binom.pmf(range(looks + 1), looks, passes) @ after
    bits = on_backend(backend, Map(np.array(cells), 1.0), np.tile([0.5, 0.5, 0], (looks, 1)), laser, 200_000)
    assert bits.sum() == pytest.approx(exact, rel=0.01)


def test_no_seed_lets_beams_run_along_lines_of_cells_that_were_drawn_alike():
    cells = np.full((100, 100), -1)
    cells[40:60, 40:60] = 0
    known, path, laser = Map(cells, 0.05), [[(2.5, 2.5, 0)]], Laser(2, 6.28, 360, 0, 0)
    bits = np.array([expected_information(known, path, laser, samples=512, seed=seed)[0] for seed in range(5000)])
    assert abs(bits / bits.mean() - 1).max() < 0.05


@pytest.mark.parametrize("kind", [backends, word_backends])
@given(seeds, lasers)
def test_every_backend_gives_the_same_numbers(kind, seed, laser):
    results = [on_backend(backend, *random_case(seed), laser, 1024) for backend in kind()]
    assert all(np.array_equal(result, results[-1]) for result in results)


def test_the_one_word_backend_has_the_same_mean():
    case = *random_case(3), Laser(1.5, 4, 90, 0.05, 0.1), 100_000
    assert on_backend("word", *case) == pytest.approx(on_backend("portable", *case), rel=0.01)


@given(seeds, lasers, st.floats(0, 1))
def test_lies_between_zero_and_the_entropy_of_the_map(seed, laser, unknown):
    known, path = random_case(seed, poses=12)
    (bits,) = expected_information(known, [path], laser, unknown=unknown, samples=512)
    assert 0 <= bits <= entropy(priors_of(known, unknown)).sum() + 1e-9


@given(seeds, lasers)
def test_is_zero_on_a_known_map(seed, laser):
    known, path = random_case(seed, codes=(0, 0, 100))
    assert expected_information(known, [path], laser) == [0]


@given(seeds, lasers)
def test_a_second_look_is_worth_less_than_the_first(seed, laser):
    known, (pose,) = random_case(seed, codes=(-1, -1, 30), poses=1)
    first, second = on_backend("portable", known, np.array([pose, pose]), laser, 2048)
    assert 0 <= second < first


def test_a_path_scores_the_same_whatever_is_scored_beside_it():
    known, laser = random_case(0)[0], Laser(1, 3, 50, 0.05, 0.05)
    paths = np.array([random_case(seed)[1] for seed in range(5)])
    together = expected_information(known, paths, laser, seed=3)
    assert together.tolist() == [expected_information(known, [path], laser, seed=3)[0] for path in paths]
    assert (together != expected_information(known, paths, laser, seed=4)).all()


@pytest.mark.parametrize("backend", [*backends(), *word_backends()])
@pytest.mark.parametrize(("unknown", "errors"), [(0.3, (0, 0)), (0.3, (0.02, 0.3)), (0.05, (0.02, 0.3))])
@pytest.mark.parametrize(("seed", "horizon"), [(0, 1), (1, 2), (2, 34)])
def test_a_batch_that_strides_and_marches_scores_as_its_paths_do_step_by_step(backend, unknown, errors, seed, horizon):
    rng, known, laser = np.random.default_rng(seed), cluttered(seed, 7), Laser(2, 6, 150, *errors, (0.1, 0, 1))
    known.cells[:4], known.cells[:, 120:], known.cells[60:70, :30] = 0, -1, 30  # free up to the edge, and a prior
    paths = rng.uniform((-0.2, -0.2, -4), (7.2, 7.2, 4), (150, horizon, 3))
    paths[100:, :, :2] = paths[:50, :, :2]  # from cells that were scanned from before

    def scored(paths):
        tracer.use(known.cells.view(np.uint8), (0, 0))
        return tracer.information(paths, 64, 1)

    tracer = make_tracer(known.cells.shape, known.resolution, laser, unknown, horizon, backend)
    together = scored(paths)
    assert (together > 1).mean() > 0.5
    for n in range(0, len(paths), 3):
        assert np.array_equal(together[n], scored(paths[n : n + 1])[0])


@pytest.mark.parametrize("count", [1, 300])
def test_a_map_that_was_changed_in_place_is_never_scored_stale(count):
    known, laser = Map(np.full((100, 100), -1), 0.05), Laser(2, 6, 150, 0.01, 0.01)
    paths = np.tile([2.5, 2.5, 0], (count, 1, 1))
    for free in (30, 5, 20):
        known.cells[:] = -1
        known.cells[50 - free : 50 + free, 50 - free : 50 + free] = 0
        fresh = make_tracer(known.cells.shape, known.resolution, laser, 0.5, 1)
        fresh.use(known.cells.view(np.uint8), (0, 0))
        assert np.array_equal(expected_information(known, paths, laser), fresh.information(paths, 4096, 0)[:, 0])


def test_threads_that_score_at_once_get_their_own_results():
    cases, laser = [random_case(seed, poses=12) for seed in range(4)] * 10, Laser(1, 3, 50, 0.05, 0.05)

    def scored(case):
        return expected_information(case[0], [case[1]], laser).item()

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(scored, cases)) == list(map(scored, cases))


def test_the_origin_of_the_map_moves_nothing():
    (known, path), laser = random_case(1), Laser(1, 3, 50)
    turned = np.column_stack([7 - path[:, 1], path[:, 0] - 2, path[:, 2] + math.pi / 2])
    moved = dataclasses.replace(known, origin=(7, -2, math.pi / 2))
    assert expected_information(moved, [turned], laser) == pytest.approx(expected_information(known, [path], laser))


def test_takes_read_only_arrays_and_poses_far_outside_the_map():
    known, path = random_case(0)
    known.cells.flags.writeable = path.flags.writeable = False
    far = np.array([(1e18, 0, 0), (-5, 1, 1e30), (1, -1e-9, 0), (2.41, 1, 0)])
    inside, outside = expected_information(known, [path, far], Laser())
    assert inside > 0
    assert outside == 0


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"paths": np.zeros((3, 3))}, "shape"),
        ({"paths": np.full((1, 1, 3), np.nan)}, "finite"),
        ({"unknown": 1.5}, "unknown"),
        ({"samples": 0}, "samples"),
        ({"seed": -1}, "seed"),
        ({"laser": Laser(range=1e6)}, "limit"),
    ],
)
def test_bad_arguments_are_named(change, named):
    known, path = random_case(0)
    with pytest.raises(InputError, match=named):
        expected_information(**{"map": known, "paths": [path], "laser": Laser()} | change)


@pytest.mark.parametrize("change", [{"range": 0}, {"fov": 180}, {"beams": 1.5}, {"false_hit": math.nan}])
def test_impossible_lasers_are_named(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        Laser(**change)


def test_agrees_with_the_scalar_baseline(shared):
    for case in _baseline_cases(shared / "baseline"):
        for model, (unknown, error) in MODELS.items():
            laser = Laser(4, math.pi, 180, error, error)
            (bits,) = expected_information(case.known, _paths(case.pose)[:1], laser, unknown=unknown)
            assert bits == pytest.approx(case.baseline(model, 2000)[0], rel=0.05)
