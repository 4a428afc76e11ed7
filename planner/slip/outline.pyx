"""A scan's returns by their direction from the scanner, to tell how well another scan's fit them.

Points are complex numbers in the world's frame.
"""

import numpy as np

from libc.math cimport INFINITY, M_PI, atan2, cos, fabs, sin, sqrt

cdef enum:
    SECTORS = 360


cdef inline double norm(double complex z) noexcept nogil:
    return sqrt(z.real * z.real + z.imag * z.imag)


cdef inline int sector_of(double complex z) noexcept nogil:
    """A polynomial is right to a thousandth of a sector. `atan2` takes five times as long, so it settles only close calls."""
    cdef double x = fabs(z.real), y = fabs(z.imag), slope = min(x, y) / max(x, y, 1e-300), square = slope * slope
    cdef double angle = slope * (0.999866 + square * (-0.3302995 + square * (
        0.180141 + square * (-0.085133 + square * 0.0208351))))  # Abramowitz and Stegun, 4.4.47
    angle = M_PI / 2 - angle if y > x else angle
    angle = M_PI - angle if z.real < 0 else angle
    angle = 2 * M_PI - angle if z.imag < 0 else angle
    cdef double sectors = angle * (<int>SECTORS / (2 * M_PI))
    if 0.002 < sectors - <int>sectors < 0.998:
        return <int>sectors
    return <int>((atan2(z.imag, z.real) / (2 * M_PI) + 1) * <int>SECTORS) % SECTORS


cdef class Outline:
    """`points` are in the order of their beams, which are `spacing` radians apart."""

    cdef readonly object points
    cdef const double complex[::1] returns
    cdef double complex origin
    cdef double[SECTORS] nearest, furthest  # of the returns in each sector, give or take a beam
    cdef bint[SECTORS] has_left, has_right  # a return within two beams or so

    def __init__(self, points, double complex origin, double spacing):
        self.points = points
        self.returns, self.origin = points, origin
        cdef Py_ssize_t i
        cdef unsigned int sector, other, slack = max(1, min(<int>(spacing / (2 * M_PI) * <int>SECTORS + 0.5), 45))
        cdef double distance
        for sector in range(<unsigned int>SECTORS):
            self.nearest[sector], self.furthest[sector] = INFINITY, -INFINITY
            self.has_left[sector] = self.has_right[sector] = False
        for i in range(self.returns.shape[0]):
            sector, distance = sector_of(self.returns[i] - origin), norm(self.returns[i] - origin)
            for other in range(sector + SECTORS - slack, sector + SECTORS + slack + 1):
                self.nearest[other % SECTORS] = min(self.nearest[other % SECTORS], distance)
                self.furthest[other % SECTORS] = max(self.furthest[other % SECTORS], distance)
            for other in range(1, 2 * slack + 2):
                self.has_right[(sector + other) % SECTORS] = self.has_left[(sector + SECTORS - other) % SECTORS] = True

    def moved(self, double complex start, double angle, double complex end):
        """Its points, turned about `start` and then carried from there to `end`."""
        result = np.empty(self.returns.shape[0], complex)
        cdef double complex[::1] points = result
        cdef double complex turn = cos(angle) + 1j * sin(angle)
        cdef Py_ssize_t i
        for i in range(points.shape[0]):
            points[i] = (self.returns[i] - start) * turn + end
        return result

    def compare(self, const double complex[::1] points, double tolerance):
        """Which points lie on this outline, and which lie off it. Of the rest it cannot say.

        Past the last return of a wall, the wall may go on. So a point is off only if there are returns on both sides.
        """
        result = np.zeros((2, points.shape[0]), bool)
        cdef unsigned char[:, ::1] verdicts = result.view(np.uint8)
        cdef int i, sector
        cdef double distance
        for i in range(points.shape[0]):
            sector, distance = sector_of(points[i] - self.origin), norm(points[i] - self.origin)
            if self.nearest[sector] < INFINITY:
                verdicts[0, i] = self.nearest[sector] - tolerance <= distance <= self.furthest[sector] + tolerance
                verdicts[1, i] = not verdicts[0, i] and self.has_left[sector] and self.has_right[sector]
        return result[0], result[1]

    def distances(self, const double complex[::1] points):
        """From each point to the line through the returns. A beam that grazes a wall misses by far more than that."""
        result = np.full(points.shape[0], np.inf)
        cdef double[::1] least = result
        cdef int i, j, count = self.returns.shape[0]
        cdef double x, y, dx, dy, along
        with nogil:
            for i in range(points.shape[0]):
                for j in range(count):
                    x, y = points[i].real - self.returns[j].real, points[i].imag - self.returns[j].imag
                    dx = self.returns[(j + 1) % count].real - self.returns[j].real
                    dy = self.returns[(j + 1) % count].imag - self.returns[j].imag
                    along = max(0.0, min((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-12), 1.0))
                    least[i] = min(least[i], (x - along * dx) ** 2 + (y - along * dy) ** 2)
        return np.sqrt(result)
