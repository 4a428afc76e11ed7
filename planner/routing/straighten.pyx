"""Pulls a route over grid cells taut."""

import numpy as np

from planner.mapping.distance cimport clearance
from planner.motion.model cimport Motion

cdef enum:
    LONGEST = 80  # cells that one straight piece may replace


def corners(Motion motion, const double[:, ::1] points, double enough):
    """Indices of the points to keep. A short cut has as much room as the cells it replaces, or `enough`."""
    cdef double[::1] rooms = motion.clearances(points)
    cdef Py_ssize_t count = points.shape[0], first = 0, last
    kept = [0]
    while first < count - 1:
        last = first + 1
        while last + 1 < min(count, first + LONGEST) and is_open(motion, points, rooms, first, last + 1, enough):
            last += 1
        kept.append(last)
        first = last
    return np.array(kept)


cdef bint is_open(Motion motion, const double[:, ::1] points, const double[::1] rooms, Py_ssize_t first,
                  Py_ssize_t last, double enough) noexcept nogil:
    cdef Py_ssize_t i
    cdef double share, x, y
    for i in range(first + 1, last):
        share = <double>(i - first) / (last - first)
        x = points[first, 0] + share * (points[last, 0] - points[first, 0])
        y = points[first, 1] + share * (points[last, 1] - points[first, 1])
        # The more room there is, the more of it may go.
        if clearance(motion.walls, x, y) < min(enough, rooms[i] - 0.15 * max(0.0, rooms[i] - motion.robot.radius)):
            return False
    return True
