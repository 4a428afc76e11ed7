"""The moves of simulated annealing on one tour: changes to its stops at random, and new stops for what is unseen."""

cimport cython
from libc.math cimport log
from libc.stdint cimport uint64_t

from planner.covering.pricing cimport Pricing, bits_in
from planner.covering.stops cimport Stops, remove, reverse, swap
from planner.random cimport next_word, uniform
from planner.travel.floods cimport FAR

cdef extern from *:
    int __builtin_ctzll(uint64_t) noexcept nogil

cdef enum:
    SOON = 4  # a third of the moves change one of the first so many stops
    CLEARED = 8  # steps from place to place, within which all stops may be dropped at once
    ENOUGH = 12  # missing witnesses in view, beyond which a place is no better


@cython.final
cdef class Chain:
    def __init__(self, problem, uint64_t seed):
        self.pricing, self.network, self.stream = Pricing(problem), problem.network, seed
        self.first_viewers, self.viewers = problem.first_viewers, problem.viewers
        self.step = problem.network.usual_cost()

    cdef float limit_for(self, float cost, double heat) noexcept nogil:
        """The most that a move may bring the cost to."""
        return cost - heat * log(1 - uniform(&self.stream))

    cdef int vary(self, Stops *stops) except -1 nogil:
        cdef int kind = self.below(100)
        cdef int stop = 1 + self.below(stops.count - 1 if self.below(3) else min(stops.count - 1, SOON))
        if kind < 25:
            stops.places[stop] = self.neighbour(stops.places[stop])
        elif kind < 45:
            remove(stops, stop, min(1 + self.below(3) * self.below(2), stops.count - stop))
        elif kind < 52:
            self.drop_all_around(stops, stop)
        elif kind < 72:
            self.reverse_from(stops, stop)
        else:
            self.carry_from(stops, stop)
        return 0

    cdef int drop_all_around(self, Stops *stops, int stop) except -1 nogil:
        cdef const int *costs = self.network.costs_from(stops.places[stop])
        cdef int within = self.below(CLEARED * self.step), i
        for i in range(stops.count - 1, 0, -1):
            if costs[stops.places[i]] <= within:
                remove(stops, i, 1)
        return 0

    cdef int reverse_from(self, Stops *stops, int stop) except -1 nogil:
        """So that it comes next to a stop near it, or so that the tour ends with it."""
        cdef int other = self.near_stop(stops, stop) if self.below(4) else stops.count
        cdef int low = min(stop, other), high = max(stop, other)
        cdef bint after = high < stops.count and (not low or self.below(2))
        reverse(stops, low + after, high + after)
        return 0

    cdef int carry_from(self, Stops *stops, int stop) except -1 nogil:
        """A stretch, mostly a short one and maybe turned round, to beside a stop near it or to the end."""
        cdef int end = stop + 1 + self.below(min(stops.count - stop, 3) if self.below(3) else stops.count - stop)
        cdef int to = max(1, self.near_stop(stops, stop) + self.below(2)) if self.below(8) else stops.count
        if self.below(2):
            reverse(stops, stop, end)
        if to < stop:
            swap(stops, to, stop, end)
        elif to > end:
            swap(stops, stop, end, to)
        return 0

    cdef int any_missing(self) noexcept nogil:
        cdef int first_word = self.below(self.pricing.words), first_bit = self.below(64), i, word
        cdef uint64_t bits
        for i in range(self.pricing.words):
            word = (first_word + i) % self.pricing.words
            bits = self.pricing.missing[word]
            if bits:
                return 64 * word + __builtin_ctzll(bits >> first_bit << first_bit or bits)
        return -1

    cdef Views views_of(self, int witness) noexcept nogil:
        """Each has a bonus of random weight, for all else that is missing and shows from there."""
        cdef int first = self.first_viewers[witness], count = self.first_viewers[witness + 1] - first
        cdef int weight = self.below(self.step // 2 + 1), n
        cdef Views views
        views.count = min(count, <int>VIEWS)
        for n in range(views.count):
            views.places[n] = self.viewers[first + (n if count <= VIEWS else self.below(count))]
            views.bonuses[n] = weight * min(self.missing_in_view(views.places[n]), <int>ENOUGH)
        return views

    cdef int cheapest(self, const Views *views, const Stops *stops, Insertion *best) except -1 nogil:
        """The one with the least detour, less its bonus."""
        cdef int i, n, place, detour
        cdef const int *before
        cdef const int *after = self.network.costs_from(stops.places[0])
        best[0] = Insertion(0, 1, FAR, 0)
        for i in range(1, stops.count + 1):
            before, after = after, self.network.costs_from(stops.places[i]) if i < stops.count else NULL
            for n in range(views.count):
                place = views.places[n]
                detour = before[place] + (after[place] - before[stops.places[i]] if after else 0)
                if detour - views.bonuses[n] < best.detour - best.bonus:
                    best[0] = Insertion(place, i, detour, views.bonuses[n])
        return 0

    cdef int missing_in_view(self, int place) noexcept nogil:
        cdef int count = 0, word
        for word in range(self.pricing.words):
            count += bits_in(self.pricing.missing[word] & self.pricing.seen[place, word])
        return count

    cdef int neighbour(self, int place) noexcept nogil:
        cdef int first = self.network.firsts[place], count = self.network.firsts[place + 1] - first
        return self.network.neighbours[first + self.below(count)] if count else place

    cdef int near_stop(self, const Stops *stops, int stop) except -1 nogil:
        """The nearest of a few others."""
        cdef const int *costs = self.network.costs_from(stops.places[stop])
        cdef int best = self.below(stops.count), other
        for _ in range(self.below(2 + stops.count // 4)):
            other = self.below(stops.count)
            if other != stop and (best == stop or costs[stops.places[other]] < costs[stops.places[best]]):
                best = other
        return best

    cdef int below(self, int count) noexcept nogil:
        return (next_word(&self.stream) >> 32) * count >> 32
