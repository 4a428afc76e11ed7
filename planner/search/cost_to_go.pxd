cimport cython

from planner.mapping.distance cimport Distances
from planner.travel.floods cimport Way


cdef struct Corner:
    # From a square: the next point at which the way to the goal bends, or the goal itself.
    float x, y
    float metres  # from there to the goal
    int square  # 0 until it has been worked out


@cython.final
cdef class CostField:
    cdef Distances clearances
    cdef const Way[::1] ways
    cdef int[::1] costs
    cdef Corner[::1] corners
    cdef int width, height, goal
    cdef double side, per_side, left, bottom, least_clearance

    cdef Corner work_out(self, int square) noexcept nogil
    cdef int next_square(self, int square) noexcept nogil
    cdef bint is_in_sight(self, int square, const Corner *corner) noexcept nogil
    cdef (double, double) centre(self, int square) noexcept nogil


cdef inline int square_at(CostField field, double x, double y) noexcept nogil:
    """The nearest inside the rim."""
    cdef int row = <int>((y - field.bottom) * field.per_side), column = <int>((x - field.left) * field.per_side)
    return max(1, min(row, field.height - 2)) * field.width + max(1, min(column, field.width - 2))


cdef inline Corner corner_after(CostField field, int square) noexcept nogil:
    return field.corners[square] if field.corners[square].square else field.work_out(square)


cdef inline Corner corner_ahead(CostField field, double x, double y) noexcept nogil:
    return corner_after(field, square_at(field, x, y))
