"""Travel costs over a coarse grid, by Dial's algorithm."""

import numpy as np

from libc.stdint cimport uint16_t

cdef enum:
    STRAIGHT = 5
    DIAGONAL = 7
    BUCKETS = 32  # more than the dearest step
    FAR = 65535

UNITS_PER_CELL = STRAIGHT
UNREACHED = FAR


cdef inline int step_cost(const unsigned char *toll, int cell, const int *steps, int i) noexcept nogil:
    """Of leaving a cell in one of eight directions, or FAR. No diagonal passes between two walls."""
    cdef int entered = toll[cell + steps[i]]
    if not entered or (i >= 4 and not (toll[cell + steps[i - 4]] or toll[cell + steps[(i - 3) % 4]])):
        return FAR
    return (STRAIGHT if i < 4 else DIAGONAL) + min(entered - 1, 20)


def flood(const unsigned char[:, ::1] tolls, sources, head_starts):
    """The least cost from any source to every cell, in fifths of a cell, or UNREACHED.

    `sources` are flat indices, and `head_starts` the costs with which they begin. A toll of 0 is a wall, as the
    grid's rim must be. Otherwise entering a cell costs its toll less one, up to 20, extra.
    """
    cdef int width = tolls.shape[1], size = tolls.shape[0] * width
    by_cost = np.argsort(head_starts, kind="stable")
    cdef int[::1] cells = np.asarray(sources, np.intc)[by_cost], first = np.asarray(head_starts, np.intc)[by_cost]
    result = np.full((tolls.shape[0], width), FAR, np.uint16)
    cdef uint16_t[::1] costs = result.reshape(-1)
    # Each bucket is a linked list. A cell is listed again when it gets cheaper, at most once by each neighbour.
    cdef int[:, ::1] entries = np.empty((8 * size + cells.shape[0], 2), np.intc)
    cdef const unsigned char *toll = &tolls[0, 0]
    cdef int[BUCKETS] heads
    cdef int[8] steps = [1, width, -1, -width, width + 1, width - 1, -width - 1, -width + 1]
    cdef int used = 0, waiting = 0, begun = 0, cost = 0, entry, cell, other, further, i
    for i in range(cells.shape[0]):
        if not (width < cells[i] < size - width - 1 and first[i] >= 0):
            raise ValueError("a flood must start inside the rim, at no negative cost")
    with nogil:
        for i in range(BUCKETS):
            heads[i] = -1
        while waiting or begun < cells.shape[0]:
            if not waiting:
                cost = first[begun]
            entry = heads[cost % BUCKETS]
            if begun < cells.shape[0] and first[begun] == cost:
                cell, begun = cells[begun], begun + 1
                if cost >= costs[cell]:
                    continue
                costs[cell] = cost
            elif entry < 0:
                cost += 1
                continue
            else:
                cell, heads[cost % BUCKETS] = entries[entry, 0], entries[entry, 1]
                waiting -= 1
                if costs[cell] != cost:
                    continue
            for i in range(8):
                other, further = cell + steps[i], cost + step_cost(toll, cell, steps, i)
                if further < costs[other]:
                    costs[other] = further
                    entries[used, 0], entries[used, 1] = other, heads[further % BUCKETS]
                    heads[further % BUCKETS] = used
                    used += 1
                    waiting += 1
    return result


def descend(const unsigned char[:, ::1] tolls, const uint16_t[:, ::1] field, starts, int until=0):
    """Where the way back from each start, a flat index, reaches a source of the flood, or a cost of `until`."""
    cdef int width = tolls.shape[1], size = tolls.shape[0] * width, cell, other, i, n
    if field.shape[0] != tolls.shape[0] or field.shape[1] != width:
        raise ValueError("the field is of another grid")
    result = np.array(starts, np.intp)
    cdef Py_ssize_t[::1] cells = result
    cdef const uint16_t *costs = &field[0, 0]
    cdef int[8] steps = [1, width, -1, -width, width + 1, width - 1, -width - 1, -width + 1]
    for n in range(cells.shape[0]):
        cell = cells[n]
        while width < cell < size - width - 1 and until < costs[cell] < FAR:
            for i in range(8):
                other = cell - steps[i]
                if costs[other] + step_cost(&tolls[0, 0], other, steps, i) == costs[cell]:
                    cell = other
                    break
            else:
                break
        cells[n] = cell
    return result
