"""Simulated annealing of the order in which frontiers are visited."""

import numpy as np

from libc.math cimport log
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from planner.random cimport next_word, uniform

cdef enum:
    BATCH = 32768  # moves between looks at the clock


cdef struct Problem:
    const double *seconds  # (n + 1, n): from each frontier, and last from the robot, to each frontier
    const double *areas
    double total
    int count
    double bulk, each, slack


cdef inline double price(const Problem *problem, const int *order) noexcept nogil:
    cdef double cost = 0, left = problem.total, per_slack = 1 / problem.slack, over
    cdef int here = problem.count, i
    for i in range(problem.count):
        over = max(0.0, min(1.0, left * per_slack - 0.5))
        cost += problem.seconds[here * problem.count + order[i]] * (1 + problem.bulk * over + problem.each * left)
        here = order[i]
        left -= problem.areas[here]
    return cost


cdef Problem as_problem(const double[:, ::1] seconds, const double[::1] areas, const int[::1] order, prices) except *:
    cdef int count = areas.shape[0]
    if seconds.shape[0] != count + 1 or seconds.shape[1] != count or sorted(order) != list(range(count)) or not count:
        raise ValueError("the order must visit each frontier once")
    return Problem(&seconds[0, 0], &areas[0], np.sum(areas), count, prices[0], prices[1], prices[2])


def anneal(seconds, areas, prices, first_order, int fixed, int moves, uint64_t seed, expired=bool):
    """The cheapest order found from this one, and its cost. The first `fixed` frontiers stay in place.

    `prices` are bulk, each and slack. A second costs one; up to `bulk` more until the floor that is left falls to
    `slack`; and `each` for every square metre that is left. The search ends early once `expired()` is true.
    """
    cdef Problem problem = as_problem(seconds, areas, first_order, prices)
    result = np.array(first_order)
    cdef int[::1] best = result, order = result.copy(), trial = result.copy()
    cdef double cost = price(&problem, &order[0]), least = cost, tried
    cdef double heat = 0.25 * cost / problem.count  # a quarter of a leg
    cdef int free = problem.count - fixed, move, low, high, shift, span, i
    cdef size_t size = problem.count * sizeof(int)
    cdef uint64_t word
    with nogil:
        for move in range(moves if free > 1 else 0):
            if move % BATCH == BATCH - 1:
                with gil:
                    if expired():
                        break
            word = next_word(&seed)
            low, high = fixed + (word & 0xFFFF) % free, fixed + (word >> 16 & 0xFFFF) % free
            low, high = min(low, high), max(low, high)
            span = high - low + 1
            if span == 1:
                continue
            memcpy(&trial[0], &order[0], size)
            if word >> 62 == 0:  # reverse the stretch
                for i in range(span):
                    trial[low + i] = order[high - i]
            else:  # or carry a piece from one of its ends to the other: mostly a short one, and maybe turned round
                shift = 1 + (word >> 32 & 0xFFF) % (span - 1 if word >> 62 == 1 else min(span - 1, 3))
                for i in range(span - shift):
                    if word >> 50 & 1:
                        trial[low + i] = order[low + shift + i]
                    else:
                        trial[high - i] = order[high - shift - i]
                for i in range(shift):
                    if word >> 50 & 1:
                        trial[high - i] = order[low + (i if word >> 51 & 1 else shift - 1 - i)]
                    else:
                        trial[low + i] = order[high - (i if word >> 51 & 1 else shift - 1 - i)]
            tried = price(&problem, &trial[0])
            if tried <= cost or tried < cost - heat * (1 - <double>move / moves) ** 2 * log(1 - uniform(&seed)):
                cost = tried
                memcpy(&order[0], &trial[0], size)
                if cost < least:
                    least = cost
                    memcpy(&best[0], &order[0], size)
    return result, least
