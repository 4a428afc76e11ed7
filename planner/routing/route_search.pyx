"""Dijkstra's search for the nearest place from which a frontier can be seen."""

import numpy as np

from libc.math cimport INFINITY, M_PI, M_PI_2, M_SQRT2, atan2, cos, fabs, hypot, remainder, sin
from libc.stdlib cimport free

from planner.routing.heap cimport Entry, Heap, pop, push

cdef enum:
    RAYS = 32
    RIM = 255

cdef int[8] ROWS = [0, 1, 0, -1, 1, 1, -1, -1]
cdef int[8] COLUMNS = [1, 0, -1, 0, 1, -1, -1, 1]


cdef struct Node:
    float cost  # zero until the search reaches it
    float turn  # the turn with which its route leaves the start, in metres not driven meanwhile
    int parent
    int target  # one more than the index of a target in view, or zero


cdef struct Costs:
    float passable  # the least clearance on a route
    float snug  # a squeeze goes below this clearance only where it must
    float pinch  # the least half way along a diagonal step, where interpolation understates a ridge
    float comfortable  # the clearance from which a metre costs one
    float resolution
    float turn  # metres that the robot could drive while it turns one radian
    float view  # cells from a viewpoint to its target, at most


cdef inline float toll(const Costs *costs, float room) noexcept nogil:
    """What a metre costs: about the time that it takes, as the robot must slow down near walls."""
    cdef float tight = max(<float>0, (costs.comfortable - room) / (costs.comfortable - costs.passable))
    cdef float squeeze = 30 * max(<float>0, costs.snug - room) / max(costs.snug - costs.passable, <float>0.01)
    return 1 + tight * tight * (<float>0.5 + <float>2.5 * tight * tight) + squeeze


cdef inline bint may_step(const float *room, int cell, int i, int width, const Costs *costs) noexcept nogil:
    """To the i-th neighbour. From a tight place a step must gain room."""
    cdef int other = cell + ROWS[i] * width + COLUMNS[i]
    if room[other] < costs.passable and room[other] <= room[cell]:
        return False
    return i < 4 or min(costs.pinch, room[cell]) <= (
        room[cell] + room[other] + room[cell + COLUMNS[i]] + room[other - COLUMNS[i]]) / 4


def nearest_view(const float[:, ::1] rooms, const unsigned char[:, ::1] cells, start, double heading,
                 const Py_ssize_t[:, :] targets, Costs costs):
    """Returns the cells (n, 2) of the route and the index of its target, or None.

    `targets` holds rows and columns, the nearest to `start` first.
    A route may cross unseen cells, but it ends on a free one.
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
    cdef float best_cost = INFINITY, cost, near = 0.5 / costs.resolution, angle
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
                    if not may_step(room, cell, i, width, &costs):
                        continue
                    other = cell + ROWS[i] * width + COLUMNS[i]
                    cost = costs.resolution * toll(&costs, room[other])
                    if i >= 4:
                        cost *= M_SQRT2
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


def viewpoints(const float[:, ::1] rooms, const unsigned char[:, ::1] cells, start, const Py_ssize_t[:, :] targets,
               Costs costs, int unseen_steps):
    """For each target, the nearest cell at which `nearest_view` could end for it, as a flat index, or −1.

    It follows no way for more than `unseen_steps` cells beyond free space.
    """
    cdef int height = rooms.shape[0], width = rooms.shape[1]
    result = np.full(targets.shape[0], -1, np.intp)
    if not (0 < start[0] < height - 1 and 0 < start[1] < width - 1):
        return result
    memory = np.zeros((height, width), np.uint8)
    memory[[0, height - 1]] = memory[:, [0, width - 1]] = RIM
    cdef unsigned char[::1] marks = memory.reshape(-1)  # one more than the steps since a free cell
    cdef int[::1] queue = np.empty(height * width, np.intc)
    cdef Py_ssize_t[::1] found = result
    cdef const float *room = &rooms[0, 0]
    cdef const unsigned char *code = &cells[0, 0]
    cdef int head = 0, tail = 1, cell, other, i, n, ray, step, nearest
    queue[0] = start[0] * width + start[1]
    with nogil:
        marks[queue[0]] = 1
        while head < tail:
            cell, head = queue[head], head + 1
            for i in range(8):
                other = cell + ROWS[i] * width + COLUMNS[i]
                if not marks[other] and (not code[other] or marks[cell] <= unseen_steps) and may_step(
                        room, cell, i, width, &costs):
                    marks[other], queue[tail] = marks[cell] + 1 if code[other] else 1, other
                    tail += 1
        for n in range(targets.shape[0]):
            nearest = <int>costs.view + 1
            for ray in range(RAYS):
                for step in range(nearest):
                    cell = in_sight(room, height, width, targets[n, 0], targets[n, 1], ray, step, &costs)
                    if cell < 0:
                        break
                    if marks[cell] == 1 and room[cell] >= costs.passable:
                        found[n], nearest = cell, step
                        break
    return result


cdef inline int in_sight(const float *room, int height, int width, int row, int column, int ray, int step,
                         const Costs *costs) noexcept nogil:
    """The cell so many steps along a ray, or −1 if that ends the view."""
    cdef float x = column + <float>0.5 + step * DIRECTIONS[ray][0], y = row + <float>0.5 + step * DIRECTIONS[ray][1]
    if not (0 <= x < width and 0 <= y < height):
        return -1
    cdef int cell = <int>y * width + <int>x
    return -1 if room[cell] < min(<float>0.55 * costs.resolution, costs.passable) else cell


cdef void show(Node *nodes, const float *room, int height, int width, int row, int column, int target,
               const Costs *costs) noexcept nogil:
    """Mark the cells that have a clear view of this target."""
    cdef int ray, step, cell
    for ray in range(RAYS):
        for step in range(<int>costs.view + 1):
            cell = in_sight(room, height, width, row, column, ray, step, costs)
            if cell < 0:
                break
            nodes[cell].target = nodes[cell].target or target + 1


cdef float[RAYS][2] DIRECTIONS
cdef int _ray
for _ray in range(RAYS):
    DIRECTIONS[_ray][0], DIRECTIONS[_ray][1] = cos(2 * M_PI * _ray / <int>RAYS), sin(2 * M_PI * _ray / <int>RAYS)
