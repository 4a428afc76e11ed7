"""Which witnesses can be seen from which places."""

import numpy as np

CODES = SEEN, PLANNED, UNKNOWN, INSIDE, WALL, GUESSED


def sightings(const unsigned char[:, ::1] cells, const double[:, ::1] places, const double[:, ::1] witnesses,
              int on_frontier, float reach, float leeway):
    """A mask (places, witnesses), on a layout's cells. The first so many witnesses are on the frontier."""
    for points in (np.asarray(places), np.asarray(witnesses)):
        if not ((0 <= points) & (points < (cells.shape[1], cells.shape[0]))).all():
            raise ValueError("a point lies outside the layout")
    cdef Sight sight = sight_on(cells, reach, leeway)
    result = np.zeros((places.shape[0], witnesses.shape[0]), bool)
    cdef unsigned char[:, ::1] seen = result.view(np.uint8)
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(places.shape[0]):
            for j in range(witnesses.shape[0]):
                seen[i, j] = shows(&sight, witnesses[j, 0], witnesses[j, 1], places[i, 0], places[i, 1],
                                   j < on_frontier)
    return result
