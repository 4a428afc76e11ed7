"""A few metres' scans in one frame: the surfaces that they saw, as *surfels*, and the space that their beams crossed.

A surfel is the mean of the returns from a hand's breadth of surface. It faces one way, so the two sides of a thin wall
are never taken for each other.
"""

import numpy as np

from libc.math cimport exp, floor, hypot

from planner.matching.surfaces cimport FLAT, NORMAL_X, NORMAL_Y, RETURNS, X, Y

CELL = 0.1  # metres
UNKNOWN_SCORE = 90  # of 255, for a return where nothing was seen; one in free space scores 0

cdef double SIDE = CELL
cdef double MERGE_WITHIN = 0.06  # metres
cdef double ALIKE = 0.7  # the least cosine between the normals of one flat surface
cdef double STAND_OFF = 0.15  # metres from a surface, at which a beam stops counting as crossing
cdef double BLUR = 0.1  # metres over which a score falls off

cdef enum:
    RIM = 3  # cells that the grid has around all that it holds
    GROWTH = 20  # cells added beyond need, so that the grid is seldom copied


cdef inline int cell_of(double metres) noexcept nogil:
    return <int>floor(metres / SIDE)


cdef class Submap:
    def __init__(self, surfels=None, crossed=None, corner=(0, 0)):
        """Empty, or from what `parts` gave."""
        self.surfels = np.zeros((0, RETURNS + 1)) if surfels is None else np.array(surfels, float)
        self.crossed = np.zeros((0, 0), np.uint8) if crossed is None else np.array(crossed)
        self.bottom, self.left = corner
        self.count = self.surfels.shape[0]
        self._index()

    def parts(self):
        """Copies, which take far less room."""
        return np.array(self.surfels[: self.count], np.float64), np.array(self.crossed), (self.bottom, self.left)

    def insert(self, const double[:, ::1] surfaces, double complex scanner, const double complex[::1] clear_to):
        """One scan, in the submap's frame. `clear_to` has the ends of the beams that met nothing."""
        rows, ends = np.asarray(surfaces), np.append(clear_to, scanner)
        self._make_room(np.append(rows[:, X], ends.real), np.append(rows[:, Y], ends.imag), surfaces.shape[0])
        cdef unsigned char[:, ::1] done = np.zeros_like(self.crossed)  # a scan counts once, and never by its returns
        cdef Py_ssize_t i
        cdef int row, column, around
        cdef double dx, dy, length, facing
        with nogil:
            for i in range(surfaces.shape[0]):
                self.merge(&surfaces[i, 0])
                row, column = cell_of(surfaces[i, Y]) - self.bottom, cell_of(surfaces[i, X]) - self.left
                for around in range(9):
                    done[row + around // 3 - 1, column + around % 3 - 1] = True
            for i in range(surfaces.shape[0]):
                dx, dy = surfaces[i, X] - scanner.real, surfaces[i, Y] - scanner.imag
                length = max(hypot(dx, dy), 1e-9)
                facing = max(-(dx * surfaces[i, NORMAL_X] + dy * surfaces[i, NORMAL_Y]) / length, 1e-9)
                self.cross(done, scanner.real, scanner.imag, dx / length, dy / length, length - STAND_OFF / facing)
            for i in range(clear_to.shape[0]):
                dx, dy = clear_to[i].real - scanner.real, clear_to[i].imag - scanner.imag
                length = max(hypot(dx, dy), 1e-9)
                self.cross(done, scanner.real, scanner.imag, dx / length, dy / length, length - STAND_OFF)

    def trusted_surfaces(self):
        """Less what beams have crossed more often than hit, such as people."""
        kept = [surfel for surfel in range(self.count) if self.is_trusted(surfel)]
        return np.asarray(self.surfels)[kept, :RETURNS]

    def is_crossed(self, double x, double y):
        return self.crossings(x, y) > 0

    def scores(self, double middle_x, double middle_y, double reach):
        """How well a return fits each cell in that square, from 0 to 255, and the corner of those cells in metres."""
        cdef int bottom = max(cell_of(middle_y - reach), self.bottom), left = max(cell_of(middle_x - reach), self.left)
        cdef int top = max(cell_of(middle_y + reach) + 1, bottom), right = max(cell_of(middle_x + reach) + 1, left)
        crossed = np.asarray(self.crossed)[bottom - self.bottom : top - self.bottom, left - self.left : right - self.left]
        result = np.where(crossed > 0, np.uint8(0), np.uint8(UNKNOWN_SCORE))
        cdef unsigned char[:, ::1] scores = result
        cdef int surfel, row, column, score
        cdef double x, y, apart
        with nogil:
            for surfel in range(self.count):
                if not self.is_trusted(surfel):
                    continue
                x, y = self.surfels[surfel, X] / SIDE - left, self.surfels[surfel, Y] / SIDE - bottom
                for row in range(max(<int>floor(y) - 2, 0), min(<int>floor(y) + 3, <int>scores.shape[0])):
                    for column in range(max(<int>floor(x) - 2, 0), min(<int>floor(x) + 3, <int>scores.shape[1])):
                        apart = hypot(column + 0.5 - x, row + 0.5 - y) * SIDE / BLUR
                        score = <int>(255 * exp(-apart * apart / 2))
                        scores[row, column] = max(scores[row, column], score)
        return result, (left * SIDE, bottom * SIDE)

    def _make_room(self, xs, ys, int more):
        if self.count + more > self.surfels.shape[0]:
            self.surfels = np.resize(self.surfels, (2 * (self.count + more), RETURNS + 1))
            self.following = np.resize(self.following, self.surfels.shape[0])
        low = np.array([cell_of(ys.min()), cell_of(xs.min())]) - RIM
        high = np.array([cell_of(ys.max()), cell_of(xs.max())]) + RIM + 1
        corner = np.array([self.bottom, self.left]) if self.crossed.shape[0] else low
        before, after = corner - low, high - corner - (self.crossed.shape[0], self.crossed.shape[1])
        if max(*before, *after) > 0:
            before, after = (np.where(cells > 0, cells + GROWTH, 0) for cells in (before, after))
            self.crossed = np.pad(self.crossed, np.column_stack([before, after]))
            self.bottom, self.left = corner - before
            self._index()

    def _index(self):
        self.first = np.full_like(self.crossed, -1, np.intc)
        self.following = np.empty(self.surfels.shape[0], np.intc)
        cdef int surfel, row, column
        for surfel in range(self.count):
            row, column = cell_of(self.surfels[surfel, Y]) - self.bottom, cell_of(self.surfels[surfel, X]) - self.left
            if not (2 <= row < self.first.shape[0] - 2 and 2 <= column < self.first.shape[1] - 2):
                raise ValueError("a surfel lies outside its submap")
            self.link(surfel)

    cdef void link(self, int surfel) noexcept nogil:
        cdef int row = cell_of(self.surfels[surfel, Y]) - self.bottom
        cdef int column = cell_of(self.surfels[surfel, X]) - self.left
        self.following[surfel], self.first[row, column] = self.first[row, column], surfel

    cdef void merge(self, const double *point) noexcept nogil:
        cdef int surfel = self.nearest(point, 1, MERGE_WITHIN, False), column
        if surfel < 0:
            for column in range(RETURNS):
                self.surfels[self.count, column] = point[column]
            self.surfels[self.count, RETURNS] = 1
            self.link(self.count)
            self.count += 1
            return
        cdef double *mean = &self.surfels[surfel, 0]
        cdef double flats = mean[FLAT] * mean[RETURNS], share, length
        mean[RETURNS] += 1
        mean[X] += (point[X] - mean[X]) / mean[RETURNS]
        mean[Y] += (point[Y] - mean[Y]) / mean[RETURNS]
        mean[FLAT] += (point[FLAT] - mean[FLAT]) / mean[RETURNS]
        # Once a flat return has given it a normal, only flat ones count towards that.
        share = 1 / (flats + 1) if point[FLAT] else 0 if flats else 1 / mean[RETURNS]
        mean[NORMAL_X] += share * (point[NORMAL_X] - mean[NORMAL_X])
        mean[NORMAL_Y] += share * (point[NORMAL_Y] - mean[NORMAL_Y])
        length = max(hypot(mean[NORMAL_X], mean[NORMAL_Y]), 1e-9)
        mean[NORMAL_X], mean[NORMAL_Y] = mean[NORMAL_X] / length, mean[NORMAL_Y] / length

    cdef void cross(self, unsigned char[:, ::1] done, double x, double y, double dx, double dy, double length) noexcept nogil:
        cdef int step, row, column
        x, y = x / SIDE - self.left, y / SIDE - self.bottom
        for step in range(<int>max(length / SIDE, 0.0)):
            row, column = <int>(y + step * dy), <int>(x + step * dx)
            self.crossed[row, column] += not done[row, column] and self.crossed[row, column] < 255
            done[row, column] = True

    cdef int nearest(self, const double *point, int cells, double within, bint trusted) noexcept nogil:
        """The surfel that faces as this point does, so many cells around it and `within` metres of it; or −1."""
        cdef int row0 = cell_of(point[Y]) - self.bottom, column0 = cell_of(point[X]) - self.left
        cdef int row, column, surfel, best = -1
        cdef double least = within * within, square, alike
        cdef double *other
        for row in range(max(row0 - cells, 0), min(row0 + cells + 1, <int>self.first.shape[0])):
            for column in range(max(column0 - cells, 0), min(column0 + cells + 1, <int>self.first.shape[1])):
                surfel = self.first[row, column]
                while surfel >= 0:
                    other = &self.surfels[surfel, 0]
                    square = (other[X] - point[X]) ** 2 + (other[Y] - point[Y]) ** 2
                    if square < least and (not trusted or self.is_trusted(surfel)):
                        alike = other[NORMAL_X] * point[NORMAL_X] + other[NORMAL_Y] * point[NORMAL_Y]
                        if alike > (ALIKE if other[FLAT] >= 0.5 and point[FLAT] >= 0.5 else 0):
                            least, best = square, surfel
                    surfel = self.following[surfel]
        return best

    cdef int crossings(self, double x, double y) noexcept nogil:
        cdef int row = cell_of(y) - self.bottom, column = cell_of(x) - self.left
        if 0 <= row < self.crossed.shape[0] and 0 <= column < self.crossed.shape[1]:
            return self.crossed[row, column]
        return 0

    cdef int passages(self, const double *surface) noexcept nogil:
        """How many scans' beams have gone through it. Those that only graze a wall do not cross the cell behind."""
        cdef int behind = self.crossings(surface[X] - SIDE * surface[NORMAL_X], surface[Y] - SIDE * surface[NORMAL_Y])
        return min(self.crossings(surface[X], surface[Y]), behind)

    cdef bint is_trusted(self, int surfel) noexcept nogil:
        return self.surfels[surfel, RETURNS] > self.passages(&self.surfels[surfel, 0])
