from libc.stdint cimport uint16_t

from planner.travel.queues cimport Heap

cdef enum:
    TICKS = 100  # in a second: the unit of costs


cdef class Network:
    cdef object arguments
    cdef const float[:, ::1] points
    cdef const int[::1] firsts, neighbours, costs
    cdef int[:, ::1] rows
    cdef uint16_t[:, ::1] before
    cdef unsigned char[::1] has_row
    cdef Heap heap

    cdef const int *costs_from(self, int start) except NULL nogil
