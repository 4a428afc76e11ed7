"""The straight walls on a map, and where they would lie if they went on. Points are in cells, x first."""

import numpy as np

from libc.math cimport atan2, cos, hypot, sin

cdef enum:
    FREE = 0
    OCCUPIED = 100
    DOUBTFUL = 102
    REFIT = 8  # cells along a wall, between two fits of its line
    SPARSE = 3  # a wall is looked for at one cell in so many
    RAGGED = 2  # cells past its end, within which free space does not stop a wall

cdef double THIN = 0.45  # the variance across a straight wall, in cells squared


cdef struct Sums:
    double count, x, y, xx, xy, yy


cdef struct Line:
    double x, y, dx, dy, variance


cdef inline bint is_wall(unsigned char code) noexcept nogil:
    return OCCUPIED <= code <= DOUBTFUL


cdef inline void add(Sums *sums, int row, int column) noexcept nogil:
    cdef double x = column + 0.5, y = row + 0.5
    sums[0] = Sums(sums.count + 1, sums.x + x, sums.y + y, sums.xx + x * x, sums.xy + x * y, sums.yy + y * y)


cdef inline Line fitted(const Sums *sums, double dx, double dy) noexcept nogil:
    """By least squares, pointing roughly this way."""
    cdef double x = sums.x / sums.count, y = sums.y / sums.count
    cdef double xx = sums.xx / sums.count - x * x, yy = sums.yy / sums.count - y * y, xy = sums.xy / sums.count - x * y
    cdef double angle = atan2(2 * xy, xx - yy) / 2, sign = 1 if cos(angle) * dx + sin(angle) * dy >= 0 else -1
    return Line(x, y, sign * cos(angle), sign * sin(angle), (xx + yy - hypot(xx - yy, 2 * xy)) / 2)


cdef inline (double, double) onto(const Line *line, double x, double y, double further) noexcept nogil:
    cdef double along = (x - line.x) * line.dx + (y - line.y) * line.dy + further
    return line.x + along * line.dx, line.y + along * line.dy


def straight_walls(const unsigned char[:, ::1] cells, box, int around, int gap):
    """The two ends (n, 4) of each that passes through this box of rows and columns.

    A wall begins where the cells so far `around` one lie in a line, and is followed across gaps of up to `gap` cells.
    """
    cdef int bottom = max(box[0], around), top = min(box[2], cells.shape[0] - around), row, column, up, across
    cdef int left = max(box[1], around), right = min(box[3], cells.shape[1] - around)
    cdef unsigned char[:, ::1] is_used = np.zeros((cells.shape[0], cells.shape[1]), np.uint8)
    cdef Sums sums
    cdef Line line
    cdef (double, double) one, other
    found = []
    for row in range(bottom, top):
        for column in range(left + row % SPARSE, right, SPARSE):
            if not is_wall(cells[row, column]) or is_used[row, column]:
                continue
            sums = Sums(0, 0, 0, 0, 0, 0)
            for up in range(row - around, row + around + 1):
                for across in range(column - around, column + around + 1):
                    if is_wall(cells[up, across]):
                        add(&sums, up, across)
            line = fitted(&sums, 1, 0)
            if sums.count >= around + 2 and line.variance <= THIN:
                one = end_of(cells, is_used, &sums, &line, column + 0.5, row + 0.5, around, gap)
                line.dx, line.dy = -line.dx, -line.dy
                other = end_of(cells, is_used, &sums, &line, column + 0.5, row + 0.5, around, gap)
                one, other = onto(&line, one[0], one[1], 0), onto(&line, other[0], other[1], 0)
                found.append((one[0], one[1], other[0], other[1]))
    return np.array(found).reshape(-1, 4)


cdef (double, double) end_of(const unsigned char[:, ::1] cells, unsigned char[:, ::1] is_used, Sums *sums, Line *line,
                             double x, double y, int summed, int gap) noexcept nogil:
    """Follows the line from this point, and fits it to the wall's cells past the first few, which are `summed`."""
    cdef double end_x = x, end_y = y
    cdef int steps = 0, last_hit = 0, aside, row, column
    while steps - last_hit <= gap:
        x, y = onto(line, x, y, 1)
        steps += 1
        if not (2 <= x < cells.shape[1] - 2 and 2 <= y < cells.shape[0] - 2):
            break
        for row in range(<int>y - 1, <int>y + 2):
            for column in range(<int>x - 1, <int>x + 2):
                is_used[row, column] = True
        for aside in range(-1, 2):
            row, column = <int>(y + aside * line.dx), <int>(x - aside * line.dy)
            if is_wall(cells[row, column]):
                end_x, end_y, last_hit = x, y, steps
                if steps > summed:
                    add(sums, row, column)
        if steps % REFIT == 0:
            line[0] = fitted(sums, line.dx, line.dy)
    return end_x, end_y


def rays_from(walls):
    """Both ends (2n, 2) of each, and the directions in which it would go on from those."""
    ends, others = np.vstack([walls[:, :2], walls[:, 2:]]), np.vstack([walls[:, 2:], walls[:, :2]])
    return ends, (ends - others) / np.maximum(np.hypot(*(ends - others).T), 1e-9)[:, None]


def continued(const unsigned char[:, ::1] cells, const double[:, ::1] ends, const double[:, ::1] directions,
              const double[::1] lengths):
    """The unseen cells that walls cross, if each goes on so far from its end, or up to free space.

    Returns three rows: each cell's flat index, the index of its wall's end, and the half cells from that end.
    """
    result = np.empty((3, int(2 * np.sum(lengths)) + lengths.shape[0]), np.intp)
    cdef Py_ssize_t[:, ::1] found = result
    cdef int n, half_cells, count = 0
    cdef double x, y
    cdef unsigned char code
    for n in range(lengths.shape[0]):
        for half_cells in range(1, <int>(2 * lengths[n]) + 1):
            x, y = ends[n, 0] + half_cells * directions[n, 0] / 2, ends[n, 1] + half_cells * directions[n, 1] / 2
            if not (0 <= x < cells.shape[1] and 0 <= y < cells.shape[0]):
                break
            code = cells[<int>y, <int>x]
            if code == FREE and half_cells > 2 * RAGGED + 1:
                break
            if code != FREE and not is_wall(code):
                found[0, count], found[1, count], found[2, count] = <Py_ssize_t>y * cells.shape[1] + <int>x, n, half_cells
                count += 1
    return result[:, :count]
