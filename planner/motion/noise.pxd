from libc.stdint cimport uint64_t

from planner.motion.model cimport Body, Motion


cdef struct Sample:
    # One draw of the robot's true motion, and the Gaussian belief in its pose that the robot would hold.
    Body body
    double covariance[3][3]
    bint crashed


cdef class Noise:
    cdef Motion motion
    cdef double speed, turn, position, heading  # standard deviations
    cdef double reach, fov, mount_x, mount_y, mount_yaw
    cdef double beam_weight  # the information, per square metre, in the range of each beam that is cast
    cdef int ticks

    cdef void begin(self, Sample *sample, Body start, uint64_t *stream) noexcept nogil
    cdef void move(self, Sample *sample, double v, double omega, uint64_t *stream) noexcept nogil
    cdef double locate(self, Sample *sample) noexcept nogil
    cdef void constraints(self, const Body *body, double[3][3] information) noexcept nogil
