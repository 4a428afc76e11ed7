"""A place from which the robot can see each piece of the frontier."""

import numpy as np

from libc.math cimport INFINITY

from planner.mapping.distance cimport Distances, at_cell
from planner.routing.sight cimport RAYS, Rays, all_round, go_along, hides

from planner.mapping.dilation import dilate

cdef Rays rays = all_round()


cdef class Lookout:
    """Finds the cell nearest to a target at which a route to it could end."""

    cdef Distances rooms
    cdef const unsigned char[:, ::1] is_reached, is_near  # by square: that the robot can get there, or within view
    cdef int stride, view
    cdef float passable

    def __init__(self, Distances rooms, is_reached, int stride, float passable, int view):
        self.rooms, self.stride, self.passable, self.view = rooms, stride, passable, view
        self.is_reached = is_reached.view(np.uint8)
        self.is_near = dilate(is_reached, view // stride + 1, view // stride + 1).view(np.uint8)

    def stands(self, const Py_ssize_t[:, :] targets, const Py_ssize_t[:, :] spans):
        """For each piece, the row and column from which to see its most central target that can be seen, or −1.

        The targets are listed piece by piece, and `spans` says where each piece's begin and end.
        """
        result = np.full((spans.shape[0], 2), -1, np.intp)
        cdef Py_ssize_t[:, ::1] stands = result
        cdef Py_ssize_t piece
        with nogil:
            for piece in range(spans.shape[0]):
                self.find_for_piece(targets[spans[piece, 0] : spans[piece, 1]], &stands[piece, 0])
        return result

    cdef int find_for_piece(self, const Py_ssize_t[:, :] targets, Py_ssize_t *stand) except -1 nogil:
        cdef double[2] middle
        cdef double least = INFINITY
        cdef Py_ssize_t i, central = 0
        middle[0] = middle[1] = 0
        for i in range(targets.shape[0]):
            middle[0] += <double>targets[i, 0] / targets.shape[0]
            middle[1] += <double>targets[i, 1] / targets.shape[0]
        for i in range(targets.shape[0]):
            if apart(targets[i, 0], targets[i, 1], middle) < least:
                central, least = i, apart(targets[i, 0], targets[i, 1], middle)
        if self.find(targets[central, 0], targets[central, 1], stand):
            return 0
        least = INFINITY
        for i in range(targets.shape[0]):
            if apart(targets[i, 0], targets[i, 1], middle) < least and self.find(targets[i, 0], targets[i, 1], stand):
                least = apart(targets[i, 0], targets[i, 1], middle)
        return 0

    cdef bint find(self, int target_row, int target_column, Py_ssize_t *stand) except -1 nogil:
        cdef unsigned int hidden = 0  # a bit for each ray
        cdef int steps, ray, row, column, height = self.rooms.field.height, width = self.rooms.field.width
        cdef float room
        if not self.is_near[target_row // self.stride, target_column // self.stride]:
            return False
        for steps in range(self.view + 1):
            for ray in range(RAYS):
                row, column = target_row, target_column
                if hidden >> ray & 1 or not go_along(&rays, ray, steps, height, width, &row, &column):
                    continue
                room = at_cell(&self.rooms.field, row, column)[0]
                hidden |= <unsigned int>hides(room, self.rooms.field.resolution, self.passable) << ray
                if room >= self.passable and not self.rooms.field.cells[<size_t>row * width + column] and (
                        self.is_reached[row // self.stride, column // self.stride]):
                    stand[0], stand[1] = row, column
                    return True
        return False


cdef inline double apart(Py_ssize_t row, Py_ssize_t column, const double *middle) noexcept nogil:
    """Squared."""
    return (row - middle[0]) * (row - middle[0]) + (column - middle[1]) * (column - middle[1])
