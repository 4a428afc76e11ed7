"""Places, and the quickest ways between them. Those from a place are worked out when they are first asked for."""

import numpy as np

from libc.stdlib cimport free

from planner.travel.floods cimport FAR
from planner.travel.queues cimport Entry, pop, push

MOST_PLACES = 2**16
TICKS_A_SECOND = TICKS


cdef class Network:
    """The `neighbours` of place i, and the `costs` of going to them, run from `firsts[i]` to `firsts[i + 1]`."""

    def __init__(self, points, firsts, neighbours, costs):
        self.points, self.firsts, self.neighbours, self.costs = points, firsts, neighbours, costs
        self.arguments = points, firsts, neighbours, costs
        count = len(points)
        if not (0 < count == len(firsts) - 1 <= MOST_PLACES and firsts[count] == len(neighbours) == len(costs)):
            raise ValueError("the arrays do not describe one network")
        self.rows, self.before = np.empty((count, count), np.intc), np.empty((count, count), np.uint16)
        self.has_row = np.zeros(count, np.uint8)

    def __reduce__(self):
        return Network, self.arguments

    def __dealloc__(self):
        free(self.heap.entries)

    cdef const int *costs_from(self, int start) except NULL nogil:
        """To each place, by Dijkstra's algorithm. It also fills that row of `before`."""
        cdef int *costs = &self.rows[start, 0]
        if self.has_row[start]:
            return costs
        cdef int i, other, cost
        cdef Entry entry
        for i in range(self.rows.shape[0]):
            costs[i], self.before[start, i] = FAR, start
        costs[start], self.has_row[start] = 0, True
        push(&self.heap, 0, start)
        while self.heap.size:
            entry = pop(&self.heap)
            if entry.cost > costs[entry.cell]:
                continue
            for i in range(self.firsts[entry.cell], self.firsts[entry.cell + 1]):
                other, cost = self.neighbours[i], entry.cost + self.costs[i]
                if cost < costs[other]:
                    costs[other], self.before[start, other] = cost, entry.cell
                    push(&self.heap, cost, other)
        return costs

    def seconds_from(self, int start):
        """To each place; infinite where there is no way."""
        self.costs_from(range(self.rows.shape[0])[start])
        costs = np.asarray(self.rows[start])
        return np.where(costs < FAR, costs / <double>TICKS, np.inf)

    def seconds_between(self, int start, int neighbour):
        others = np.asarray(self.neighbours[self.firsts[start] : self.firsts[start + 1]]).tolist()
        return self.costs[self.firsts[start] + <int>others.index(neighbour)] / <double>TICKS

    def usual_cost(self):
        """Between two neighbours."""
        return int(np.mean(self.costs)) if self.costs.shape[0] else 0

    def way(self, int start, int end):
        """The places after the start."""
        self.costs_from(range(self.rows.shape[0])[start])
        places = []
        while end != start:
            places.append(end)
            end = self.before[start, end]
        return places[::-1]
