"""The map on squares about as wide as the robot's radius: what each costs to cross, and which it is linked to.

Two squares are linked only if a route can step from one to the other, so a flood over them reaches what routes do.
"""

import numpy as np

cimport cython

from planner.travel.floods cimport Way
from planner.travel.steps cimport COLUMNS, ROWS, may_step, offset_of

from planner.travel.floods import WAY

cdef enum:
    UNSEEN_TOLL = 8


def ways_across(cells, rooms, int stride, float passable, float pinch, float comfort, int beyond_free):
    """A toll is 1 on open floor, and more where it is tight or up to `beyond_free` squares past what was seen."""
    return Squares(cells, rooms, stride, passable, pinch).ways(comfort, beyond_free)


@cython.final
cdef class Squares:
    cdef const unsigned char[:, :] cells
    cdef const float[:, ::1] rooms
    cdef Way[:, ::1] squares
    cdef int[:, ::1] marks, stack  # for a flood within one square
    cdef int stride, height, width
    cdef float passable, pinch

    def __init__(self, cells, rooms, int stride, float passable, float pinch):
        self.cells, self.rooms, self.stride, self.passable, self.pinch = cells, rooms, stride, passable, pinch
        self.height, self.width = rooms.shape
        self.marks, self.stack = np.zeros((stride, stride), np.intc), np.zeros((stride * stride, 2), np.intc)

    cdef ways(self, float comfort, int beyond_free):
        result = np.zeros(((self.height + self.stride - 1) // self.stride, (self.width + self.stride - 1) // self.stride), WAY)
        self.squares = result
        cdef int row, column
        cdef unsigned char[:, ::1] depths = np.zeros(result.shape, np.uint8)
        with nogil:
            for row in range(self.squares.shape[0]):
                for column in range(self.squares.shape[1]):
                    self.squares[row, column] = self.way_at(row * self.stride, column * self.stride, comfort)
            self.shut_the_deep_unknown(depths, beyond_free)
        return result

    cdef inline Way way_at(self, int bottom, int left, float comfort) noexcept nogil:
        """Of the square with this corner. The array's rim is no place for a route."""
        cdef int top = min(bottom + self.stride, self.height - 1), right = min(left + self.stride, self.width - 1)
        cdef int first_row = max(bottom, 1), first_column = max(left, 1), row, column, roomy = 0
        cdef float spare = -1
        for row in range(first_row, top):
            for column in range(first_column, right):
                roomy += self.rooms[row, column] >= self.passable
                spare = max(spare, self.rooms[row, column] - self.passable if not self.cells[row, column] else -1)
        if not roomy:
            return Way(0, 0)
        cdef unsigned char toll = UNSEEN_TOLL if spare < 0 else 1 + 3 * (spare < comfort / 6) + (spare < comfort / 2.5)
        if roomy == self.stride * self.stride and self.is_clear_around(bottom - 1, left - 1, top, right):
            return Way(0xFF, toll)
        return self.flooded(first_row, first_column, top, right, roomy, toll)

    cdef inline bint is_clear_around(self, int low, int left, int high, int right) noexcept nogil:
        """Whether all the cells in these two rows and columns are passable."""
        cdef float least = self.passable
        cdef int i
        for i in range(self.stride + 2):
            least = min(least, self.rooms[low, left + i], self.rooms[high, left + i])
            least = min(least, self.rooms[low + i, left], self.rooms[low + i, right])
        return least >= self.passable

    cdef Way flooded(self, int bottom, int left, int top, int right, int roomy, unsigned char toll) noexcept nogil:
        """A square whose passable cells fall apart holds a gap that is just too tight, and is shut."""
        cdef int waiting = 0, row, column, step, to_row, to_column, up, across, link
        cdef unsigned char links = 0
        for row in range(bottom, top):
            for column in range(left, right):
                self.marks[row - bottom, column - left] = self.rooms[row, column] < self.passable
                if not (waiting or self.marks[row - bottom, column - left]):
                    self.stack[0, 0], self.stack[0, 1], waiting = row, column, 1
                    self.marks[row - bottom, column - left] = True
        while waiting:
            waiting, roomy = waiting - 1, roomy - 1
            row, column = self.stack[waiting, 0], self.stack[waiting, 1]
            for step in range(8):
                to_row, to_column = row + ROWS[step], column + COLUMNS[step]
                up, across = (to_row >= top) - (to_row < bottom), (to_column >= right) - (to_column < left)
                link = STEP_TO[up + 1][across + 1]
                if links & link if link else self.marks[to_row - bottom, to_column - left]:
                    continue  # nothing new lies that way
                if may_step(&self.rooms[row, column], step, self.width, self.passable, self.pinch):
                    links |= link
                    if not link:
                        self.marks[to_row - bottom, to_column - left] = True
                        self.stack[waiting, 0], self.stack[waiting, 1], waiting = to_row, to_column, waiting + 1
        return Way(0, 0) if roomy else Way(links, toll)

    cdef void shut_the_deep_unknown(self, unsigned char[:, ::1] depths, int beyond_free) noexcept nogil:
        """A square's depth is the links from free space to it, once it is found to be near enough."""
        cdef int height = self.squares.shape[0], width = self.squares.shape[1], depth, row, cell, step, other
        cdef Way *ways = &self.squares[0, 0]
        cdef unsigned char *found = &depths[0, 0]
        for depth in range(1, beyond_free + 1):
            for row in range(1, height - 1):
                for cell in range(row * width + 1, (row + 1) * width - 1):
                    if ways[cell].toll == UNSEEN_TOLL and not found[cell]:
                        for step in range(8):
                            other = cell + offset_of(step, width)
                            if ways[cell].links >> step & 1 and (
                                    0 < ways[other].toll < UNSEEN_TOLL or 0 < found[other] < depth):
                                found[cell] = depth
        for other in range(height * width):
            if ways[other].toll == UNSEEN_TOLL and not found[other]:
                ways[other] = Way(0, 0)


cdef int[3][3] STEP_TO  # by rows and columns, each plus one: the bit of that step, and 0 for none
cdef int _step
for _step in range(8):
    STEP_TO[ROWS[_step] + 1][COLUMNS[_step] + 1] = 1 << _step
