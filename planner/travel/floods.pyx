"""Travel costs over a coarse grid of ways, by Dial's algorithm. Cells are named by their flat indices."""

import numpy as np

from libc.stdlib cimport free
from libc.string cimport memset

from planner.travel.queues cimport Buckets, put, take
from planner.travel.steps cimport offset_of

cdef enum:
    BUCKETS = 32  # more than the dearest step

UNITS_PER_CELL = STRAIGHT
UNREACHED = FAR
WAY = np.dtype([("links", np.uint8), ("toll", np.uint8)])


cdef inline int step_cost(const Way *way, int step, int offset) noexcept nogil:
    """Of leaving a cell, or FAR."""
    cdef int toll = way[offset].toll
    if not (toll and way.links >> step & 1):
        return FAR
    return (STRAIGHT if step < 4 else DIAGONAL) + min(toll, <int>MOST_TOLL) - 1


def flood(const Way[:, ::1] ways, sources):
    """The least cost from any source to every cell, in fifths of a cell, or UNREACHED. The rim must be shut."""
    result = np.full((ways.shape[0], ways.shape[1]), FAR, np.intc)
    cdef int[:, ::1] costs = result
    cdef int[BUCKETS] heads
    cdef Buckets buckets = Buckets(&heads[0], NULL, 0, 0, 0, 0)
    cdef Py_ssize_t width = ways.shape[1], source
    memset(heads, 0, sizeof(heads))
    try:
        for source in np.asarray(sources).tolist():
            if not width < source < result.size - width - 1:
                raise ValueError("a flood must start inside the rim")
            costs[source // width, source % width] = 0
            put(&buckets, 0, source)
        with nogil:
            spread(&ways[0, 0], width, &buckets, &costs[0, 0])
    finally:
        free(buckets.entries)
    return result


cdef int spread(const Way *ways, int width, Buckets *buckets, int *costs) except -1 nogil:
    cdef int cost = 0, cell, offset, further, step
    while buckets.waiting:
        if not buckets.heads[cost & (BUCKETS - 1)]:
            cost += 1
            continue
        cell = take(buckets, cost & (BUCKETS - 1))
        for step in range(8 if costs[cell] == cost else 0):
            offset = offset_of(step, width)
            if costs[cell + offset] > cost + STRAIGHT:
                further = cost + step_cost(ways + cell, step, offset)
                if further < costs[cell + offset]:
                    costs[cell + offset] = further
                    put(buckets, further & (BUCKETS - 1), cell + offset)
    return 0


def descend(const Way[:, ::1] ways, const int[:, ::1] field, starts, int until=0):
    """Where the way back from each start reaches a source of the flood, or a cost of `until`."""
    cdef int width = ways.shape[1], size = ways.shape[0] * width, cell, other, step, n
    if field.shape[0] != ways.shape[0] or field.shape[1] != width:
        raise ValueError("the field is of another grid")
    result = np.array(starts, np.intp)
    cdef Py_ssize_t[::1] cells = result
    cdef const int *costs = &field[0, 0]
    for n in range(cells.shape[0]):
        cell = cells[n]
        while width < cell < size - width - 1 and until < costs[cell] < FAR:
            for step in range(8):
                other = cell - offset_of(step, width)
                if costs[other] + step_cost(&ways[0, 0] + other, step, cell - other) == costs[cell]:
                    cell = other
                    break
            else:
                break
        cells[n] = cell
    return result
