cimport cython
from libc.stdint cimport uint8_t, uint16_t

from planner.mapping.distance cimport Field
from planner.travel.floods cimport Way


cdef struct Square:
    uint16_t depth  # 0 off the floor. Otherwise one more than the cost of the way to it across unknown space
    uint8_t links  # a bit for each step that leads to more of the floor
    uint8_t rank  # for `scatter`
    int mark


@cython.final
cdef class Floor:
    cdef readonly object listed
    cdef const Way[::1] ways
    cdef const unsigned char[:, ::1] cells
    cdef Square[::1] squares
    cdef int[::1] starts, members, queue
    cdef int width, height, stride, bottom, left, mark
    cdef int first_row, last_row, first_column, last_column  # that hold any of the floor
    cdef int[8] offsets

    cdef void widen_bounds(self, int row, int column) noexcept nogil
    cdef unsigned char code_of(self, int square) noexcept nogil
    cdef int spread(self, int deepest) noexcept nogil
    cdef bint is_near(self, int middle_row, int middle_column, int radius) noexcept nogil
    cdef int stand_by(self, int target_row, int target_column, const Field *rooms, float passable,
                      int view) noexcept nogil
    cdef object scatter(self, const int[::1] squares, float spacing, float growth, bint with_starts)
    cdef int[::1] by_rank(self, const int[::1] squares)
    cdef void take_around(self, int square, float radius) noexcept nogil
    cdef (int, int) outermost_cell(self, int square, int outwards) noexcept nogil
