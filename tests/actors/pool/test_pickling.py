"""A round's batches as bytes."""

import functools
import pickle

import numpy as np
import pytest

from actors.pool.pickling import pickled, unpickled
from planner.executor import Jobs, Sealed

PROBLEM = np.random.default_rng(0).bytes(10_000)


def job(problem, seed, scene, expired):
    return problem[seed]


SHARING = Jobs(Sealed(functools.partial(job, PROBLEM)), [(seed,) for seed in range(256)])


@pytest.mark.parametrize("jobs", [SHARING, list(SHARING)], ids=["one function", "a list"])
@pytest.mark.parametrize("count", [1, 7, 256])
def test_the_batches_hold_every_job_in_order(jobs, count):
    received = [unpickled(batch) for batch in pickled(jobs, sorted, count)]
    assert [sift for _, sift in received] == [sorted] * count
    assert bytes(each(None, None) for own, _ in received for each in own) == PROBLEM[:256]


def test_a_message_to_many_actors_holds_their_problem_once():
    message = pickle.dumps(pickled(SHARING, list, 256))
    assert len(message) < 2 * len(PROBLEM)
    assert len(pickle.dumps(pickle.loads(message))) < 2 * len(PROBLEM)  # as the broker passes it on
