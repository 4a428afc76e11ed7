# How far a beam may go from each cell without a look at the cells between. A step of a ray goes one cell on the
# chessboard, so that is the distance there to the nearest cell that is not free.

from libc.stdint cimport uint8_t
from libc.string cimport memset

cdef enum:
    LONGEST = 32  # a power of two


cdef struct Window:
    int bottom, left, top, right


cdef inline void measure_strides(const uint8_t *cells, Py_ssize_t width, Window window, uint8_t *strides,
                                 uint8_t *spare) noexcept nogil:
    """The window's rim counts as not free. `spare` holds a row, with LONGEST more to each side."""
    cdef Py_ssize_t count = window.right - window.left, row
    cells, strides = cells + window.left, strides + window.left
    memset(spare, LONGEST, count + 2 * LONGEST)
    memset(strides + window.bottom * width, 0, count)
    memset(strides + (window.top - 1) * width, 0, count)
    for row in range(window.bottom + 1, window.top - 1):
        along_row(cells + row * width, strides + row * width, spare + LONGEST, count)
        by_way_of(strides + (row - 1) * width, strides + row * width, count)
    for row in range(window.top - 2, window.bottom, -1):
        by_way_of(strides + (row + 1) * width, strides + row * width, count)


cdef inline void along_row(const uint8_t *cells, uint8_t *strides, uint8_t *before, Py_ssize_t count) noexcept nogil:
    """By shifts that double, which vectors can do."""
    cdef Py_ssize_t i, shift = 1
    for i in range(count):
        strides[i] = LONGEST * (cells[i] == 0)
    strides[0] = strides[count - 1] = 0
    while shift < LONGEST:
        for i in range(count):
            before[i] = strides[i] + shift
        for i in range(count):
            strides[i] = min(strides[i], before[i - shift], before[i + shift])
        shift *= 2


cdef inline void by_way_of(const uint8_t *next_row, uint8_t *strides, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(1, count - 1):
        strides[i] = min(strides[i], <uint8_t>(min(next_row[i - 1], next_row[i], next_row[i + 1]) + 1))
