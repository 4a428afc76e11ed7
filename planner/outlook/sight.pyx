"""Which witnesses can be seen from which places."""

import numpy as np

from libc.math cimport fabsf

CODES = SEEN, PLANNED, UNKNOWN, INSIDE, WALL, GUESSED


def sightings(const unsigned char[:, ::1] cells, const double[:, ::1] places, const double[:, ::1] witnesses,
              int on_frontier, float reach, float leeway):
    """A mask (places, witnesses), on a layout's cells. Points, `reach` and `leeway` are in cells, x first.

    The first so many witnesses are on the frontier. Within the leeway of one, only a wall that was seen hides it.
    """
    for points in (np.asarray(places), np.asarray(witnesses)):
        if not ((0 <= points) & (points < (cells.shape[1], cells.shape[0]))).all():
            raise ValueError("a point lies outside the layout")
    result = np.zeros((places.shape[0], witnesses.shape[0]), bool)
    cdef unsigned char[:, ::1] seen = result.view(np.uint8)
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(places.shape[0]):
            for j in range(witnesses.shape[0]):
                seen[i, j] = shows(&cells[0, 0], cells.shape[1], witnesses[j, 0], witnesses[j, 1], places[i, 0] - witnesses[j, 0],
                                   places[i, 1] - witnesses[j, 1], j < on_frontier, reach, leeway)
    return result


cdef inline bint shows(const unsigned char *cells, int width, float x, float y, float dx, float dy, bint is_on_frontier,
                       float reach, float leeway) noexcept nogil:
    """A frontier shows only from its known side: a way round to the other may not be there."""
    if dx * dx + dy * dy > reach * reach:
        return False
    cdef int steps = <int>max(fabsf(dx), fabsf(dy)) + 1, step
    cdef long long one = 1 << 16, across = <long long>(x * one), up = <long long>(y * one)
    cdef long long per_across = <long long>(dx * one / steps), per_up = <long long>(dy * one / steps)
    cdef unsigned char code
    for step in range(steps):
        code = cells[(up >> 16) * width + (across >> 16)]
        is_on_frontier &= code > PLANNED
        if (code >= INSIDE and (code == WALL or step > leeway)) or (is_on_frontier and step > 2 * leeway):
            return False
        across, up = across + per_across, up + per_up
    return True
