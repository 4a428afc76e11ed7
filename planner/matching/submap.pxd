cdef class Submap:
    # `first` and `crossed` cover the same cells, the lower left one of which is the lattice's (bottom, left).
    # Each cell's surfels are a linked list, which `first` begins and `following` goes on with, until −1.
    cdef double[:, ::1] surfels
    cdef int[::1] following
    cdef int[:, ::1] first
    cdef unsigned char[:, ::1] crossed  # by how many scans' beams
    cdef int count, bottom, left

    cdef int nearest(self, const double *point, int cells, double within, bint trusted) noexcept nogil
    cdef int crossings(self, double x, double y) noexcept nogil
    cdef int passages(self, const double *surface) noexcept nogil
    cdef bint is_trusted(self, int surfel) noexcept nogil
    cdef void link(self, int surfel) noexcept nogil
    cdef void merge(self, const double *point) noexcept nogil
    cdef void cross(self, unsigned char[:, ::1] done, double x, double y, double dx, double dy, double length) noexcept nogil
