from libc.stdint cimport uint8_t

cdef enum:
    STRAIGHT = 5  # the cost of a step
    DIAGONAL = 7
    MOST_TOLL = 21
    FAR = 1 << 29


cdef struct Way:
    # Of a square of cells.
    uint8_t links  # a bit for each step that may be taken from it
    uint8_t toll  # 0 if it is shut, as the rim of a flood must be. Otherwise entering it costs this, less one, extra
