"""The simulator's geometry. It shares no code with the planner, so that the two cannot share a mistake.

Lengths are in cells. Every solid cell is a full square, and so is all that lies outside the array.
"""

import numpy as np

from libc.math cimport INFINITY, cos, floor, hypot, sin


cdef inline bint is_solid(const unsigned char[:, ::1] solid, long row, long column) noexcept nogil:
    return not (0 <= row < solid.shape[0] and 0 <= column < solid.shape[1]) or solid[row, column]


def cast(const unsigned char[:, ::1] solid, double x, double y, const double[::1] angles, double reach,
         int[:, ::1] first_seen=None, int now=0):
    """How far each ray goes before it enters a solid square; infinite beyond `reach`.

    If `first_seen` is given, each cell that a ray crosses gets `now` there, unless it holds less.
    """
    result = np.full(angles.shape[0], np.inf)
    cdef double[::1] lengths = result
    cdef double dx, dy, per_x, per_y, to_x, to_y, length
    cdef long row, column
    cdef Py_ssize_t i
    cdef bint marking = first_seen is not None
    if marking and (first_seen.shape[0] != solid.shape[0] or first_seen.shape[1] != solid.shape[1]):
        raise ValueError("the arrays differ in shape")
    with nogil:
        for i in range(angles.shape[0]):
            dx, dy, row, column, length = cos(angles[i]), sin(angles[i]), <long>floor(y), <long>floor(x), 0
            per_x, per_y = 1 / dx, 1 / dy
            while length <= reach:
                if is_solid(solid, row, column):
                    lengths[i] = length
                    break
                if marking:
                    first_seen[row, column] = min(first_seen[row, column], now)
                to_x = (column + (dx > 0) - x) * per_x if dx else INFINITY
                to_y = (row + (dy > 0) - y) * per_y if dy else INFINITY
                length = min(to_x, to_y)
                if to_x < to_y:
                    column += 1 if dx > 0 else -1
                else:
                    row += 1 if dy > 0 else -1
    return result


def touches(const unsigned char[:, ::1] solid, double x, double y, double radius):
    """Whether the disc overlaps a solid square."""
    cdef long row, column
    for row in range(<long>floor(y - radius), <long>floor(y + radius) + 1):
        for column in range(<long>floor(x - radius), <long>floor(x + radius) + 1):
            if is_solid(solid, row, column) and hypot(max(0.0, column - x, x - column - 1),
                                                      max(0.0, row - y, y - row - 1)) < radius:
                return True
    return False
