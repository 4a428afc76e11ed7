"""Each place's share of the floor, and the ways between places whose shares touch."""

import numpy as np

cimport cython
from libc.stdlib cimport free
from libc.string cimport memset

from planner.outlook.floor cimport Floor
from planner.travel.floods cimport DIAGONAL, STRAIGHT
from planner.travel.queues cimport Buckets, put, take

cdef enum:
    BUCKETS = 32  # more than the dearest step
    MOST_NEIGHBOURS = 24


cdef struct Claim:
    int owner  # one more than the place's index; 0 off the floor
    int cost  # from that place


cdef struct Border:
    int one, other  # places
    int cost  # from one to the other


CLAIM = np.dtype([("owner", np.intc), ("cost", np.intc)])


@cython.final
cdef class Districts:
    """Costs are a flood's. A step in unknown space costs `toll` more, since a wall may turn up there."""

    cdef Floor floor
    cdef Claim[::1] claims
    cdef int count, toll

    def __init__(self, Floor floor, const int[::1] places, int toll):
        cdef int[BUCKETS] heads
        cdef Buckets buckets = Buckets(&heads[0], NULL, 0, 0, 0, 0)
        cdef int cost = 0, square, i
        self.floor, self.count, self.toll = floor, places.shape[0], toll
        self.claims = np.zeros(floor.squares.shape[0], CLAIM)
        memset(heads, 0, sizeof(heads))
        try:
            for i in range(places.shape[0]):
                self.claims[places[i]] = Claim(i + 1, 0)
                put(&buckets, 0, places[i])
            while buckets.waiting:
                if not heads[cost % BUCKETS]:
                    cost += 1
                    continue
                square = take(&buckets, cost % BUCKETS)
                if self.claims[square].cost == cost:
                    self.claim_neighbours(&buckets, square)
        finally:
            free(buckets.entries)

    cdef inline int claim_neighbours(self, Buckets *buckets, int square) except -1 nogil:
        cdef Claim here = self.claims[square]
        cdef int step, other, cost
        for step in range(8):
            other = square + self.floor.offsets[step]
            if self.floor.squares[square].links >> step & 1 and (
                    not self.claims[other].owner or self.claims[other].cost > here.cost + STRAIGHT):
                cost = here.cost + self.step_cost(other, step)
                if not self.claims[other].owner or cost < self.claims[other].cost:
                    self.claims[other] = Claim(here.owner, cost)
                    put(buckets, cost % BUCKETS, other)
        return 0

    cdef inline int step_cost(self, int to, int step) noexcept nogil:
        cdef int toll = self.floor.ways[to].toll - 1 + (self.toll if self.floor.squares[to].depth > 1 else 0)
        return (STRAIGHT if step < 4 else DIAGONAL) + toll

    def owners(self, squares):
        """The place that each belongs to, or −1."""
        return self.claims.base.take(squares, mode="clip")["owner"] - 1

    def borders(self):
        """Rows of a `Border`, one for each two places whose shares touch."""
        result = np.full((self.count, MOST_NEIGHBOURS, 3), -1, np.intc)
        cdef int[:, :, ::1] rows = result
        cdef Border *border
        cdef int square, step, other, one, two, cost, slot
        for square in self.floor.members:
            for step in range(8):
                other = square + self.floor.offsets[step]
                one, two = self.claims[square].owner - 1, self.claims[other].owner - 1
                if 0 <= one < two and self.floor.squares[square].links >> step & 1:
                    cost = self.claims[square].cost + self.step_cost(other, step) + self.claims[other].cost
                    for slot in range(MOST_NEIGHBOURS):
                        border = <Border *>&rows[one, slot, 0]
                        if border.other < 0 or (border.other == two and cost < border.cost):
                            border[0] = Border(one, two, cost)
                        if border.other == two:
                            break
        return result[result[..., 0] >= 0]
