"""A scan's returns as short pieces of surface, each with its normal."""

import numpy as np

from libc.math cimport atan2, cos, fabs, hypot, sin, sqrt

cdef double SPACING = 0.04  # metres within which returns in a row are averaged
cdef double BREAK = 0.1  # metres between two that are not
cdef double LEAST_TOLERANCE = 0.012, MOST_TOLERANCE = 0.04  # metres by which the points of a line may stray from it
cdef double GRAZING = 0.03  # the least cosine between a beam and a normal; less is an edge, with something behind it

cdef enum:
    SIDE = 2  # points to each side of the middle of a line


def surfaces_of(const double complex[::1] returns, double complex scanner):
    """Rows as `surfaces.pxd` describes them, from returns in the order of their beams."""
    result = np.zeros((returns.shape[0], FLAT + 1))
    cdef double[:, ::1] rows = result
    cdef Py_ssize_t count = thin(returns, scanner, rows), i, middle
    lines = np.full((count, 3), np.inf)
    cdef double[:, ::1] line = lines
    for i in range(SIDE, count - SIDE):
        fit_line(rows, i, &line[i, 0])
    # Most lines lie on walls, so their usual spread is the scanner's noise.
    cdef double usual = np.sort(lines[:, 2])[count // 3] if count else 0
    cdef double tolerance = min(max(3 * usual, LEAST_TOLERANCE), MOST_TOLERANCE), dx, dy, length, facing
    for i in range(count):
        middle = i
        if line[i, 2] > tolerance:  # by a corner, the line is the one to either side
            middle = max(i - SIDE, 0)
            if i + SIDE < count and line[i + SIDE, 2] < line[middle, 2]:
                middle = i + SIDE
        dx, dy = scanner.real - rows[i, X], scanner.imag - rows[i, Y]
        length = max(hypot(dx, dy), 1e-9)
        rows[i, NORMAL_X], rows[i, NORMAL_Y] = dx / length, dy / length
        if line[middle, 2] <= tolerance:
            facing = (line[middle, 0] * dx + line[middle, 1] * dy) / length
            if abs(facing) >= GRAZING:
                facing = 1 if facing > 0 else -1
                rows[i, NORMAL_X], rows[i, NORMAL_Y], rows[i, FLAT] = facing * line[middle, 0], facing * line[middle, 1], 1
    return result[:count]


cdef Py_ssize_t thin(const double complex[::1] returns, double complex scanner, double[:, ::1] rows) noexcept nogil:
    """Fills in the places, and returns how many there are.

    Returns are grouped by their distance across the beams. Along them, noise would choose the groups, and turn each
    scan a little the same way.
    """
    cdef Py_ssize_t first = 0, after, count = 0
    cdef double complex total, beam
    while first < returns.shape[0]:
        after, total, beam = first + 1, returns[first], returns[first] - scanner
        while (
            after < returns.shape[0]
            and across(beam, returns[after] - scanner) < SPACING
            and apart(returns[after], returns[after - 1]) < BREAK
        ):
            total += returns[after]
            after += 1
        rows[count, X], rows[count, Y] = total.real / (after - first), total.imag / (after - first)
        first, count = after, count + 1
    return count


cdef inline double across(double complex beam, double complex point) noexcept nogil:
    return fabs(beam.real * point.imag - beam.imag * point.real) / max(hypot(beam.real, beam.imag), 1e-9)


cdef inline double apart(double complex one, double complex other) noexcept nogil:
    return hypot(one.real - other.real, one.imag - other.imag)


cdef void fit_line(const double[:, ::1] rows, Py_ssize_t middle, double *line) noexcept nogil:
    """Writes a normal of the best line through the points around this one, and their spread across it."""
    cdef double x = 0, y = 0, xx = 0, xy = 0, yy = 0, dx, dy, share = 1.0 / (2 * SIDE + 1)
    cdef Py_ssize_t i
    for i in range(middle - SIDE, middle + SIDE + 1):
        dx, dy = rows[i, X] - rows[middle, X], rows[i, Y] - rows[middle, Y]
        x, y = x + share * dx, y + share * dy
        xx, xy, yy = xx + share * dx * dx, xy + share * dx * dy, yy + share * dy * dy
    xx, xy, yy = xx - x * x, xy - x * y, yy - y * y
    cdef double direction = atan2(2 * xy, xx - yy) / 2
    line[0], line[1] = -sin(direction), cos(direction)
    line[2] = sqrt(max((xx + yy - hypot(xx - yy, 2 * xy)) / 2, 0.0))
