"""Dijkstra's search for the nearest place from which a frontier can be seen."""

import numpy as np

from libc.math cimport INFINITY, M_PI, M_PI_2, M_SQRT2, atan2, cos, fabs, hypot, remainder, sin
from libc.stdlib cimport free

from planner._heap cimport Entry, Heap, pop, push

cdef enum:
    RAYS = 32

cdef int[8] ROWS = [0, 1, 0, -1, 1, 1, -1, -1]
cdef int[8] COLUMNS = [1, 0, -1, 0, 1, -1, -1, 1]


cdef struct Node:
    float cost  # zero until the search reaches it
    float turn  # the turn with which its route leaves the start, in metres not driven meanwhile
    int parent
    int target  # one more than the index of a target in view, or zero


cdef struct Costs:
    float passable  # the least clearance on a route
    float pinch  # the least half way along a diagonal step, where interpolation understates a ridge
    float comfortable  # the clearance from which a metre costs one
    float resolution
    float turn  # metres that the robot could drive while it turns one radian
    float view  # cells from a viewpoint to its target, at most


cdef inline float toll(const Costs *costs, float room) noexcept nogil:
    """What a metre costs: about the time that it takes, as the robot must slow down near walls."""
    cdef float tight = max(<float>0, (costs.comfortable - room) / (costs.comfortable - costs.passable))
    return 1 + tight * tight * (<float>0.5 + <float>2.5 * tight * tight)


def nearest_view(const float[:, ::1] rooms, const unsigned char[:, ::1] cells, start, double heading,
                 const Py_ssize_t[:, :] targets, Costs costs):
    """Returns the cells (n, 2) of the route and the index of its target, or None.

    `targets` holds rows and columns, the nearest to `start` first.
    A route may cross unseen cells, but it ends on a free one. From a tight start it only ever gains room.
    """
    cdef int height = rooms.shape[0], width = rooms.shape[1], row0 = start[0], column0 = start[1]
    if not (0 < row0 < height - 1 and 0 < column0 < width - 1):
        return None
    memory = np.zeros((height * width, 4), np.intc)
    cdef Node *nodes = <Node *><size_t>memory.ctypes.data
    cdef const float *room = &rooms[0, 0]
    cdef Heap heap = Heap(NULL, 0, 0)
    cdef Entry entry
    cdef int first = row0 * width + column0, best = -1, shown = 0, cell, other, row, column, i
    cdef float best_cost = INFINITY, cost, middle, near = 0.5 / costs.resolution, angle
    try:
        with nogil:
            nodes[first].cost, nodes[first].parent = 1, -1
            push(&heap, 1, first)
            while heap.size:
                entry = pop(&heap)
                cell = entry.cell
                if entry.cost > nodes[cell].cost:
                    continue
                if entry.cost >= best_cost:
                    break
                row, column = cell // width, cell % width
                # No route is shorter than the straight line, so far targets need not be shown yet.
                while shown < targets.shape[0] and hypot(targets[shown, 0] - row0, targets[shown, 1] - column0) <= (
                        (entry.cost - 1) / costs.resolution + costs.view + 1):
                    show(nodes, room, height, width, targets[shown, 0], targets[shown, 1], shown, &costs)
                    shown += 1
                if cell != first:
                    nodes[cell].turn = nodes[nodes[cell].parent].turn
                    if (row - row0) ** 2 + (column - column0) ** 2 <= near * near:
                        angle = fabs(remainder(atan2(row - row0, column - column0) - heading, 2 * M_PI))
                        nodes[cell].turn = costs.turn * (angle - sin(min(angle, M_PI_2)))
                if nodes[cell].target and cells[row, column] == 0 and (room[cell] >= costs.passable or cell == first):
                    if entry.cost + nodes[cell].turn < best_cost:
                        best, best_cost = cell, entry.cost + nodes[cell].turn
                if not (0 < row < height - 1 and 0 < column < width - 1):
                    continue
                for i in range(8):
                    other = cell + ROWS[i] * width + COLUMNS[i]
                    if room[other] < costs.passable and room[other] <= room[cell]:
                        continue
                    cost = costs.resolution * toll(&costs, room[other])
                    if i >= 4:
                        cost *= M_SQRT2
                        middle = (room[cell] + room[other] + room[cell + COLUMNS[i]] + room[other - COLUMNS[i]]) / 4
                        if middle < min(costs.pinch, room[cell]):
                            continue
                    cost += entry.cost
                    if nodes[other].cost == 0 or cost < nodes[other].cost:
                        nodes[other].cost, nodes[other].parent = cost, cell
                        push(&heap, cost, other)
    finally:
        free(heap.entries)
    if best < 0:
        return None
    route, cell = [], best
    while cell >= 0:
        route.append(cell)
        cell = nodes[cell].parent
    return np.column_stack(np.divmod(route[::-1], width)), nodes[best].target - 1


cdef void show(Node *nodes, const float *room, int height, int width, int row, int column, int target,
               const Costs *costs) noexcept nogil:
    """Mark the cells that have a clear view of this target."""
    cdef float grazing = min(<float>0.55 * costs.resolution, costs.passable), dx, dy, x, y
    cdef int ray, step, cell
    for ray in range(RAYS):
        dx, dy = DIRECTIONS[ray][0], DIRECTIONS[ray][1]
        for step in range(<int>costs.view + 1):
            x, y = column + <float>0.5 + step * dx, row + <float>0.5 + step * dy
            if not (0 <= x < width and 0 <= y < height):
                break
            cell = <int>y * width + <int>x
            if room[cell] < grazing:
                break
            nodes[cell].target = nodes[cell].target or target + 1


cdef float[RAYS][2] DIRECTIONS
cdef int _ray
for _ray in range(RAYS):
    DIRECTIONS[_ray][0], DIRECTIONS[_ray][1] = cos(2 * M_PI * _ray / <int>RAYS), sin(2 * M_PI * _ray / <int>RAYS)
