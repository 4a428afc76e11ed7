"""The log-odds update of an occupancy grid, by one scan or by another's map."""

import numpy as np

from libc.math cimport INFINITY, M_SQRT2, cos, fabs, floor, sin, sqrt
from libc.stdlib cimport free, malloc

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
    TRUSTED_ODDS = 70  # of a wall in another's map: six scans that pass it clear it
    CONTESTED = LEAST - 1  # during an update, a cell at LEAST that a beam has struck

TRUSTED = TRUSTED_ODDS
cdef unsigned char LIKELY_FREE = 25, LIKELY_WALL = grid.LIKELY_WALL  # percent, in another's map

cdef double UNITS = 2.0 ** 36  # to a cell. With whole numbers, a beam's steps need no branch


# What `was_free` holds.
cdef enum:
    NEVER = 0
    ONCE = 1
    POROUS = 2  # most beams have crossed it while some hit: a thin post stands in it, which did not move there


cdef struct Votes:
    unsigned short hits, misses, faint


cdef struct Beam:
    double x, y, dx, dy, length  # in the window
    int struck  # the cell, or −1


cdef class LogOddsUpdater:
    """Holds a window around the scanner, in which a scan's beams vote before any cell changes.

    Most of what beams cross is as free as can be already. Such a cell takes votes only if a beam has struck it.
    """

    cdef Votes[::1] votes
    cdef int[::1] voted
    cdef object journal
    cdef int half, side, count
    cdef const Beam *beams  # during an update
    cdef int beam_count
    cdef double far

    def __init__(self, int half):
        """No beam may end further than `half` − 1 cells from where the first begins."""
        self.half, self.side = half, 2 * half + 1
        self.votes = np.zeros(self.side * self.side, [(name, np.ushort) for name in ("hits", "misses", "faint")])
        self.voted = np.empty(self.side * self.side + 1, np.intc)
        self.journal = np.empty((self.side * self.side, 5), np.intc)

    def update(self, signed char[:, ::1] odds, unsigned char[:, ::1] was_free, unsigned char[:, ::1] cells,
               const double[::1] x, const double[::1] y, const double[::1] angles, const double[::1] ranges,
               double reach, double depth, double far, double sliver):
        """Apply one beam or more, each from its own x and y, all in cells. A return marks the cell `depth` behind it.

        Beyond `far`, a beam that may be grazing a wall does not count against it. And there, unseen cells between two
        beams count as faintly free, for as far as the gap is narrower than a `sliver`.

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
        cdef int[:, ::1] journal = self.journal
        cdef signed char *window = &odds[row0, column0]
        cdef Beam *rays = <Beam *>malloc(beams * sizeof(Beam))
        if not rays:
            raise MemoryError
        with nogil:
            self.count, self.beams, self.beam_count, self.far = 0, rays, beams, far
            for i in range(beams):
                rays[i] = Beam(x[i] - column0, y[i] - row0, cos(angles[i]), sin(angles[i]), ranges[i], -1)
                if ranges[i] <= reach:
                    rays[i].struck = self.strike(window, odds.shape[1], &rays[i], depth)
            for i in range(beams):
                wall = self.cross(window, odds.shape[1], &rays[i], min(ranges[i], reach))
                swallowed[i] = wall >= 0 and not was_free[row0 + wall // self.side, column0 + wall % self.side]
                self.fill_between(window, odds.shape[1], &rays[i], &rays[(i + 1) % beams], reach, sliver)
            free(rays)
            for i in range(self.count):
                row, column = row0 + self.voted[i] // self.side, column0 + self.voted[i] % self.side
                votes = &self.votes[self.voted[i]]
                odds[row, column] = max(odds[row, column], <signed char>LEAST)
                value = revised(odds[row, column], votes[0])
                if was_free[row, column] == ONCE and 0 < votes.hits < votes.misses:
                    was_free[row, column] = POROUS
                votes.hits = votes.misses = votes.faint = 0
                if value == odds[row, column]:
                    continue
                before = &journal[changes, 0]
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
        return fresh, box, self.journal[:changes].copy(), result

    cdef inline Votes *ballot(self, int cell) noexcept nogil:
        cdef Votes *votes = &self.votes[cell]
        self.voted[self.count] = cell
        self.count += (votes.hits | votes.misses | votes.faint) == 0
        return votes

    cdef inline int strike(self, signed char *odds, Py_ssize_t stride, const Beam *beam, double depth) noexcept nogil:
        """Vote on the cell of a return, and return it."""
        cdef int row = <int>(beam.y + (beam.length + depth) * beam.dy), end_row = <int>(beam.y + beam.length * beam.dy)
        cdef int column = <int>(beam.x + (beam.length + depth) * beam.dx)
        cdef int end_column = <int>(beam.x + beam.length * beam.dx)
        if odds[end_row * stride + end_column] > 0 >= odds[row * stride + column]:
            row, column = end_row, end_column  # it clipped a known corner, and what is behind is air
        if odds[row * stride + column] == LEAST:
            odds[row * stride + column] = CONTESTED
        self.ballot(row * self.side + column).hits += 1
        return row * self.side + column

    cdef inline int cross(self, const signed char *odds, Py_ssize_t stride, const Beam *beam,
                          double end) noexcept nogil:
        """Vote on the cells that one beam crosses. Returns the wall that swallowed it, or −1."""
        cdef int column = <int>beam.x, row = <int>beam.y, cell = row * self.side + column, struck = beam.struck
        cdef int step_x = 1 if beam.dx > 0 else -1, step_y = 1 if beam.dy > 0 else -1, cell_y = step_y * self.side
        cdef double per_x = 1 / max(fabs(beam.dx), 1e-12), per_y = 1 / max(fabs(beam.dy), 1e-12)
        cdef long long next_x = in_units((column + 1 - beam.x if beam.dx > 0 else beam.x - column) * per_x)
        cdef long long next_y = in_units((row + 1 - beam.y if beam.dy > 0 else beam.y - row) * per_y)
        cdef long long apart_x = in_units(per_x), apart_y = in_units(per_y), last = in_units(end), sideways
        cdef Py_ssize_t odds_y = step_y * stride
        cdef long long lead = next_x - next_y  # negative while a column comes before a row
        odds += row * stride + column
        while cell != struck and next_y + (lead & (lead >> 63)) <= last:
            if odds[0] == LEAST:
                pass
            elif odds[0] > 0 and self.may_graze(beam, odds, stride, (next_y + (lead & (lead >> 63))) / UNITS):
                if beam.length == INFINITY:
                    break
            elif beam.length < INFINITY:
                self.ballot(cell).misses += 1
            else:
                self.ballot(cell).faint += 1
                if odds[0] > 0:  # most likely this wall swallowed the beam
                    return cell
            sideways = lead >> 63
            lead, next_y = lead - apart_y + ((apart_x + apart_y) & sideways), next_y + (apart_y & ~sideways)
            cell += cell_y + ((step_x - cell_y) & <int>sideways)
            odds += odds_y + ((step_x - odds_y) & sideways)
        return -1

    cdef void fill_between(self, const signed char *odds, Py_ssize_t stride, const Beam *one, const Beam *other,
                           double reach, double sliver) noexcept nogil:
        """Such a gap is no frontier, so the robot would never come to see it."""
        cdef double dx = other.dx - one.dx, dy = other.dy - one.dy, apart = sqrt(dx * dx + dy * dy) + 1e-9, share
        cdef double along = max(self.far, 1 / apart), end = min(one.length, other.length, reach, sliver / apart) - 1
        cdef int row, column
        while along < end:
            share = 0
            while share < 1:
                row, column = <int>(one.y + along * (one.dy + share * dy)), <int>(one.x + along * (one.dx + share * dx))
                if not odds[row * stride + column]:
                    self.ballot(row * self.side + column).faint += 1
                share += 0.7 / (along * apart)
            along += 0.7

    cdef bint may_graze(self, const Beam *beam, const signed char *odds, Py_ssize_t stride, double cells) noexcept nogil:
        """Whether a wall may fill the rest of the cell with these odds, which the beam leaves so many cells on.

        Few beams strike a wall that runs along them, and the others would wear holes in it. The signs are
        a beam beside this one that ended sooner, or an unseen cell next to this one although this beam went on.
        """
        cdef const Beam *other
        cdef int side, apart
        if cells <= self.far:
            return False
        if beam.length < INFINITY and not (odds[1] and odds[-1] and odds[stride] and odds[-stride]):
            return True
        for side in range(-1, 2, 2):
            for apart in range(1, self.beam_count):
                other = self.beams + (beam - self.beams + side * apart + self.beam_count) % self.beam_count
                if other.length < cells:
                    return True
                if cells * fabs(beam.dx * other.dy - beam.dy * other.dx) > M_SQRT2:
                    break
        return False


def adopt(signed char[:, :] odds, unsigned char[:, :] was_free, unsigned char[:, :] cells,
          const unsigned char[:, :] theirs):
    """Take what another's map is sure of, where ours differs.

    Returns how many cells are seen for the first time, and for each column whether a code in it changed.
    """
    cdef Py_ssize_t height = theirs.shape[0], width = theirs.shape[1], fresh = 0, row, column
    if not (odds.shape[0] == was_free.shape[0] == cells.shape[0] == height
            and odds.shape[1] == was_free.shape[1] == cells.shape[1] == width):
        raise ValueError("the arrays differ in shape")
    result = np.zeros(width, bool)
    cdef unsigned char[::1] changed = result.view(np.uint8)
    cdef bint is_wall, is_free
    with nogil:
        for row in range(height):
            for column in range(width):
                is_wall = LIKELY_WALL <= theirs[row, column] <= OCCUPIED
                is_free = theirs[row, column] <= LIKELY_FREE
                if (is_wall and odds[row, column] <= 0) or (is_free and odds[row, column] >= 0):
                    fresh += odds[row, column] == 0
                    odds[row, column], cells[row, column] = (TRUSTED_ODDS, OCCUPIED) if is_wall else (FAINT_LEAST, FREE)
                    was_free[row, column], changed[column] = NEVER, True
    return fresh, result


cdef inline long long in_units(double cells) noexcept nogil:
    return <long long>(min(cells, 1e6) * UNITS)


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
