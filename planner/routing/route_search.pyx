"""Dijkstra's search for the nearest place from which a frontier can be seen."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, M_PI_2, M_SQRT2, atan2, fabs, remainder, sin
from libc.stdlib cimport free

from planner.travel.floods cimport FAR, STRAIGHT, Way
from planner.travel.queues cimport Buckets, put, take
from planner.routing.sight cimport RAYS, Rays, all_round, go_along, hides
from planner.travel.steps cimport may_step, offset_of

from planner.travel.floods import WAY, flood

cdef enum:
    LEEWAY = 2  # squares, by which a way over them may be longer than the route over cells that it stands for

cdef Rays rays = all_round()


cdef struct Node:
    float cost  # zero until the search reaches it, and negative once that is final
    float turn  # the turn with which its route leaves the start, in metres not driven meanwhile
    int parent


cdef struct Costs:
    float passable  # the least clearance on a route
    float snug  # a squeeze goes below this clearance only where it must
    float pinch  # the least half way along a diagonal step
    float comfortable  # the clearance from which a metre costs one
    float resolution
    float turn  # metres that the robot could drive while it turns one radian
    float view  # cells from a viewpoint to its target, at most


cdef inline float toll(const Costs *costs, float room) noexcept nogil:
    """What a metre costs: about the time that it takes, as the robot must slow down near walls."""
    cdef float tight = max(<float>0, (costs.comfortable - room) / (costs.comfortable - costs.passable))
    cdef float squeeze = 0
    if room < costs.snug:
        squeeze = 30 * (costs.snug - room) / max(costs.snug - costs.passable, <float>0.01)
    return 1 + tight * tight * (<float>0.5 + <float>2.5 * tight * tight) + squeeze


@cython.final
cdef class RouteSearch:
    """In one window of the map. A route may cross unseen cells, but it ends on a free one.

    A flood over squares of `stride` cells a side says how far it is, at least, from anywhere to a view. So a
    search for a route within some cost can leave out most cells, and still finds the best.
    `targets` holds rows and columns, the nearest to `start` first.
    """

    cdef readonly double least  # that a route can cost
    cdef readonly bint was_cut  # the latest search left out cells through which a dearer route may lead
    cdef const float[:, ::1] rooms
    cdef int[:, ::1] shown  # one more than the index of a target in view, or zero
    cdef const int[:, ::1] to_go  # by square, with a rim
    cdef Costs costs
    cdef int height, width, stride, row, column
    cdef double heading

    def __init__(self, const float[:, ::1] rooms, const unsigned char[:, :] cells, start, double heading,
                 const Py_ssize_t[:, :] targets, Costs costs, int stride):
        self.rooms, self.height, self.width, self.heading = rooms, rooms.shape[0], rooms.shape[1], heading
        self.row, self.column = start
        if not (0 <= self.row < self.height == cells.shape[0] and 0 <= self.column < self.width == cells.shape[1]):
            raise ValueError("the start lies outside the window")
        self.costs, self.stride, self.shown = costs, stride, np.zeros((self.height, self.width), np.intc)
        shape = (self.height + stride - 1) // stride + 2, (self.width + stride - 1) // stride + 2
        ways, has_view = np.zeros(shape, WAY), np.zeros(shape, np.uint8)
        self.show(targets, cells, has_view)
        if has_view.any():
            self.open_squares(ways)
        sources = np.flatnonzero(has_view)
        self.to_go = flood(ways, sources, np.zeros_like(sources))
        self.least = self.least_from(self.row, self.column) if len(sources) else INFINITY

    def within(self, double most):
        """The cells (n, 2) of a route, the index of its target and its cost, or None. If within `most`, the best."""
        cdef float[:, ::1] memory = np.zeros((self.height * self.width, 3), np.float32)
        cdef int[::1] heads = np.zeros(self.bucket_of(most + 1) + 2, np.intc)
        cdef Node *nodes = <Node *>&memory[0, 0]
        cdef Buckets buckets = Buckets(&heads[0], NULL, 0, 0, 0, 0)
        cdef int best
        try:
            with nogil:
                best = self.search(nodes, &buckets, most)
        finally:
            free(buckets.entries)
        if best < 0:
            return None
        route, cell = [], best
        while cell >= 0:
            route.append(cell)
            cell = nodes[cell].parent
        cells = np.column_stack(np.divmod(route[::-1], self.width))
        return cells, (&self.shown[0, 0])[best] - 1, -nodes[best].cost - 1 + nodes[best].turn

    cdef int search(self, Node *nodes, Buckets *buckets, float most) except -2 nogil:
        """Returns the cell of the best view, or −1. Costs start at 1, as 0 is a cell not reached."""
        cdef int first = self.row * self.width + self.column, best = -1, bucket = 0, cell, row, column
        cdef float best_cost = INFINITY, cost
        self.was_cut, nodes[first] = False, Node(1, 0, -1)
        put(buckets, self.bucket_of(1), first)
        while buckets.waiting and (best < 0 or bucket <= self.bucket_of(best_cost)):
            if not buckets.heads[bucket]:
                bucket += 1
                continue
            cell = take(buckets, bucket)
            cost = nodes[cell].cost
            if cost < 0:
                continue
            row, column, nodes[cell].cost = cell // self.width, cell % self.width, -cost
            if cell != first:
                nodes[cell].turn = self.turn_to(row, column, nodes[nodes[cell].parent].turn)
            if self.shown[row, column] and cost + nodes[cell].turn < best_cost:
                best, best_cost = cell, cost + nodes[cell].turn
            if 0 < row < self.height - 1 and 0 < column < self.width - 1:
                self.expand(nodes, buckets, row, column, most)
        return best

    cdef inline int expand(self, Node *nodes, Buckets *buckets, int row, int column, float most) except -1 nogil:
        """Offer each neighbour a route through this cell, unless no route through it is within `most`."""
        cdef const float *room = &self.rooms[row, column]
        cdef int cell = row * self.width + column, step, offset
        cdef float so_far = -nodes[cell].cost, to_go = self.least_from(row, column), cost
        cdef Node *other
        if so_far - 1 + to_go > most:
            self.was_cut |= to_go < INFINITY
            return 0
        for step in range(8):
            offset = offset_of(step, self.width)
            other = nodes + cell + offset
            if other.cost < 0 or not may_step(room, step, self.width, self.costs.passable, self.costs.pinch):
                continue
            cost = so_far + self.costs.resolution * toll(&self.costs, room[offset]) * (1 if step < 4 else <float>M_SQRT2)
            if cost - 1 > most:
                self.was_cut = True
            elif other.cost == 0 or cost < other.cost or (cost == other.cost and so_far < -nodes[other.parent].cost):
                other.cost, other.parent = cost, cell
                put(buckets, self.bucket_of(cost), cell + offset)
        return 0

    cdef inline int bucket_of(self, float cost) noexcept nogil:
        """Each step leads to a later bucket, so the order within one does not matter."""
        return <int>(cost * <float>1.01 / self.costs.resolution)

    cdef inline float turn_to(self, int row, int column, float further_back) noexcept nogil:
        """A route's turn is that to its last cell within half a metre of the start."""
        cdef float near = 0.5 / self.costs.resolution, up = row - self.row, across = column - self.column, angle
        if up * up + across * across > near * near:
            return further_back
        angle = fabs(remainder(atan2(up, across) - self.heading, 2 * M_PI))
        return self.costs.turn * (angle - sin(min(angle, M_PI_2)))

    cdef inline float least_from(self, int row, int column) noexcept nogil:
        """Metres to a view. The squares say nothing of the way out of a tight place."""
        if self.rooms[row, column] < self.costs.passable:
            return 0
        cdef int units = self.to_go[row // self.stride + 1, column // self.stride + 1]
        if units == FAR:
            return INFINITY
        return max(0, units - LEEWAY * STRAIGHT) * self.stride * self.costs.resolution * (<float>1 / <int>STRAIGHT)

    cdef void show(self, const Py_ssize_t[:, :] targets, const unsigned char[:, :] cells,
                   unsigned char[:, ::1] has_view) noexcept:
        """Mark the cells on which a route may end with a clear view of a target, and their squares."""
        cdef int n, ray, steps, row, column
        cdef float room
        with nogil:
            for n in range(targets.shape[0]):
                for ray in range(RAYS):
                    for steps in range(<int>self.costs.view + 1):
                        row, column = targets[n, 0], targets[n, 1]
                        if not go_along(&rays, ray, steps, self.height, self.width, &row, &column):
                            break
                        room = self.rooms[row, column]
                        if hides(room, self.costs.resolution, self.costs.passable):
                            break
                        if not (self.shown[row, column] or cells[row, column]) and (
                                room >= self.costs.passable or (row == self.row and column == self.column)):
                            self.shown[row, column] = n + 1
                            has_view[row // self.stride + 1, column // self.stride + 1] = True

    cdef void open_squares(self, Way[:, ::1] ways) noexcept:
        """Hopefully: those with any cell that is passable, to all sides and at no toll."""
        cdef unsigned char[::1] passable = np.zeros(self.width + self.stride, np.uint8)
        cdef int square_row, row, column, i
        cdef unsigned char is_open
        cdef float least_room = self.costs.passable
        cdef unsigned char *in_column = &passable[0]
        cdef const float *rooms
        with nogil:
            for square_row in range(ways.shape[0] - 2):
                passable[:] = 0
                for row in range(square_row * self.stride, min((square_row + 1) * self.stride, self.height)):
                    rooms = &self.rooms[row, 0]
                    for column in range(passable.shape[0] - self.stride):
                        in_column[column] |= rooms[column] >= least_room
                for column in range(ways.shape[1] - 2):
                    is_open = False
                    for i in range(self.stride):
                        is_open |= in_column[column * self.stride + i]
                    ways[square_row + 1, column + 1] = Way(0xFF, is_open)
