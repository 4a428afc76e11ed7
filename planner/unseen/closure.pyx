"""Whether the unseen space behind a frontier comes to an end."""

import numpy as np

cimport cython

from planner.mapping.distance cimport Distances, Field, at_cell
from planner.travel.steps cimport offset_of

cdef enum:
    FREE = 0
    OCCUPIED = 100
    DOUBTFUL = 102
    OPEN = -1  # the mark of a cell that leads on


def closed_pockets(Distances rooms, const Py_ssize_t[:, :] targets, const Py_ssize_t[:] parts, int half, float passable,
                   int most):
    """For each part of the frontier, the flat indices of the cells of its pocket, or None if that has `most` or more.

    `rooms` are the clearances on the map. `targets` are listed part by part, and `parts` says where each part begins,
    and the last one ends. Each is the middle of an unseen square that reaches `half` cells to each side.
    """
    flood = Flood(rooms, half, passable, most)
    return [flood.pocket_behind(targets[parts[i] : parts[i + 1]]) for i in range(parts.shape[0] - 1)]


@cython.final
cdef class Flood:
    cdef const Field *field
    cdef int[::1] marks, queue
    cdef int half, mark, count, most
    cdef float passable

    def __init__(self, Distances rooms, int half, float passable, int most):
        self.field, self.half, self.passable = &rooms.field, half, passable
        self.most = min(most, self.field.width * self.field.height)
        self.marks, self.queue = np.zeros(self.field.width * self.field.height, np.intc), np.empty(self.most, np.intc)

    cdef object pocket_behind(self, const Py_ssize_t[:, :] targets):
        cdef int i
        self.mark, self.count = self.mark + 1, 0
        for i in range(targets.shape[0]):
            if not self.take_the_edge(targets[i, 0], targets[i, 1]):
                return None
        if not self.count:  # there is only wall
            return np.array([targets[0, 0] * self.field.width + targets[0, 1]], np.intp)
        if not self.take_the_core():
            for i in range(self.count):
                self.marks[self.queue[i]] = OPEN if self.room_in(self.queue[i]) >= self.passable else 0
            return None
        return np.array(self.queue[: self.count], np.intp) if self.take_the_rim() else None

    cdef inline bint take(self, int cell) noexcept nogil:
        """False if the pocket is too large with it, or runs off the map."""
        cdef int row = cell // self.field.width, column = cell % self.field.width
        if self.count >= self.most - 1 or self.marks[cell] == OPEN or not (
                0 < row < self.field.height - 1 and 0 < column < self.field.width - 1):
            return False
        self.marks[cell], self.queue[self.count] = self.mark, cell
        self.count += 1
        return True

    cdef inline bint is_new(self, int cell) noexcept nogil:
        cdef unsigned char code = self.field.cells[cell]
        return self.marks[cell] != self.mark and code != FREE and not OCCUPIED <= code <= DOUBTFUL

    cdef inline float room_in(self, int cell) noexcept nogil:
        return at_cell(self.field, cell // self.field.width, cell % self.field.width)[0]

    cdef bint take_the_edge(self, int middle_row, int middle_column) noexcept nogil:
        """The cells of a square that touch free ones. Its middle may lie behind a wall that closes a corner."""
        cdef int reach = self.half + 1, width = self.field.width, row, cell
        cdef const unsigned char *codes = self.field.cells
        if not (reach <= middle_row < self.field.height - reach and reach <= middle_column < width - reach):
            return False
        for row in range(middle_row - self.half, middle_row + reach):
            for cell in range(row * width + middle_column - self.half, row * width + middle_column + reach):
                if FREE in (codes[cell - 1], codes[cell + 1], codes[cell - width], codes[cell + width]):
                    if self.is_new(cell) and not self.take(cell):
                        return False
        return True

    cdef bint take_the_core(self) noexcept nogil:
        """The unseen cells that the robot's centre could get to, if all of them were floor."""
        cdef int head = 0, step, other
        cdef float least
        while head < self.count:
            least = min(self.passable, self.room_in(self.queue[head]) + <float>1e-6)
            for step in range(8):
                other = self.queue[head] + offset_of(step, self.field.width)
                if self.is_new(other) and self.room_in(other) >= least and not self.take(other):
                    return False
            head += 1
        return True

    cdef bint take_the_rim(self) noexcept nogil:
        """Those that its body would cover."""
        cdef int head = 0, last, step, other
        for _ in range(<int>(self.passable / self.field.resolution + 1)):
            last = self.count
            while head < last:
                for step in range(4):
                    other = self.queue[head] + offset_of(step, self.field.width)
                    if self.is_new(other) and self.marks[other] != OPEN and not self.take(other):
                        return False
                head += 1
        return True
