"""Simulated annealing of a tour for each robot. A move changes one tour or trades stops between two, and whatever no
tour then sees goes to the robot that can best spare the time.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, sqrtf
from libc.stdint cimport uint64_t

from planner.covering.annealing cimport BATCH, Chain, Insertion, Views
from planner.covering.pricing cimport Pricing, as_heading
from planner.covering.stops cimport MOST_STOPS, Stops, copy, drop_repeats, insert, remove, reverse
from planner.outlook.network cimport TICKS

cdef enum:
    MOST_ROBOTS = 16
    TRADES = 30  # of a hundred moves


cdef struct Cost:
    float seconds, waits


def divide(problem, first_tours, int moves, uint64_t seed, expired=bool):
    """The cheapest tours found from these, and their price, for a `division.Problem`. Each begins at its robot."""
    return Division(problem, first_tours, seed).run(moves, problem.heat, expired)


@cython.final
cdef class Division:
    cdef Chain chain
    cdef Pricing pricing
    cdef int robots
    cdef float hurry
    cdef const double[::1] paces, headings, first_turns
    cdef const unsigned char[:, ::1] may_go
    cdef Stops[MOST_ROBOTS] tours, kept, best  # `kept` are those from before the present move
    cdef Cost[MOST_ROBOTS] costs, kept_costs
    cdef uint64_t[:, ::1] unseen, kept_unseen  # by each tour
    cdef unsigned int changed, unpriced  # a bit for each tour

    def __init__(self, problem, first_tours, uint64_t seed):
        self.chain = Chain(problem, seed)
        self.pricing, self.robots, self.hurry = self.chain.pricing, len(first_tours), problem.hurry
        if not 1 <= self.robots == len(problem.paces) == len(problem.may_go) <= MOST_ROBOTS:
            raise ValueError("each robot needs a tour, a pace and its places")
        self.paces, self.headings, self.first_turns = problem.paces, problem.headings, problem.first_turns
        self.may_go = problem.may_go.view(np.uint8)
        self.unseen, self.kept_unseen = np.zeros((2, self.robots, self.pricing.words), np.uint64)
        cdef int robot
        for robot, stops in enumerate(first_tours):
            for place in stops[:MOST_STOPS]:
                insert(self.changing(robot), self.tours[robot].count, place)

    cdef run(self, int moves, double heat, expired):
        cdef float cost = self.mended(INFINITY), least = cost, tried, limit
        cdef int move, robot
        self.keep(True)
        with nogil:
            for move in range(moves if 0 < cost < INFINITY else 0):
                if move % BATCH == BATCH - 1:
                    with gil:
                        if expired():
                            break
                self.vary()
                limit = self.chain.limit_for(cost, heat * (1 - <double>move / moves))
                tried = self.mended(limit)
                if tried > limit:
                    self.take_back()
                    continue
                self.keep(tried < least - 1e-3)
                cost, least = tried, min(tried, least)
        return [[self.best[robot].places[move] for move in range(self.best[robot].count)]
                for robot in range(self.robots)], least

    cdef inline Stops *changing(self, int robot) noexcept nogil:
        self.changed |= 1 << robot
        self.unpriced |= 1 << robot
        return &self.tours[robot]

    cdef void keep(self, bint is_best) noexcept nogil:
        cdef int robot, word
        for robot in range(self.robots):
            if is_best:
                copy(&self.best[robot], &self.tours[robot])
            if self.changed >> robot & 1:
                copy(&self.kept[robot], &self.tours[robot])
                self.kept_costs[robot] = self.costs[robot]
                for word in range(self.pricing.words):
                    self.kept_unseen[robot, word] = self.unseen[robot, word]
        self.changed = 0

    cdef void take_back(self) noexcept nogil:
        cdef int robot, word
        for robot in range(self.robots):
            if self.changed >> robot & 1:
                copy(&self.tours[robot], &self.kept[robot])
                self.costs[robot] = self.kept_costs[robot]
                for word in range(self.pricing.words):
                    self.unseen[robot, word] = self.kept_unseen[robot, word]
        self.changed = self.unpriced = 0

    cdef int vary(self) except -1 nogil:
        cdef int robot = self.chain.below(self.robots), other = self.chain.below(self.robots - 1)
        while self.tours[robot].count == 1:  # some tour has a stop, since something is wanted
            robot = (robot + 1) % self.robots
        if self.robots == 1 or self.chain.below(100) >= TRADES:
            return self.chain.vary(self.changing(robot))
        return self.trade(self.changing(robot), self.changing(other + (other >= robot)))

    cdef int trade(self, Stops *giver, Stops *taker) except -1 nogil:
        """A few stops, or a tour's whole tail, go to beside the other's nearest stop. For a tail it may give its own."""
        cdef int first = 1 + self.chain.below(giver.count - 1), kind = self.chain.below(4), i
        cdef int end = giver.count if kind else min(first + 1 + self.chain.below(3), giver.count)
        if giver.count + taker.count > MOST_STOPS:
            return 0
        if self.chain.below(3) == 0:
            reverse(giver, first, end)
        cdef int at = 1 + self.nearest_stop(taker, giver.places[first])
        if kind == 1:
            at = 1 + self.chain.below(2) * (taker.count - 1)
        for i in range(end - first):
            insert(taker, at + i, giver.places[first + i])
        remove(giver, first, end - first)
        if kind > 1:
            for i in range(at + end - first, taker.count):
                insert(giver, giver.count, taker.places[i])
            taker.count = at + end - first
        return 0

    cdef int nearest_stop(self, const Stops *stops, int place) except -1 nogil:
        cdef const int *costs = self.chain.network.costs_from(place)
        cdef int nearest = 0, i
        for i in range(stops.count):
            if costs[stops.places[i]] < costs[stops.places[nearest]]:
                nearest = i
        return nearest

    cdef float mended(self, float limit) except -1 nogil:
        """Adds stops until all is seen. Returns the price, or infinity once that is sure to pass the limit."""
        cdef float cost
        cdef int witness
        for _ in range(MOST_STOPS):
            cost = self.price()
            if cost > limit:
                break
            witness = self.chain.any_missing()
            if witness < 0:
                return cost
            self.add_view_of(witness)
        return INFINITY

    cdef float price(self) except -1 nogil:
        """The tours' seconds: their sum if they are equal, and more if they are not. And their waits.

        It leaves in the pricing's `missing` what none of them sees.
        """
        cdef int robot, word
        cdef float squares = 0, waits = 0
        for robot in range(self.robots):
            if self.unpriced >> robot & 1:
                self.price_tour(robot)
            squares += self.costs[robot].seconds * self.costs[robot].seconds
            waits += self.costs[robot].waits
        self.unpriced = 0
        for word in range(self.pricing.words):
            for robot in range(self.robots):
                self.pricing.missing[word] &= self.unseen[robot, word]
        return sqrtf(self.robots * squares) + self.hurry * waits

    cdef int price_tour(self, int robot) except -1 nogil:
        cdef Stops *stops = &self.tours[robot]
        cdef int i
        for i in range(stops.count - 1, 0, -1):
            if not self.may_go[robot, stops.places[i]]:
                remove(stops, i, 1)
        drop_repeats(stops)
        self.pricing.heading, self.pricing.first_turn = as_heading(self.headings[robot]), self.first_turns[robot]
        self.costs[robot].seconds = self.paces[robot] * self.pricing.price(stops)
        self.costs[robot].waits = self.paces[robot] * self.pricing.waits
        for i in range(self.pricing.words):
            self.unseen[robot, i] = self.pricing.missing[i]
        return 0

    cdef int add_view_of(self, int witness) except -1 nogil:
        cdef Views views = self.chain.views_of(witness)
        cdef Insertion offer, best
        cdef float least = INFINITY, detour, more
        cdef int robot, taker = -1
        for robot in range(self.robots):
            self.chain.cheapest(&views, &self.tours[robot], &offer)
            detour = self.paces[robot] * (offer.detour + 1) / TICKS
            more = detour * (2 * self.costs[robot].seconds + detour)  # to the square of its seconds
            if more < least and self.may_go[robot, offer.place] and self.tours[robot].count < MOST_STOPS:
                least, taker, best = more, robot, offer
        if taker >= 0:
            insert(self.changing(taker), best.at, best.place)
        return 0
