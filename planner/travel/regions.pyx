"""A coarse graph over the map's regions, so that the cost of travel to anywhere is known without a flood of it all.

Its nodes are gates: squares on the lines between regions, one for each open stretch. A region holds the costs from
each of its gates, which are worked out when they are first needed and again only when the region has changed.
Boxes and places here are rows and columns of squares.
"""

import numpy as np

cimport cython
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy, memset

from planner.travel.floods cimport FAR, Source, spread
from planner.travel.queues cimport Entry, Heap, pop, push
from planner.travel.steps cimport RIGHT, UP, offset_of

from planner.travel.floods import WAY

cdef enum:
    WIDEST_GATE = 9  # squares; a longer stretch has several
    SHUT = 65535  # in a region's costs

REGION_SIDE = PITCH


@cython.final
cdef class Regions:
    def __cinit__(self, const Way[:, ::1] ways):
        self.ways, self.height, self.width = ways, ways.shape[0], ways.shape[1]
        self.rows, self.columns = (self.height + PITCH - 1) // PITCH, (self.width + PITCH - 1) // PITCH
        self.regions = <Region *>calloc(self.rows * self.columns, sizeof(Region))
        if self.regions == NULL:
            raise MemoryError

    def __dealloc__(self):
        cdef int i
        for i in range(self.rows * self.columns if self.regions else 0):
            free(self.regions[i].between)
        free(self.regions)

    def forget(self, box):
        """The ways in this box have changed."""
        cdef int bottom, left, top, right, row, column
        bottom, left, top, right = box
        for row in range(max(0, bottom - 1) // PITCH, min((top + PITCH - 1) // PITCH, self.rows)):
            for column in range(max(0, left - 1) // PITCH, min((right + PITCH - 1) // PITCH, self.columns)):
                self.regions[row * self.columns + column].is_current = False

    cdef const Region *region(self, int row, int column) except NULL nogil:
        cdef Region *region = &self.regions[row * self.columns + column]
        if region.is_current:
            return region
        cdef Way[SPAN * SPAN] ways
        cdef int[SPAN * SPAN] costs
        cdef int lines = 2 * (row * (self.columns + 1) + column), gate, i  # its lower one, and then its left one
        cdef Source source
        self.copy_window(row * PITCH - 1, column * PITCH - 1, SPAN, SPAN, ways)
        region.gates = 0
        self.add_gates(region, ways, lines, SPAN + 1, RIGHT)
        self.add_gates(region, ways, lines + 1, SPAN + 1, UP)
        self.add_gates(region, ways, lines + 2 * (self.columns + 1), (PITCH + 1) * SPAN + 1, RIGHT)
        self.add_gates(region, ways, lines + 3, SPAN + PITCH + 1, UP)
        cdef void *memory = realloc(region.between, 1 + region.gates * (region.gates + SPAN * SPAN) * sizeof(uint16_t))
        if memory == NULL:
            with gil:
                raise MemoryError
        region.between = <uint16_t *>memory
        region.fields = region.between + region.gates * region.gates
        for gate in range(region.gates):
            source = Source(region.cells[gate], 0)
            spread(ways, SPAN, SPAN * SPAN, &source, 1, costs)
            for i in range(SPAN * SPAN):
                region.fields[gate * SPAN * SPAN + i] = min(costs[i], <int>SHUT)
            for i in range(region.gates):
                region.between[gate * region.gates + i] = min(costs[region.cells[i]], <int>SHUT)
        region.is_current = True
        return region

    cdef void add_gates(self, Region *region, const Way *ways, int line, int first, int step) noexcept nogil:
        """Along the line that runs from that square in that direction. The region beyond it finds the same ones."""
        cdef int offset = offset_of(step, SPAN), count = 0, length = 0, parts, part, i
        cdef const Way *way
        for i in range(PITCH + 1):
            way = ways + first + i * offset
            length += way.toll > 0
            if length and not (way.links >> step & 1 and way[offset].toll):
                parts = (length + WIDEST_GATE - 1) // WIDEST_GATE
                for part in range(min(parts, PER_LINE - count)):
                    region.nodes[region.gates] = line * PER_LINE + count
                    region.cells[region.gates] = first + (i - length * (2 * part + 1) // (2 * parts)) * offset
                    region.gates, count = region.gates + 1, count + 1
                length = 0

    cdef void copy_window(self, int bottom, int left, int height, int width, Way *copy) noexcept nogil:
        """With its rim shut, as is all that lies beyond the map."""
        cdef int first = max(left + 1, 0), last = min(left + width - 1, self.width), row
        memset(copy, 0, height * width * sizeof(Way))
        for row in range(max(bottom + 1, 0), min(bottom + height - 1, self.height) if first < last else 0):
            memcpy(copy + (row - bottom) * width + first - left, &self.ways[row, first], (last - first) * sizeof(Way))


cdef inline int in_region(int row, int column) noexcept nogil:
    return (row % PITCH + 1) * SPAN + column % PITCH + 1


@cython.final
cdef class Reach:
    """The costs of travel from one square: exact within a window around it, and beyond that by way of gates.

    The window must hold the square's region.
    `ways` and `near` are the window's, with a rim.
    """

    def __init__(self, Regions regions, place, window):
        cdef int row, column, top, right
        (row, column), (self.bottom, self.left, top, right) = place, window
        self.bottom, self.left = self.bottom - 1, self.left - 1
        self.regions, self.height, self.width = regions, top + 1 - self.bottom, right + 1 - self.left
        if not (self.bottom < row < top and self.left < column < right):
            raise ValueError("the place lies outside the window")
        self.ways, self.near = np.empty((self.height, self.width), WAY), np.empty((self.height, self.width), np.intc)
        self.gate_costs, self.exits = np.empty((2, 2 * (regions.rows + 1) * (regions.columns + 1) * PER_LINE), np.intc)
        cdef Way[:, ::1] ways = self.ways
        cdef int[:, ::1] near = self.near
        cdef Source source = Source((row - self.bottom) * self.width + column - self.left, 0)
        self.near_costs = near
        with nogil:
            regions.copy_window(self.bottom, self.left, self.height, self.width, &ways[0, 0])
            spread(&ways[0, 0], self.width, self.height * self.width, &source, 1, &near[0, 0])
            self.spread_over_gates()

    def costs(self, const Py_ssize_t[:, :] places):
        """To each, or UNREACHED; and where the way there leaves the window, as an index into `near`."""
        result = np.empty((2, places.shape[0]), np.intc)
        cdef int[:, ::1] found = result
        cdef int i
        with nogil:
            for i in range(places.shape[0]):
                found[0, i] = self.cost_at(places[i, 0], places[i, 1], &found[1, i])
        return result

    cdef int spread_over_gates(self) except -1 nogil:
        """Dijkstra's algorithm, from the gates in the window."""
        cdef Heap heap = Heap(NULL, 0, 0)
        cdef Entry entry
        cdef int line, row, column
        self.gate_costs[:] = FAR
        try:
            begin_in_window(self, &heap)
            while heap.size:
                entry = pop(&heap)
                if entry.cost == self.gate_costs[entry.cell]:
                    line = entry.cell // PER_LINE
                    row, column = line // 2 // (self.regions.columns + 1), line // 2 % (self.regions.columns + 1)
                    cross(self, &heap, entry, row, column)
                    cross(self, &heap, entry, row - (line % 2 == 0), column - (line % 2 == 1))
        finally:
            free(heap.entries)
        return 0

    cdef bint may_reach(self, int bottom, int left, int top, int right) except -1 nogil:
        """False if no square of this box, its top and right included, can be reached. It may be true all the same."""
        cdef const Region *region
        cdef int row, column, gate
        if bottom < self.bottom + self.height and self.bottom <= top and left < self.left + self.width and self.left <= right:
            return True
        for row in range(bottom // PITCH, min(top // PITCH + 1, self.regions.rows)):
            for column in range(left // PITCH, min(right // PITCH + 1, self.regions.columns)):
                region = self.regions.region(row, column)
                for gate in range(region.gates):
                    if self.gate_costs[region.nodes[gate]] < FAR:
                        return True
        return False

    cdef int cost_at(self, int row, int column, int *exit) except -1 nogil:
        cdef int least = FAR, gate, cost
        exit[0] = 0
        if not (0 <= row < self.regions.height and 0 <= column < self.regions.width):
            return FAR
        if 0 <= row - self.bottom < self.height and 0 <= column - self.left < self.width:
            least = self.near_costs[row - self.bottom, column - self.left]
            exit[0] = (row - self.bottom) * self.width + column - self.left
        cdef const Region *region = self.regions.region(row // PITCH, column // PITCH)
        for gate in range(region.gates):
            if self.gate_costs[region.nodes[gate]] < least:
                cost = region.fields[gate * SPAN * SPAN + in_region(row, column)]
                if cost < SHUT and self.gate_costs[region.nodes[gate]] + cost < least:
                    least, exit[0] = self.gate_costs[region.nodes[gate]] + cost, self.exits[region.nodes[gate]]
        return least


cdef inline int begin_in_window(Reach reach, Heap *heap) except -1 nogil:
    cdef const Region *region
    cdef int i, j, gate, row, column
    for i in range(max(reach.bottom, 0) // PITCH, min((reach.bottom + reach.height) // PITCH + 1, reach.regions.rows)):
        for j in range(max(reach.left, 0) // PITCH, min((reach.left + reach.width) // PITCH + 1, reach.regions.columns)):
            region = reach.regions.region(i, j)
            for gate in range(region.gates):
                row = i * PITCH + region.cells[gate] // SPAN - 1 - reach.bottom
                column = j * PITCH + region.cells[gate] % SPAN - 1 - reach.left
                if 0 <= row < reach.height and 0 <= column < reach.width:
                    offer(reach, heap, region.nodes[gate], reach.near_costs[row, column], row * reach.width + column)
    return 0


cdef inline int cross(Reach reach, Heap *heap, Entry entry, int row, int column) except -1 nogil:
    """From a gate of this region to its others."""
    if not (0 <= row < reach.regions.rows and 0 <= column < reach.regions.columns):
        return 0
    cdef const Region *region = reach.regions.region(row, column)
    cdef int entered = 0, gate
    while region.nodes[entered] != entry.cell:
        entered += 1
    cdef const uint16_t *costs = region.between + entered * region.gates
    for gate in range(region.gates):
        if costs[gate] < SHUT:
            offer(reach, heap, region.nodes[gate], entry.cost + costs[gate], reach.exits[entry.cell])
    return 0


cdef inline int offer(Reach reach, Heap *heap, int node, int cost, int exit) except -1 nogil:
    if cost < reach.gate_costs[node]:
        reach.gate_costs[node], reach.exits[node] = cost, exit
        push(heap, cost, node)
    return 0
