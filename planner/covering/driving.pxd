cimport cython
from libc.stdint cimport uint64_t

from planner.mapping.distance cimport Distances
from planner.motion.model cimport Body, Robot
from planner.outlook.sight cimport Sight

cdef enum:
    MOST_AIMS = 24


cdef struct Aim:
    double x, y
    double near  # metres from it at which the robot turns to the next
    double speed  # share of the top speed while it lies ahead...
    double swing  # ...and while it lies behind


cdef struct Moment:
    Body body
    double seconds
    double faults  # seconds that are charged besides
    uint64_t unseen  # a bit for each witness


cdef struct Trial:
    int count
    Aim aims[MOST_AIMS]
    int reached  # aims that the robot turned to...
    Moment begun[MOST_AIMS]  # ...when it did...
    Moment neared[MOST_AIMS]  # ...and until when each had no bearing on its steering
    double cost


cdef struct Control:
    double v, omega


@cython.final
cdef class Driver:
    cdef Robot robot  # whose tick is a step
    cdef Distances rooms
    cdef Sight sight
    cdef const unsigned char[:, ::1] cells
    cdef const double[:, ::1] witnesses
    cdef uint64_t[:, :, ::1] sights  # by square: the witnesses that were tried from it, and those that show
    cdef Moment start
    cdef int stride, on_frontier
    cdef bint has_end
    cdef double price, end_heading, half_view, facing, longest, lead, gain, early
    cdef list track

    cdef int load(self, Trial *trial, const double[:, ::1] aims) except -1
    cdef double drive(self, Trial *trial, int changed, double limit) noexcept nogil
    cdef bint must_pass(self, const Moment *now, const Aim *last, double limit) noexcept nogil
    cdef void take_step(self, Moment *now, Control control) noexcept nogil
    cdef double cost_at_end(self, const Moment *now, const Aim *last) noexcept nogil
    cdef double fault_at(self, const Body *body) noexcept nogil
    cdef uint64_t seen_from(self, const Body *body, uint64_t unseen) noexcept nogil
