cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport uint64_t

from planner.kernel.sights cimport Sights
from planner.kernel.tracer cimport Sight, Tracer
from planner.mapping.distance cimport Distances
from planner.motion.model cimport Body, Robot
from planner.search.cost_to_go cimport CostField

cdef enum:
    MOST_STEPS = 160
    MOST_GOALS = 8


cdef struct Control:
    # NaN leaves either part to the default policy.
    float v, omega


cdef struct Step:
    # A trajectory after so many steps.
    Body body
    double clearance
    double cost, information  # so far, in seconds
    int target, goal  # the first target that it has yet to see, and the goal that the default policy heads for
    Control control  # that led here
    const Sight *sight  # from here, if that showed anything new


cdef struct Trajectory:
    Step steps[MOST_STEPS + 1]
    int length
    bint has_arrived


@cython.final
cdef class Simulator:
    cdef Robot robot  # whose tick is a step
    cdef Distances clearances
    cdef list fields
    cdef PyObject *field_of[MOST_GOALS]
    cdef const int[:, ::1] targets
    cdef int last_goal, steps, horizon
    cdef bint has_end
    cdef double end_cos, end_sin, lead, gain, most_information, per_speed, per_cell
    cdef Tracer tracer
    cdef Sights sights
    cdef uint64_t map_key
    cdef int[:, :, ::1] sight_at  # by cell and heading: its index in `traced`, or 0
    cdef object traced_memory
    cdef Sight *traced
    cdef int traced_count
    cdef Trajectory kept, trial

    cdef double reward(self, const Control *particle, int first, double floor) noexcept nogil
    cdef void keep(self, int first) noexcept nogil
    cdef bint has_arrived(self, Step *now) noexcept nogil
    cdef Control steer(self, CostField field, const Body *body) noexcept nogil
    cdef void drive(self, const Step *before, Step *now) noexcept nogil
    cdef void look(self, Step *now, int t) noexcept nogil
    cdef double cost_to_go(self, const Body *body, bint has_arrived) noexcept nogil
