from libc.stdint cimport uint64_t

cdef enum:
    MAX_HORIZON = 100


cdef struct Node:
    double value  # the mean return of its visits
    int visits, tried


cdef class Tree:
    cdef Node[::1] nodes
    cdef int[:, ::1] children  # (node, action)
    cdef int horizon, size
    cdef double exploration
    cdef uint64_t stream

    cdef reserve(self, int count)
    cdef void episode(self) noexcept nogil
    cdef bint expand(self, int node, int action, int depth) noexcept nogil
    cdef int descend(self, int *path, int *sequence) noexcept nogil
    cdef int select(self, int node, int depth) noexcept nogil
    cdef void back_up(self, int node, double total) noexcept nogil
