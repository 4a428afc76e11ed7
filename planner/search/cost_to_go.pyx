"""The way to one goal from anywhere near it: a cost field, whose paths are pulled taut as Theta* does."""

import numpy as np

cimport cython
from libc.math cimport hypot

from planner.mapping.distance cimport clearance
from planner.travel.floods cimport DIAGONAL, FAR, STRAIGHT
from planner.travel.steps cimport offset_of

from planner.travel.floods import flood

CORNER = np.dtype([("x", np.float32), ("y", np.float32), ("metres", np.float32), ("square", np.intc)])


@cython.final
cdef class CostField:
    """On squares of this `side`, which cover the same ground as the `clearances`, and whose rim is shut."""

    def __init__(self, ways, double side, Distances clearances, double least_clearance, goal):
        self.height, self.width = ways.shape
        self.ways, self.side, self.clearances, self.least_clearance = ways.reshape(-1), side, clearances, least_clearance
        self.left, self.bottom = clearances.field.left, clearances.field.bottom
        self.per_side = 1 / side
        self.goal = square_at(self, goal[0], goal[1])
        self.costs, self.corners = flood(ways, [self.goal]).reshape(-1), np.zeros(ways.size, CORNER)
        self.corners[self.goal] = Corner(goal[0], goal[1], 0, self.goal)

    cdef Corner work_out(self, int square) noexcept nogil:
        """The corner of the next square, if that is in sight, and otherwise the next square itself."""
        cdef int following = self.next_square(square)
        cdef Corner corner = corner_after(self, following)
        cdef double x, y
        if following != self.goal and not self.is_in_sight(square, &corner):
            x, y = self.centre(following)
            corner = Corner(x, y, corner.metres + hypot(corner.x - x, corner.y - y), following)
        self.corners[square] = corner
        return corner

    cdef int next_square(self, int square) noexcept nogil:
        """Downhill. From a square that is cut off, that is the goal."""
        cdef int best = self.goal, least = FAR, step, other, cost
        for step in range(8):
            other = square + offset_of(step, self.width)
            cost = self.costs[other] + (STRAIGHT if step < 4 else DIAGONAL)
            if cost < least and self.costs[other] < self.costs[square]:
                if self.ways[square].links >> step & 1 or self.costs[square] == FAR:
                    best, least = other, cost
        return best

    cdef bint is_in_sight(self, int square, const Corner *corner) noexcept nogil:
        """Clear of walls, and through no square that is dearer than both ends."""
        cdef double x, y
        x, y = self.centre(square)
        cdef double dx = corner.x - x, dy = corner.y - y, length = hypot(dx, dy), along = self.side, spare
        cdef int toll = max(self.ways[square].toll, self.ways[corner.square].toll)
        while along < length - self.side / 2:
            spare = clearance(&self.clearances.field, x + dx * along / length, y + dy * along / length) - self.least_clearance
            if spare < 0 or self.ways[square_at(self, x + dx * along / length, y + dy * along / length)].toll > toll + 4:
                return False
            along += max(spare, self.side / 2)
        return True

    cdef (double, double) centre(self, int square) noexcept nogil:
        return self.left + (square % self.width + 0.5) * self.side, self.bottom + (square // self.width + 0.5) * self.side
