from planner.motion.model cimport Motion


cdef struct Match:
    # Of one beam's return against the wall's line; all zero if it has none.
    float nx, ny  # the wall's normal
    float moment  # of that, about the beam's origin
    bint is_cast


cdef class WallMatches:
    cdef Motion motion
    cdef double side, reach, fov, left, bottom
    cdef int directions
    cdef Match[:, :, ::1] matches  # (row, column, direction)
    cdef double[:, :, ::1] occupants  # the row and column of the square that each of those is for
    cdef double[:, ::1] units  # by direction

    cdef void add_up(self, double x, double y, double heading, double about_x, double about_y,
                     double[3][3] information) noexcept nogil
    cdef Match cast(self, double x0, double y0, int direction) noexcept nogil
