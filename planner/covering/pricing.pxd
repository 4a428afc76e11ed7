from libc.math cimport M_PI
from libc.stdint cimport uint8_t, uint64_t

from planner.covering.stops cimport Stops
from planner.outlook.network cimport Network

cdef extern from *:
    """
    static inline int bits_in(uint64_t x) {  /* the builtin is a slow call, unless the build is for newer processors */
        x -= x >> 1 & 0x5555555555555555ULL;
        x = (x & 0x3333333333333333ULL) + (x >> 2 & 0x3333333333333333ULL);
        return ((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56;
    }
    """
    int bits_in(uint64_t) noexcept nogil

cdef enum:
    CACHED = 8192  # legs
    HALF_TURN = 128  # headings are in 256ths of a turn


cdef struct Leg:
    int start, end
    float seconds
    uint8_t leaves, arrives  # headings


cdef class Pricing:
    cdef Network network
    cdef const uint64_t[:, ::1] seen
    cdef uint64_t[:, ::1] seen_along  # each leg
    cdef uint64_t[::1] wanted, urgent, missing
    cdef Leg[CACHED] legs
    cdef float[HALF_TURN + 1] turns  # seconds that each loses
    cdef int words
    cdef uint8_t heading
    cdef float first_turn
    cdef float waits  # of the latest tour: the seconds until it sees an urgent witness, summed over those

    cdef float price(self, const Stops *stops) except -1 nogil
    cdef int leg(self, int start, int end) except -1 nogil
    cdef uint8_t bearing(self, int one, int other) noexcept nogil


cdef inline uint8_t as_heading(double angle) noexcept nogil:
    """Of an angle between −π and π."""
    return <int>((angle / M_PI + 2) * <int>HALF_TURN + 0.5) & 0xFF
