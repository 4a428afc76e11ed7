"""What a tour costs, and which witnesses it misses. Between two stops the robot takes the quickest way, a *leg*."""

import numpy as np

from libc.math cimport M_PI, M_PI_2, atan2, sin
from libc.string cimport memcpy

from planner.outlook.network cimport TICKS


cdef class Pricing:
    """Of a `division.Problem`."""

    def __init__(self, problem):
        self.network, self.seen, self.words = problem.network, problem.seen, problem.seen.shape[1]
        self.wanted = np.bitwise_or.reduce(problem.seen) & ~np.bitwise_or.reduce(problem.seen[: len(problem.paces)])
        self.urgent = problem.urgent
        self.missing, self.seen_along = np.empty(self.words, np.uint64), np.empty((CACHED, self.words), np.uint64)
        cdef int i
        cdef double angle, turn_rate = problem.turn_rate
        for i in range(CACHED):
            self.legs[i].start = -1
        for i in range(HALF_TURN + 1):
            angle = i * M_PI / <int>HALF_TURN
            self.turns[i] = (angle - sin(min(angle, M_PI_2))) / turn_rate  # it makes some way in the last quarter turn

    cdef float price(self, const Stops *stops) except -1 nogil:
        """It leaves in `missing` what the tour does not see."""
        cdef uint64_t *missing = &self.missing[0]
        cdef const uint64_t *seen
        cdef int i, word, slot, turn, words = self.words
        cdef uint8_t heading = self.heading
        cdef float cost = 0, seconds
        self.waits = 0
        memcpy(missing, &self.wanted[0], words * sizeof(uint64_t))
        for i in range(1, stops.count):
            slot = self.leg(stops.places[i - 1], stops.places[i])
            turn = <signed char>(self.legs[slot].leaves - heading)
            seconds = self.legs[slot].seconds + self.turns[max(turn, -turn)] * (self.first_turn if i == 1 else 1)
            heading, seen = self.legs[slot].arrives, &self.seen_along[slot, 0]
            cost += seconds
            for word in range(words):
                if missing[word] & seen[word] & self.urgent[word]:
                    self.waits += cost * bits_in(missing[word] & seen[word] & self.urgent[word])
                missing[word] &= ~seen[word]
        return cost

    cdef int leg(self, int start, int end) except -1 nogil:
        """Its index in the cache, where it stays until the next call."""
        cdef int slot = (<unsigned int>start * 40503 + <unsigned int>end * 9973) % CACHED
        if self.legs[slot].start == start and self.legs[slot].end == end:
            return slot
        cdef float seconds = self.network.costs_from(start)[end] / <float>TICKS
        cdef uint64_t *seen = &self.seen_along[slot, 0]
        cdef int place = end, second = end, word
        memcpy(seen, &self.seen[end, 0], self.words * sizeof(uint64_t))
        while place != start:
            second, place = place, self.network.before[start, place]
            for word in range(self.words):
                seen[word] |= self.seen[place, word]
        self.legs[slot] = Leg(start, end, seconds, self.bearing(start, second),
                              self.bearing(self.network.before[start, end], end))
        return slot

    cdef uint8_t bearing(self, int one, int other) noexcept nogil:
        return as_heading(atan2(self.network.points[other, 1] - self.network.points[one, 1],
                                self.network.points[other, 0] - self.network.points[one, 0]))
