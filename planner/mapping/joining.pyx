"""Union-find over runs of cells. Importing `scipy.ndimage` for this would take a quarter of a second."""

import numpy as np


def joined(const Py_ssize_t[:] starts, const Py_ssize_t[:] ends, Py_ssize_t width):
    """For each run, the number of its part: runs that touch, also by corners. Parts count up in the order of the runs.

    Runs are of flat indices, in order, and each ends before its `end`. The last column must hold none.
    """
    if starts.shape[0] != ends.shape[0]:
        raise ValueError("each run needs a start and an end")
    result = np.arange(starts.shape[0])
    cdef Py_ssize_t[::1] parents = result
    cdef Py_ssize_t i, below = 0, other, parts = 0
    for i in range(1, starts.shape[0]):
        if ends[i - 1] == starts[i]:
            join(&parents[0], i - 1, i)
        while below < i and ends[below] < starts[i] - width:
            below += 1
        other = below
        while other < i and starts[other] <= ends[i] - width:
            join(&parents[0], other, i)
            other += 1
    for i in range(starts.shape[0]):  # a parent comes before its children, so it has its number by then
        parents[i], parts = (parts, parts + 1) if parents[i] == i else (parents[parents[i]], parts)
    return result


cdef inline void join(Py_ssize_t *parents, Py_ssize_t one, Py_ssize_t other) noexcept:
    while parents[one] != one:
        parents[one] = parents[parents[one]]
        one = parents[one]
    while parents[other] != other:
        other = parents[other]
    parents[max(one, other)] = min(one, other)
