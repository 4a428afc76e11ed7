"""The floor that a layout leads one to expect, with places and witnesses scattered over it.

It is made of the scene's squares, which are named by their flat indices.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, hypot
from libc.stdint cimport uint64_t
from libc.string cimport memset

from planner.mapping.distance cimport Distances, at_cell
from planner.outlook.sight cimport INSIDE, PLANNED, SEEN
from planner.random cimport scrambled
from planner.routing.sight cimport RAYS, Rays, all_round, go_along, hides
from planner.travel.floods cimport DIAGONAL, STRAIGHT
from planner.travel.steps cimport COLUMNS, ROWS, offset_of

cdef extern from *:
    int __builtin_popcount(unsigned int) noexcept nogil

cdef enum:
    ALWAYS = 0  # the rank of a square that is chosen however near another is
    RANKS = 7
    TIES = 32
    ALL_LINKS = 0xFF
    SLACK = 2 * DIAGONAL  # the depth to which the floor is as good as known
    CORNER = 3  # links, at most
    EDGE = 5
    WIDEST = 100  # squares between two that are chosen
    VISITS = 4  # to a square on average, by which its depth may have been lowered

cdef Rays rays = all_round()

SQUARE = np.dtype([("depth", np.uint16), ("links", np.uint8), ("rank", np.uint8), ("mark", np.intc)])


@cython.final
cdef class Floor:
    """The squares that can be reached from the `starts` across no more than `deepest` unknown ones: the nearest `most`.

    `cells` are the layout's, and `corner` is the row and column of its first square in the world.
    """

    def __init__(self, ways, const unsigned char[:, ::1] cells, int stride, corner, starts, int deepest, int most):
        self.height, self.width = ways.shape
        self.bottom, self.left = corner
        self.starts = np.array(starts, np.intc, ndmin=1)
        cdef int step, square
        for square in self.starts:
            if not (0 < square // self.width < self.height - 1 and 0 < square % self.width < self.width - 1):
                raise ValueError("a start lies on the rim, or beyond it")
        self.ways, self.cells, self.stride, self.squares = ways.reshape(-1), cells, stride, np.zeros(ways.size, SQUARE)
        most = min(max(most, self.starts.shape[0]), ways.size)
        self.members, self.queue = np.empty(most, np.intc), np.empty(VISITS * most, np.intc)
        for step in range(8):
            self.offsets[step] = offset_of(step, self.width)
        self.members = self.listed = np.asarray(self.members)[: self.spread(min(deepest * STRAIGHT, 60_000))]
        self.first_row, self.last_row, self.first_column, self.last_column = self.height, 0, self.width, 0
        for square in self.members:
            self.widen_bounds(square // self.width, square % self.width)
            for step in range(8):
                self.squares[square].links |= (self.squares[square + self.offsets[step]].depth > 0) << step
            self.squares[square].links &= self.ways[square].links

    cdef void widen_bounds(self, int row, int column) noexcept nogil:
        self.first_row, self.last_row = min(self.first_row, row), max(self.last_row, row)
        self.first_column, self.last_column = min(self.first_column, column), max(self.last_column, column)

    cdef unsigned char code_of(self, int square) noexcept nogil:
        return self.cells[square // self.width * self.stride + self.stride // 2,
                          square % self.width * self.stride + self.stride // 2]

    cdef int spread(self, int deepest) noexcept nogil:
        """Breadth first. Returns the count of squares."""
        cdef int head = 0, tail = self.starts.shape[0], count = tail, square, other, step, depth, i
        for i in range(count):
            self.queue[i] = self.members[i] = self.starts[i]
            self.squares[self.starts[i]].depth = 1
        while head < tail:
            square = self.queue[head]
            head += 1
            if self.squares[square].depth > 1 + SLACK and self.ways[square].toll > 1:
                continue  # a guess leads through no tight gap: that is more likely the inside of a wall
            for step in range(8):
                other, depth = square + self.offsets[step], self.squares[square].depth
                if 0 < self.squares[other].depth <= depth:
                    continue
                if not (self.ways[square].links >> step & 1 and self.ways[other].toll):
                    continue
                if not (0 < other // self.width < self.height - 1 and 0 < other % self.width < self.width - 1):
                    continue
                if self.code_of(other) > PLANNED:
                    depth += STRAIGHT if step < 4 else DIAGONAL
                if depth > deepest + 1 or 0 < self.squares[other].depth <= depth:
                    continue
                if tail == self.queue.shape[0] or count == self.members.shape[0]:
                    return count
                if not self.squares[other].depth:
                    self.members[count] = other
                    count += 1
                self.squares[other].depth, self.queue[tail] = depth, other
                tail += 1
        return count

    def places(self, float spacing, float growth):
        """Squares about so many apart, in the middle of rooms and corridors if they can be. The starts come first."""
        cdef int head = 0, tail = 0, square, step, other
        for square in self.members:
            self.squares[square].rank = 1
            if self.squares[square].links != ALL_LINKS:
                self.queue[tail], self.squares[square].rank = square, RANKS - 1
                tail += 1
        while head < tail:
            square = self.queue[head]
            head += 1
            for step in range(4 if self.squares[square].rank > 2 else 0):
                other = square + self.offsets[step]
                if self.squares[square].links >> step & 1 and self.squares[other].rank == 1:
                    self.queue[tail], self.squares[other].rank = other, self.squares[square].rank - 1
                    tail += 1
        return self.scatter(self.members[self.starts.shape[0] :], spacing, growth, True)

    def witnesses(self, float spacing, float growth, int outwards):
        """Squares of the unseen floor: in every corner, along edges, and between. And a cell (n, 2) for each.

        That lies up to so many cells `outwards` from the square's middle.
        """
        cdef int[::1] unseen = np.empty(self.members.shape[0], np.intc)
        cdef int count = 0, square, links, i
        for square in self.members:
            if self.code_of(square) != SEEN:
                links = __builtin_popcount(self.squares[square].links)
                self.squares[square].rank = ALWAYS if links <= CORNER else 1 if links <= EDGE else 2
                unseen[count] = square
                count += 1
        chosen = self.scatter(unseen[:count], spacing, growth, False)
        result = np.empty((len(chosen), 2), np.intp)
        cdef Py_ssize_t[:, ::1] cells = result
        for i, square in enumerate(chosen.tolist()):
            cells[i, 0], cells[i, 1] = self.outermost_cell(square, outwards)
        return chosen, result

    cdef (int, int) outermost_cell(self, int square, int outwards) noexcept nogil:
        """From its middle away from the rest of the floor, to just short of a wall."""
        cdef int up = 0, across = 0, step
        cdef int row = square // self.width * self.stride + self.stride // 2
        cdef int column = square % self.width * self.stride + self.stride // 2
        for step in range(8):
            if self.squares[square].links >> step & 1:
                up, across = up - ROWS[step], across - COLUMNS[step]
        up, across = (up > 0) - (up < 0), (across > 0) - (across < 0)
        for step in range(outwards):
            if not (2 <= row < self.cells.shape[0] - 2 and 2 <= column < self.cells.shape[1] - 2):
                break
            if max(self.cells[row + up, column], self.cells[row + 2 * up, column]) < INSIDE:
                row += up
            if max(self.cells[row, column + across], self.cells[row, column + 2 * across]) < INSIDE:
                column += across
        return row, column

    def depths(self, const int[::1] squares):
        """How many squares of unknown space lie on the way to each."""
        return (self.squares.base["depth"][squares] - 1) / <double>STRAIGHT

    def stands(self, const Py_ssize_t[:, :] targets, Distances rooms, float passable, int view):
        """For each cell of the frontier, the nearest square in which a route to it could end, or −1.

        `rooms` are the map's own clearances, so that just those frontiers have one which `frontier` would go to.
        """
        result = np.full(targets.shape[0], -1, np.intc)
        cdef int[::1] found = result
        cdef Py_ssize_t i
        for i in range(targets.shape[0]):
            if self.is_near(targets[i, 0] // self.stride, targets[i, 1] // self.stride, view // self.stride + 1):
                found[i] = self.stand_by(targets[i, 0], targets[i, 1], &rooms.field, passable, view)
        return result

    cdef bint is_near(self, int middle_row, int middle_column, int radius) noexcept nogil:
        cdef int row, column
        cdef int left = max(self.first_column, middle_column - radius)
        cdef int right = min(self.last_column, middle_column + radius)
        for row in range(max(self.first_row, middle_row - radius), min(self.last_row, middle_row + radius) + 1):
            for column in range(left, right + 1):
                if self.squares[row * self.width + column].depth:
                    return True
        return False

    cdef int stand_by(self, int target_row, int target_column, const Field *rooms, float passable,
                      int view) noexcept nogil:
        cdef unsigned int hidden = 0  # a bit for each ray
        cdef int steps, ray, row, column, square
        cdef float room
        for steps in range(1, view + 1):
            for ray in range(RAYS):
                row, column = target_row, target_column
                if hidden >> ray & 1 or not go_along(&rays, ray, steps, rooms.height, rooms.width, &row, &column):
                    continue
                room, square = at_cell(rooms, row, column)[0], row // self.stride * self.width + column // self.stride
                hidden |= <unsigned int>hides(room, rooms.resolution, passable) << ray
                if room >= passable and self.cells[row, column] == SEEN and self.squares[square].depth:
                    return square
        return -1

    cdef object scatter(self, const int[::1] squares, float spacing, float growth, bint with_starts):
        """Some, by rank, with no two nearer than `spacing`: up to twice that, beyond 1 / `growth` from a start."""
        cdef int untaken = self.mark, square, start
        cdef float away
        chosen = list(self.starts) if with_starts else []
        for start in chosen:
            self.take_around(start, spacing / 2)
        for square in self.by_rank(squares):
            if self.squares[square].mark <= untaken or self.squares[square].rank == ALWAYS:
                away = INFINITY
                for start in self.starts:
                    away = min(away, hypot(square // self.width - start // self.width, square % self.width - start % self.width))
                self.take_around(square, spacing * min(max(1, away * growth), 2))
                chosen.append(square)
        return np.array(chosen, np.intc)

    cdef int[::1] by_rank(self, const int[::1] squares):
        """Ties go by the place in the world, so that what is chosen in this order changes only where the map does."""
        cdef int[::1] keys = np.empty(squares.shape[0], np.intc), result = np.empty(squares.shape[0], np.intc)
        cdef int[RANKS * TIES + 1] starts
        cdef int i
        cdef uint64_t row, column
        memset(starts, 0, sizeof(starts))
        for i in range(squares.shape[0]):
            row, column = squares[i] // self.width + self.bottom, squares[i] % self.width + self.left
            keys[i] = self.squares[squares[i]].rank * TIES + scrambled((row << 32) + column) % TIES
            starts[keys[i] + 1] += 1
        for i in range(RANKS * TIES):
            starts[i + 1] += starts[i]
        for i in range(squares.shape[0]):
            result[starts[keys[i]]] = squares[i]
            starts[keys[i]] += 1
        return result

    cdef void take_around(self, int square, float radius) noexcept nogil:
        """Gives a new mark to the squares within so many of it, but not through a wall."""
        cdef int head = 0, tail = 1, most = <int>(min(radius, <float>WIDEST) ** 2), step, up, across, here
        self.mark += 1
        self.queue[0], self.squares[square].mark = 128 << 8 | 128, self.mark  # rows and columns from it, plus 128
        while head < tail:
            up, across = (self.queue[head] >> 8) - 128, (self.queue[head] & 255) - 128
            here = square + up * self.width + across
            for step in range(4 if self.squares[here].links == ALL_LINKS else 8):
                if self.squares[here + self.offsets[step]].mark != self.mark and self.squares[here].links >> step & 1:
                    if squared(up + ROWS[step]) + squared(across + COLUMNS[step]) <= most:
                        self.squares[here + self.offsets[step]].mark = self.mark
                        self.queue[tail] = self.queue[head] + ROWS[step] * 256 + COLUMNS[step]
                        tail += 1
            head += 1


cdef inline int squared(int number) noexcept nogil:
    return number * number
