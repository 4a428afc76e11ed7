cimport cython
from libc.stdint cimport uint64_t

from planner.covering.pricing cimport Pricing
from planner.covering.stops cimport Stops
from planner.outlook.network cimport Network

cdef enum:
    BATCH = 256  # moves between looks at the clock
    VIEWS = 8  # of a witness, that are weighed


cdef struct Views:
    int count
    int places[VIEWS]
    int bonuses[VIEWS]


cdef struct Insertion:
    int place, at
    int detour, bonus


@cython.final
cdef class Chain:
    cdef Pricing pricing
    cdef Network network
    cdef const int[::1] first_viewers, viewers
    cdef int step  # the usual cost between two neighbouring places
    cdef uint64_t stream

    cdef float limit_for(self, float cost, double heat) noexcept nogil
    cdef int vary(self, Stops *stops) except -1 nogil
    cdef int drop_all_around(self, Stops *stops, int stop) except -1 nogil
    cdef int reverse_from(self, Stops *stops, int stop) except -1 nogil
    cdef int carry_from(self, Stops *stops, int stop) except -1 nogil
    cdef int any_missing(self) noexcept nogil
    cdef Views views_of(self, int witness) noexcept nogil
    cdef int cheapest(self, const Views *views, const Stops *stops, Insertion *best) except -1 nogil
    cdef int missing_in_view(self, int place) noexcept nogil
    cdef int neighbour(self, int place) noexcept nogil
    cdef int near_stop(self, const Stops *stops, int stop) except -1 nogil
    cdef int below(self, int count) noexcept nogil
