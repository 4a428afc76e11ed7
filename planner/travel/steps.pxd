# The eight steps from a cell. The first four are straight, counter-clockwise from the right; the others diagonal.

cdef extern from *:
    """
    static const int ROWS[8] = {0, 1, 0, -1, 1, 1, -1, -1};
    static const int COLUMNS[8] = {1, 0, -1, 0, 1, -1, -1, 1};
    """
    const int ROWS[8]
    const int COLUMNS[8]

cdef enum:
    RIGHT = 0
    UP = 1


cdef inline int offset_of(int step, int width) noexcept nogil:
    return ROWS[step] * width + COLUMNS[step]


cdef inline bint may_step(const float *room, int step, int width, float passable, float pinch) noexcept nogil:
    """From the cell whose clearance `room` points at. From a tight place a step must gain room.

    `pinch` is the least clearance half way along a diagonal step, where interpolation understates a ridge.
    """
    cdef int other = offset_of(step, width), beside = COLUMNS[step]
    if room[other] < passable and room[other] <= room[0]:
        return False
    return step < 4 or min(pinch, room[0]) <= (room[0] + room[other] + room[beside] + room[other - beside]) / 4
