"""The simulator's geometry. It shares no code with the planner, so that the two cannot share a mistake.

Lengths are in cells. Every solid cell is a full square, and so is all that lies outside the array.
"""

import numpy as np

from libc.math cimport INFINITY, cos, fabs, floor, hypot, sin

cdef double UNITS = 2.0 ** 36  # to a cell. With whole numbers, a ray's steps need no branch
cdef double NEVER = 2.0 ** 24  # cells
cdef double HAIR = 1e-4  # cells, by which a ray stops short of the array's edge


cdef struct Crossings:
    # A ray's, of the lines between the cells along one axis.
    long long next, apart  # units along the ray
    Py_ssize_t step  # in the array
    double out  # cells along the ray, to the array's edge


cdef inline Crossings crossings(double at, double direction, Py_ssize_t cells, Py_ssize_t stride) noexcept nogil:
    cdef double cell = floor(at), apart = min(1 / fabs(direction), NEVER)
    cdef double first = min((cell + (direction > 0) - at) / direction, NEVER) if direction else NEVER
    cdef double out = first + apart * (cells - 1 - cell if direction > 0 else cell)
    return Crossings(<long long>(first * UNITS), <long long>(apart * UNITS), stride if direction > 0 else -stride, out)


cdef inline bint is_solid(const unsigned char[:, ::1] solid, long row, long column) noexcept nogil:
    return not (0 <= row < solid.shape[0] and 0 <= column < solid.shape[1]) or solid[row, column]


def cast(const unsigned char[:, ::1] solid, double x, double y, const double[::1] angles, double reach,
         int[:, ::1] first_seen=None, int now=0):
    """How far each ray goes before it enters a solid square; infinite beyond `reach`.

    If `first_seen` is given, each cell that a ray crosses gets `now` there, unless it holds less.
    """
    result = np.empty(angles.shape[0])
    cdef double[::1] lengths = result
    cdef Py_ssize_t height = solid.shape[0], width = solid.shape[1], i
    cdef int *marks = NULL
    if first_seen is not None:
        if first_seen.shape[0] != height or first_seen.shape[1] != width:
            raise ValueError("the arrays differ in shape")
        marks = &first_seen[0, 0]
    if not (0 <= x < width and 0 <= y < height):
        return np.zeros(angles.shape[0])
    with nogil:
        for i in range(angles.shape[0]):
            lengths[i] = ray_length(&solid[0, 0], <Py_ssize_t>y * width + <Py_ssize_t>x,
                                    crossings(x, cos(angles[i]), width, 1), crossings(y, sin(angles[i]), height, width),
                                    reach, marks, now)
    return result


cdef inline double ray_length(const unsigned char *solid, Py_ssize_t cell, Crossings columns, Crossings rows,
                              double reach, int *marks, int now) noexcept nogil:
    cdef double out = min(columns.out, rows.out)
    cdef long long length = 0, most = <long long>(min(reach, out - HAIR) * UNITS), sideways
    cdef long long lead = columns.next - rows.next  # negative while a column comes before a row
    while not solid[cell]:
        if marks:
            marks[cell] = min(marks[cell], now)
        sideways = lead >> 63
        length = rows.next + (lead & sideways)
        if length > most:
            return out if out <= reach else INFINITY
        lead += ((columns.apart + rows.apart) & sideways) - rows.apart
        rows.next += rows.apart & ~sideways
        cell += rows.step + ((columns.step - rows.step) & sideways)
    return length / UNITS


def touches(const unsigned char[:, ::1] solid, double x, double y, double radius):
    """Whether the disc overlaps a solid square."""
    cdef long row, column
    for row in range(<long>floor(y - radius), <long>floor(y + radius) + 1):
        for column in range(<long>floor(x - radius), <long>floor(x + radius) + 1):
            if is_solid(solid, row, column) and hypot(max(0.0, column - x, x - column - 1),
                                                      max(0.0, row - y, y - row - 1)) < radius:
                return True
    return False
