# A layout's codes, and lines of sight on its cells. Points are in cells from the array's corner, x first.

from libc.math cimport fabsf

cdef enum:
    SEEN = 0  # floor
    PLANNED = 1  # floor that a floor plan shows
    UNKNOWN = 2
    INSIDE = 99  # of a wall, most likely: just behind its face. It hides things, but is in no route's way
    WALL = 100
    GUESSED = 101  # wall


cdef struct Sight:
    const unsigned char *cells
    int width
    float reach
    float leeway  # only a wall that was seen hides a witness that lies so near it


cdef inline Sight sight_on(const unsigned char[:, ::1] cells, float reach, float leeway) noexcept nogil:
    return Sight(&cells[0, 0], cells.shape[1], reach, leeway)


cdef inline bint shows(const Sight *sight, float x, float y, float from_x, float from_y,
                       bint is_on_frontier) noexcept nogil:
    """Whether a witness at x and y can be seen from the other point. Both lie in the array.

    A frontier shows only from its known side: a way round to the other may not be there.
    """
    cdef float dx = from_x - x, dy = from_y - y
    if dx * dx + dy * dy > sight.reach * sight.reach:
        return False
    cdef int steps = <int>max(fabsf(dx), fabsf(dy)) + 1, step
    cdef long long one = 1 << 16, across = <long long>(x * one), up = <long long>(y * one)
    cdef long long per_across = <long long>(dx * one / steps), per_up = <long long>(dy * one / steps)
    cdef unsigned char code
    for step in range(steps):
        code = sight.cells[(up >> 16) * sight.width + (across >> 16)]
        is_on_frontier &= code > PLANNED
        if (code >= INSIDE and (code == WALL or step > sight.leeway)) or (is_on_frontier and step > 2 * sight.leeway):
            return False
        across, up = across + per_across, up + per_up
    return True
