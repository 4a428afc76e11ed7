"""A round's jobs as bytes, in a batch for each actor."""

import operator
import pickle
from collections.abc import Sequence

from planner.executor import Job, Jobs, Sealed, Sift, T, batches

Batch = tuple[bytes, bytes]  # the function that all the batches share, and this one's arguments


def pickled(jobs: Sequence[Job[T]], sift: Sift[T], count: int) -> list[Batch]:
    """The shared part is one object, so a message holds it once however many batches it has."""
    if not isinstance(jobs, Jobs):
        jobs = Jobs[T](Sealed(operator.call), [(job,) for job in jobs])
    shared = pickle.dumps((jobs.function, sift))
    return [(shared, pickle.dumps(arguments)) for arguments in batches(jobs.arguments, count)]


def unpickled(batch: Batch) -> tuple[Jobs[object], Sift[object]]:
    (function, sift), arguments = map(pickle.loads, batch)
    return Jobs(function, arguments), sift
