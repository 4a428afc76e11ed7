"""The log-odds update of an occupancy grid by one scan."""

import numpy as np

from libc.math cimport INFINITY, cos, fabs, floor, sin

from planner.mapping import grid

cdef unsigned char FREE = grid.FREE, OCCUPIED = grid.OCCUPIED, OBSTRUCTED = grid.OBSTRUCTED, DOUBTFUL = grid.DOUBTFUL

# Log odds, in steps of 1/32. Above zero a cell is occupied, below it free, and at zero no scan has reached it.
cdef enum:
    HIT = 32
    MISS = -12
    FAINT_MISS = -2  # from a beam that returned nothing, as it also would from a dark wall
    MOST = 96
    LEAST = -48
    FAINT_LEAST = -8


# What `was_free` holds.
cdef enum:
    NEVER = 0
    ONCE = 1
    POROUS = 2  # most beams have crossed it while some hit: a thin post stands in it, which did not move there


cdef struct Votes:
    unsigned short hits, misses, faint


cdef class LogOddsUpdater:
    """Holds a window around the scanner, in which a scan's beams vote before any cell changes."""

    cdef Votes[::1] votes
    cdef int[::1] voted
    cdef int[:, ::1] journal
    cdef int half, side, count

    def __init__(self, int half):
        """No beam may end further than `half` − 1 cells from where the first begins."""
        self.half, self.side = half, 2 * half + 1
        self.votes = np.zeros(self.side * self.side, [(name, np.ushort) for name in ("hits", "misses", "faint")])
        self.voted = np.empty(self.side * self.side + 1, np.intc)
        self.journal = np.empty((self.side * self.side, 5), np.intc)

    def update(self, signed char[:, ::1] odds, unsigned char[:, ::1] was_free, unsigned char[:, ::1] cells,
               const double[::1] x, const double[::1] y, const double[::1] angles, const double[::1] ranges,
               double reach, double depth):
        """Apply one beam or more, each from its own x and y, all in cells. A return marks the cell `depth` behind it.

        Returns:
            - the count of cells seen for the first time;
            - the rows and columns (bottom, left, top, right) within which a code changed, or None;
            - for each cell that changed, its row and column, and its odds, was_free and code before;
            - for each beam, whether it had no return and yet met a wall that has always been there.
        """
        cdef int i, beams = angles.shape[0], changes = 0
        if not 0 < beams == x.shape[0] == y.shape[0] == ranges.shape[0]:
            raise ValueError("each beam needs an origin, an angle and a range")
        cdef int half = self.half, row0 = <int>floor(y[0]) - half, column0 = <int>floor(x[0]) - half
        if row0 < 0 or column0 < 0 or row0 + self.side > odds.shape[0] or column0 + self.side > odds.shape[1]:
            raise ValueError("the scan reaches outside the grid")
        for i in range(beams):
            if not fabs(x[i] - x[0]) + reach + depth <= half - 1 >= fabs(y[i] - y[0]) + reach + depth:
                raise ValueError("the beams do not fit the window")
        result = np.zeros(beams, bool)
        cdef unsigned char[::1] swallowed = result.view(np.uint8)
        cdef int bottom = odds.shape[0], left = odds.shape[1], top = -1, right = -1, fresh = 0, row, column, value, wall
        cdef unsigned char code
        cdef Votes *votes
        cdef int *before
        with nogil:
            self.count = 0
            for i in range(beams):
                wall = self.cast(&odds[row0, column0], odds.shape[1], x[i] - column0, y[i] - row0, angles[i], ranges[i],
                                 reach, depth)
                swallowed[i] = wall >= 0 and not was_free[row0 + wall // self.side, column0 + wall % self.side]
            for i in range(self.count):
                row, column = row0 + self.voted[i] // self.side, column0 + self.voted[i] % self.side
                votes = &self.votes[self.voted[i]]
                value = revised(odds[row, column], votes[0])
                if was_free[row, column] == ONCE and 0 < votes.hits < votes.misses:
                    was_free[row, column] = POROUS
                votes.hits = votes.misses = votes.faint = 0
                if value == odds[row, column]:
                    continue
                before = &self.journal[changes, 0]
                before[0], before[1], before[2] = row, column, odds[row, column]
                before[3], before[4] = was_free[row, column], cells[row, column]
                changes += 1
                fresh += odds[row, column] == 0
                if was_free[row, column] == NEVER and value < odds[row, column] < 0:
                    was_free[row, column] = ONCE
                odds[row, column] = value
                code = code_of(value, was_free[row, column])
                if code != cells[row, column]:
                    cells[row, column] = code
                    bottom, left, top, right = min(bottom, row), min(left, column), max(top, row), max(right, column)
        box = (bottom, left, top + 1, right + 1) if top >= 0 else None
        return fresh, box, np.array(self.journal[:changes]), result

    cdef inline Votes *ballot(self, int cell) noexcept nogil:
        cdef Votes *votes = &self.votes[cell]
        self.voted[self.count] = cell
        self.count += (votes.hits | votes.misses | votes.faint) == 0
        return votes

    cdef int cast(self, const signed char *odds, Py_ssize_t stride, double x, double y, double angle,
                  double length, double reach, double depth) noexcept nogil:
        """Vote on every cell that one beam crosses. Returns the wall that swallowed it, or −1."""
        cdef double dx = cos(angle), dy = sin(angle), end = min(length, reach)
        cdef int column = <int>x, row = <int>y, cell = row * self.side + column, struck = -1
        cdef int struck_row, struck_column, end_row, end_column
        cdef int step_x = 1 if dx > 0 else -1, step_y = 1 if dy > 0 else -1
        cdef double per_x = 1 / max(fabs(dx), 1e-12), per_y = 1 / max(fabs(dy), 1e-12)
        cdef double next_x = (column + 1 - x if dx > 0 else x - column) * per_x
        cdef double next_y = (row + 1 - y if dy > 0 else y - row) * per_y
        if length <= reach:
            struck_row, struck_column = <int>(y + (length + depth) * dy), <int>(x + (length + depth) * dx)
            end_row, end_column = <int>(y + length * dy), <int>(x + length * dx)
            if odds[end_row * stride + end_column] > 0 >= odds[struck_row * stride + struck_column]:
                struck_row, struck_column = end_row, end_column  # it clipped a known corner, and what is behind is air
            struck = struck_row * self.side + struck_column
            self.ballot(struck).hits += 1
        odds += row * stride + column
        while cell != struck and min(next_x, next_y) <= end:
            if length < INFINITY:
                self.ballot(cell).misses += 1
            else:
                self.ballot(cell).faint += 1
                if odds[0] > 0:  # most likely this wall swallowed the beam
                    return cell
            if next_x < next_y:
                next_x, cell, odds = next_x + per_x, cell + step_x, odds + step_x
            else:
                next_y, cell, odds = next_y + per_y, cell + step_y * self.side, odds + step_y * stride
        return -1


cdef inline unsigned char code_of(int odds, unsigned char was_free) noexcept nogil:
    if odds < 0:
        return FREE
    if was_free == ONCE:
        return OBSTRUCTED
    return DOUBTFUL if was_free == POROUS or odds <= 2 * HIT else OCCUPIED


cdef inline int revised(int odds, Votes votes) noexcept nogil:
    """A scan counts once for each cell. A few hits among many misses are noise, or a corner that a beam clipped."""
    if votes.hits and 2 * votes.hits >= votes.misses:
        return min(odds + HIT, MOST) or 1
    if votes.hits and 5 * votes.hits >= votes.misses:
        return odds
    if votes.misses:
        return max(odds + MISS, LEAST) or -1
    return (max(odds + FAINT_MISS, FAINT_LEAST) or -1) if odds > FAINT_LEAST else odds
