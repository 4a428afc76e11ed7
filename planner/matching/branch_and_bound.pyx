"""The best pose of some points on a grid of scores, by the branch and bound of Hess et al., 2016. All is in cells."""

import numpy as np

from libc.math cimport M_PI, fabs, hypot, remainder


cdef struct Candidate:
    int total, turn, row, column


cdef class Search:
    """Among the `angles`, and the cells within `reach` of `centre` each way. Outside the grid a point scores `outside`."""

    cdef unsigned char[:, :, ::1] maxima  # [h, row, column]: over the 2ʰ × 2ʰ cells from there, shifted by `pad`
    cdef int[:, ::1] rows, columns  # [turn, point], with the pose at the window's corner
    cdef const double[::1] angles
    cdef double[:, ::1] excluded
    cdef double x, y, apart, turned
    cdef int depth, width, pad, outside
    cdef Candidate best

    def __init__(self, scores, points, centre, int reach, angles, int outside):
        self.width, self.outside, self.angles = 2 * reach + 1, outside, angles
        self.depth = min(max(int(reach).bit_length() - 1, 1), 5)
        self.pad = 1 << self.depth
        self.x, self.y = centre[0] - reach, centre[1] - reach
        maxima = np.full((self.depth + 1, *np.add(scores.shape, 2 * self.pad)), outside, np.uint8)
        maxima[0, self.pad : -self.pad, self.pad : -self.pad] = scores
        for height in range(1, self.depth + 1):
            half, level = 1 << (height - 1), maxima[height]
            level[:] = maxima[height - 1]
            np.maximum(level[:-half], maxima[height - 1, half:], out=level[:-half])
            level[:, :-half] = np.maximum(level[:, :-half], level[:, half:])
        self.maxima = maxima
        turned = np.exp(1j * angles)[:, None] * points + complex(self.x + self.pad, self.y + self.pad)
        self.rows, self.columns = np.floor(turned.imag).astype(np.intc), np.floor(turned.real).astype(np.intc)

    def best_pose(self, double least, excluded=(), double apart=0, double turned=0):
        """The mean score and the pose, or None if none scores over `least`.

        A pose is left out if it is within both `apart` and `turned` of one that is `excluded`.
        """
        self.excluded, self.apart, self.turned = np.array(excluded, float).reshape(-1, 3), apart, turned
        self.best = Candidate(<int>(least * self.rows.shape[1]), -1, 0, 0)
        corners = np.arange(0, self.width, 1 << self.depth)
        grids = np.meshgrid([0], np.arange(self.angles.shape[0]), corners, corners, indexing="ij")
        roots = np.column_stack([grid.ravel() for grid in grids]).astype(np.intc)
        cdef int[:, ::1] root = roots
        cdef Py_ssize_t i
        with nogil:
            for i in range(root.shape[0]):
                root[i, 0] = self.scored(self.depth, root[i, 1], root[i, 2], root[i, 3]).total
        root = roots[np.argsort(-roots[:, 0], kind="stable")]
        with nogil:
            for i in range(root.shape[0]):
                self.descend(self.depth, Candidate(root[i, 0], root[i, 1], root[i, 2], root[i, 3]))
        if self.best.turn < 0:
            return None
        pose = self.x + self.best.column, self.y + self.best.row, self.angles[self.best.turn]
        return <double>self.best.total / self.rows.shape[1], pose

    cdef Candidate scored(self, int height, int turn, int row, int column) noexcept nogil:
        cdef const unsigned char *maxima = &self.maxima[height, 0, 0]
        cdef const int *rows = &self.rows[turn, 0]
        cdef const int *columns = &self.columns[turn, 0]
        cdef unsigned int tall = self.maxima.shape[1], wide = self.maxima.shape[2], r, c
        cdef int i, total = 0
        for i in range(self.rows.shape[1]):
            r, c = rows[i] + row, columns[i] + column
            total += maxima[r * wide + c] if r < tall and c < wide else self.outside
        return Candidate(total, turn, row, column)

    cdef void descend(self, int height, Candidate node) noexcept nogil:
        if node.total <= self.best.total:
            return
        if height == 0:
            if not self.is_excluded(node):
                self.best = node
            return
        cdef Candidate[4] children  # the best first
        cdef Candidate child
        cdef int half = 1 << (height - 1), count = 0, quarter, row, column, place
        for quarter in range(4):
            row, column = node.row + half * (quarter // 2), node.column + half * (quarter % 2)
            if row < self.width and column < self.width:
                child, place = self.scored(height - 1, node.turn, row, column), count
                while place and children[place - 1].total < child.total:
                    children[place] = children[place - 1]
                    place -= 1
                children[place] = child
                count += 1
        for place in range(count):
            self.descend(height - 1, children[place])

    cdef bint is_excluded(self, Candidate leaf) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.excluded.shape[0]):
            if (
                hypot(self.x + leaf.column - self.excluded[i, 0], self.y + leaf.row - self.excluded[i, 1]) <= self.apart
                and fabs(remainder(self.angles[leaf.turn] - self.excluded[i, 2], 2 * M_PI)) <= self.turned
            ):
                return True
        return False
