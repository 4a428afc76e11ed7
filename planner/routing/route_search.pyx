"""Dijkstra's search for the nearest place from which a frontier can be seen."""

import numpy as np

cimport cython
from cython cimport view
from libc.math cimport INFINITY, M_PI, M_PI_2, M_SQRT2, atan2, fabs, remainder, sin
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from planner.travel.floods cimport FAR, STRAIGHT, Way
from planner.travel.queues cimport Buckets, put, take
from planner.routing.sight cimport RAYS, Rays, all_round, go_along, hides
from planner.travel.steps cimport may_step, offset_of

from planner.travel.floods import WAY, flood

cdef enum:
    LEEWAY = 2  # squares, by which a way over them may be longer than the route over cells that it stands for

cdef Rays rays = all_round()

ctypedef const float[:, ::view.contiguous] Rooms  # clearances, in a window of a wider array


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
    int view  # cells from a viewpoint to its target, at most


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

    A quick fill rules out the views that no route leads to. A flood over squares of `stride` cells a side then says
    how far it is, at least, from anywhere to one of the rest. So a search for a route within some cost can leave out
    most cells, and still finds the best.
    `targets` holds rows and columns, the nearest to `start` first.
    """

    cdef readonly double least  # that a route can cost
    cdef readonly bint was_cut  # the latest search left out cells through which a dearer route may lead
    cdef Rooms rooms
    cdef unsigned char[:, ::1] filled  # all that a route can reach; also cells past a pinch, or as tight as its start
    cdef int[:, ::1] shown  # one more than the index of a target in view, or zero
    cdef const int[:, ::1] to_go  # by square, with a rim
    cdef Costs costs
    cdef int height, width, stride, row, column
    cdef double heading

    def __init__(self, Rooms rooms, const unsigned char[:, :] cells, start, double heading,
                 const Py_ssize_t[:, :] targets, Costs costs, int stride):
        self.rooms, self.height, self.width, self.heading = rooms, rooms.shape[0], rooms.shape[1], heading
        self.row, self.column = start
        if not (0 <= self.row < self.height == cells.shape[0] and 0 <= self.column < self.width == cells.shape[1]):
            raise ValueError("the start lies outside the window")
        self.costs, self.stride = costs, stride
        self.filled = np.zeros((self.height, self.width), np.uint8)
        self.shown = np.zeros((self.height, self.width), np.intc)
        shape = (self.height + stride - 1) // stride + 2, (self.width + stride - 1) // stride + 2
        ways, has_view = np.zeros(shape, WAY), np.zeros(shape, np.uint8)
        self.fill(ways)
        self.show(targets, cells, has_view)
        sources = np.flatnonzero(has_view)
        self.to_go = flood(ways, sources)
        self.least = self.least_from(self.row, self.column) if len(sources) else INFINITY

    def within(self, double most):
        """The cells (n, 2) of a route, the index of its target and its cost, or None. If within `most`, the best."""
        cdef int[::1] heads = np.zeros(self.bucket_of(most + 1) + 2, np.intc)
        cdef Buckets buckets = Buckets(&heads[0], NULL, 0, 0, 0, 0)
        # Few of them are touched. NumPy would ask for huge pages, which take longer to clear than the search takes.
        cdef Node *nodes = <Node *>calloc(<size_t>self.height * self.width, sizeof(Node))
        cdef int best
        if not nodes:
            raise MemoryError
        try:
            with nogil:
                best = self.search(nodes, &buckets, most)
            return self.route_to(nodes, best) if best >= 0 else None
        finally:
            free(buckets.entries)
            free(nodes)

    cdef tuple route_to(self, const Node *nodes, int best):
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
        cdef int cell = row * self.width + column, pitch = self.rooms.strides[0] // sizeof(float), step, offset
        cdef float so_far = -nodes[cell].cost, to_go = self.least_from(row, column), for_a_cell, cost
        cdef Node *other
        if so_far - 1 + to_go > most:
            self.was_cut |= to_go < INFINITY
            return 0
        for step in range(8):
            offset = offset_of(step, self.width)
            other = nodes + cell + offset
            if other.cost < 0 or not may_step(room, step, pitch, self.costs.passable, self.costs.pinch):
                continue
            for_a_cell = self.costs.resolution * toll(&self.costs, room[offset_of(step, pitch)])
            cost = so_far + for_a_cell * (1 if step < 4 else <float>M_SQRT2)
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
                    for steps in range(self.costs.view + 1):
                        row, column = targets[n, 0], targets[n, 1]
                        if not go_along(&rays, ray, steps, self.height, self.width, &row, &column):
                            break
                        room = self.rooms[row, column]
                        if hides(room, self.costs.resolution, self.costs.passable):
                            break
                        if self.filled[row, column] and not (self.shown[row, column] or cells[row, column]) and (
                                room >= self.costs.passable or (row == self.row and column == self.column)):
                            self.shown[row, column] = n + 1
                            has_view[row // self.stride + 1, column // self.stride + 1] = True

    cdef int fill(self, Way[:, ::1] ways) except -1:
        """From the start, a run of cells in a row at a time. Opens their squares to all sides and at no toll."""
        # A step from a tight place must gain room, so no route has less than its start.
        cdef float least_room = min(self.costs.passable, self.rooms[self.row, self.column])
        cdef int head = 0, cell, row, left, right, column
        cdef Buckets seeds = Buckets(&head, NULL, 0, 0, 0, 0)
        try:
            with nogil:
                put(&seeds, 0, self.row * self.width + self.column)
                while seeds.waiting:
                    cell = take(&seeds, 0)
                    row, left, right = cell // self.width, cell % self.width, cell % self.width
                    if self.filled[row, left]:
                        continue
                    while left > 0 and self.rooms[row, left - 1] >= least_room:
                        left -= 1
                    while right < self.width - 1 and self.rooms[row, right + 1] >= least_room:
                        right += 1
                    memset(&self.filled[row, left], True, right - left + 1)
                    for column in range(left // self.stride, right // self.stride + 1):
                        ways[row // self.stride + 1, column + 1] = Way(0xFF, 1)
                    self.seed_runs(&seeds, row - 1, left - 1, right + 1, least_room)
                    self.seed_runs(&seeds, row + 1, left - 1, right + 1, least_room)
        finally:
            free(seeds.entries)
        return 0

    cdef inline int seed_runs(self, Buckets *seeds, int row, int left, int right, float least_room) except -1 nogil:
        """One cell of each run between these columns that has the room and is not yet filled."""
        if not 0 <= row < self.height:
            return 0
        cdef const float *rooms = &self.rooms[row, 0]
        cdef const unsigned char *filled = &self.filled[row, 0]
        cdef bint is_open, was_open = False
        cdef int column
        for column in range(max(left, 0), min(right + 1, self.width)):
            is_open = not filled[column] and rooms[column] >= least_room
            if is_open and not was_open:
                put(seeds, 0, row * self.width + column)
            was_open = is_open
        return 0
