cimport cython
from libc.stdint cimport uint32_t, uint64_t

from planner.kernel.tracer cimport Sight, Tracer

cdef extern from *:
    int __builtin_popcountll(uint64_t) noexcept nogil


@cython.final
cdef class Sights:
    cdef Tracer tracer
    cdef uint32_t[::1] cells
    cdef uint64_t[::1] lanes
    cdef size_t used

    cdef Sight keep(self, const Sight *sight) noexcept nogil


cdef inline int lanes_that_saw(Tracer tracer, size_t cell) noexcept nogil:
    """On the present path, of a tracer's 64."""
    cdef size_t serial = tracer.work.looked.serials[cell]
    if serial < tracer.work.looked.first:
        return 0
    return __builtin_popcountll((<uint64_t *>tracer.work.looked.lanes)[serial - tracer.work.looked.first])
