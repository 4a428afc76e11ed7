# A scan is aimed, traced and counted.

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from planner.kernel.tracer cimport (
    FRACTION_BITS, GROUP, GROUPS, NEIGHBOURS, POOL_BITS, POOL_BYTES, WIDEST, Backend, Fan, Ledger, Misreads, Sight, Work,
)
from planner.random cimport scrambled

cdef enum:
    FREE = 0
    OCCUPIED = 100
    UNKNOWN = 255
    PAST_THE_END = 0  # as an offset: that of the scanner's own cell, to which no ray comes inside the grid

cdef extern from * nogil:
    bint likely(bint)  # Cython's own

cdef extern from "lanes.h" nogil:
    enum: LANE_BYTES
    ctypedef struct Lanes:
        pass
    ctypedef struct Sum:
        pass
    Lanes load(const uint8_t *)
    void store(uint8_t *, Lanes)
    Lanes none()
    Lanes every()
    Lanes unless(bint, Lanes)
    Lanes both(Lanes, Lanes)
    Lanes either(Lanes, Lanes)
    Lanes without(Lanes, Lanes)
    bint nowhere(Lanes)
    void prefetch "__builtin_prefetch"(const void *)
    unsigned int lowest_bit "__builtin_ctzll"(uint64_t)
    Sum nothing()
    Sum plus(Sum, Lanes, uint32_t)
    uint64_t total(Sum)

include "draws.pxi"
include "aiming.pxi"
include "counting.pxi"
include "tracing.pxi"
include "marching.pxi"


cdef class Loops(Backend):
    # The flags are passed as constants, so that the compiler writes a loop for each case.

    def __cinit__(self):
        self.lanes = 8 * LANE_BYTES

    cdef uint64_t trace(self, Work *work, const Fan *fan, uint64_t map_key, Misreads *misreads,
                        bint counts) noexcept nogil:
        """Algorithm 3's RAYTRACE, into the ledger of the scan. Or if it `counts`, into the path's, returning the gain.

        That is only where no second look at a cell counts: for a scanner with no misreads, or a path of one pose.
        """
        cdef size_t count = aim(work, fan, map_key, misreads)
        if work.marches and not counts and fan.known != NULL and not fan.is_cut:
            march(work, fan, count, map_key, misreads)
            return 0
        if work.noisy and counts:
            return trace_beams(work, fan, count, map_key, misreads, True, True)
        if work.noisy:
            return trace_beams(work, fan, count, map_key, misreads, True, False)
        if counts:
            return trace_beams(work, fan, count, map_key, misreads, False, True)
        return trace_beams(work, fan, count, map_key, misreads, False, False)

    cdef uint64_t count(self, Work *work, const Sight *sight) noexcept nogil:
        """Add one look to each lane of the sight. Returns the sum of their gains."""
        cdef uint64_t gained = 0
        cdef int look = 1
        if work.depth == 1:
            count_look(work, sight, 0, True, True, &gained)
            return gained
        work.again.count = count_look(work, sight, 0, True, False, &gained)
        while look < work.depth and work.again.count:
            work.again.count = count_look(work, &work.again, look, False, False, &gained)
            look += 1
        return gained
