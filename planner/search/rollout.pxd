cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport uint64_t

from planner.kernel.sights cimport Sights
from planner.kernel.tracer cimport Sight, Tracer
from planner.mapping.distance cimport Distances
from planner.motion.model cimport Body, Robot
from planner.search.cost_to_go cimport CostField

cdef enum:
    STEPS = 160  # the most, in a rollout
    GOALS = 8  # the most, in a problem


cdef struct Control:
    # NaN leaves either part to the default policy.
    float v, omega


cdef struct Step:
    # A rollout after so many steps.
    Body body
    double clearance
    double cost, information  # so far, in seconds
    int target, goal  # the first target that it has yet to see, and the goal that the default policy heads for
    Control control  # that led here
    const Sight *sight  # from here, if that showed anything new


cdef struct Rollout:
    Step steps[STEPS + 1]
    int length
    bint has_arrived


@cython.final
cdef class Simulator:
    cdef Robot robot  # whose tick is a step
    cdef double lead, gain  # of `ramp` and of `steer`
    cdef double when_standing, when_straight, when_turning  # the parts of the squared gap that motion noise calls for
    cdef Distances clearances
    cdef list fields
    cdef PyObject *field_of[GOALS]  # the same, for use without the GIL
    cdef const Py_ssize_t[::1] targets, goal_of  # the former as cells of the tracer
    cdef int last_goal, steps
    cdef bint goes_on  # after the last goal...
    cdef double end_cos, end_sin  # ...in this direction
    cdef double most_information
    cdef Tracer tracer
    cdef uint64_t map_key
    cdef Sights sights
    cdef int[:, :, ::1] sight_at  # by the tracer's row and column, and by heading: an index in `traced`, or 0
    cdef object traced_memory
    cdef Sight *traced
    cdef int traced_count
    cdef Rollout kept, trial

    cdef double reward(self, const Control *particle, int horizon, int first, double floor) noexcept nogil
    cdef void keep(self, int first) noexcept nogil
    cdef bint has_arrived(self, Step *now) noexcept nogil
    cdef void drive(self, const Step *before, Step *now) noexcept nogil
    cdef double information(self, Step *now) noexcept nogil
    cdef double cost_to_go(self, const Body *body, bint has_arrived) noexcept nogil
