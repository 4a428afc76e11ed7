from libc.stdint cimport uint16_t

from planner.travel.floods cimport Way

cdef enum:
    PITCH = 24  # squares from one region to the next. Neighbours share the line of squares between them
    SPAN = PITCH + 3  # of a region with both of its lines, and a rim
    PER_LINE = 16  # gates, at most
    MOST_GATES = 4 * PER_LINE


cdef struct Region:
    bint is_current
    int gates
    int nodes[MOST_GATES]  # each gate's number in the graph
    int cells[MOST_GATES]  # and its square, among the region's
    uint16_t *between  # (gate, gate): costs within the region
    uint16_t *fields  # (gate, square): likewise


cdef class Regions:
    cdef const Way[:, ::1] ways
    cdef Region *regions
    cdef int height, width, rows, columns

    cdef const Region *region(self, int row, int column) except NULL nogil
    cdef void add_gates(self, Region *region, const Way *ways, int line, int first, int step) noexcept nogil
    cdef void copy_window(self, int bottom, int left, int height, int width, Way *copy) noexcept nogil


cdef class Reach:
    cdef Regions regions
    cdef int bottom, left, height, width  # of the window
    cdef readonly object ways, near
    cdef const int[:, ::1] near_costs
    cdef int[::1] gate_costs, exits

    cdef int spread_over_gates(self) except -1 nogil
    cdef bint may_reach(self, int bottom, int left, int top, int right) except -1 nogil
    cdef int cost_at(self, int row, int column, int *exit) except -1 nogil
