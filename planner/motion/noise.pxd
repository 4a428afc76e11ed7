from libc.stdint cimport uint64_t

from planner.motion.model cimport Body, Motion
from planner.motion.wall_matches cimport WallMatches
from planner.random cimport normal


cdef struct Sample:
    # One draw of the robot's true motion, and the Gaussian belief in its pose that the robot would hold.
    Body body
    double covariance[3][3]
    bint crashed


cdef struct Errors:
    # Standard normal. At the start: of x, y and the heading. In an epoch: of the speed, the turn rate and a last rotation.
    double first, second, third


cdef inline Errors draw_errors(uint64_t *stream) noexcept nogil:
    cdef double first = normal(stream), second = normal(stream)
    return Errors(first, second, normal(stream))


cdef class Noise:
    cdef Motion motion
    cdef WallMatches matches
    cdef double speed, turn, position, heading  # standard deviations
    cdef double mount_x, mount_y, mount_yaw
    cdef double beam_weight  # the information, per square metre, in the ranges of all the beams
    cdef int ticks

    cdef void begin(self, Sample *sample, Body start, Errors errors) noexcept nogil
    cdef void move(self, Sample *sample, double v, double omega, Errors errors) noexcept nogil
    cdef double locate(self, Sample *sample) noexcept nogil
    cdef void constraints(self, const Body *body, double[3][3] information) noexcept nogil
