"""Sampled completions of the unknown space, and how much floor they put behind each frontier."""

import numpy as np

from libc.math cimport log
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from planner.random cimport scrambled, uniform

from planner.mapping.dilation import dilate

cdef enum:
    FREE = 0
    WALL = 100
    LIKELY_WALL = 65
    UNKNOWN = 255
    RUN = 3  # cells of wall in a line before it is taken to go on
    LONGEST_RUN = 10
    BLOCK = 16

RIM = LONGEST_RUN + 1


cdef inline bint is_unseen(unsigned char code) noexcept nogil:
    return code != FREE and code != WALL


def floor_behind(const unsigned char[:, ::1] cells, const Py_ssize_t[::1] seeds, const Py_ssize_t[::1] owners,
                 int frontiers, int depth, int samples, uint64_t seed):
    """Mean cells (frontier, 2) of unseen floor within `depth` steps of each frontier, and of those at the last step.

    `cells` must have a free rim RIM thick. `seeds` are the flat indices of frontier cells, and `owners` the
    frontier of each. In a completion, straight walls go on for about twice as far as they have been seen, and a prior's
    walls stand. A pocket that they close is as large as it is; floor at the last step leads on to more.
    """
    cdef int width = cells.shape[1], size = cells.shape[0] * width
    result = np.zeros((frontiers, 2))
    cdef double[:, ::1] counts = result
    cdef unsigned char[::1] drawn = np.empty(size, np.uint8)
    cdef int[::1] queue = np.empty(size + seeds.shape[0], np.intc), owner = np.empty(size, np.intc)
    cdef const unsigned char *known = &cells[0, 0]
    cdef int[8] steps = [1, width, -1, -width, width + 1, width - 1, -width - 1, -width + 1]
    cdef int[:, ::1] ends = wall_ends(cells, seeds, depth, steps)
    cdef int sample, head, tail = 0, level_end, level, cell, other, i, length
    cdef uint64_t stream
    with nogil:
        for sample in range(samples):
            memcpy(&drawn[0], known, size)
            for i in range(ends.shape[0]):
                cell = ends[i, 0]
                stream = scrambled(seed + sample) ^ scrambled(cell * 8 + ends[i, 1])  # so that far changes change nothing
                length = <int>(-log(1 - uniform(&stream)) * ends[i, 2] * 2 + 1.5)
                while length and is_unseen(known[cell + steps[ends[i, 1]]]):
                    cell, length = cell + steps[ends[i, 1]], length - 1
                    drawn[cell] = WALL
            head = tail = 0
            for i in range(seeds.shape[0]):
                queue[tail], owner[seeds[i]] = seeds[i], owners[i]
                if drawn[seeds[i]] != WALL:
                    drawn[seeds[i]] = FREE
                counts[owners[i], 0] += 1
                tail += 1
            for level in range(1, depth + 1):
                level_end = tail
                while head < level_end:
                    cell = queue[head]
                    head += 1
                    if WALL in (drawn[cell], drawn[cell + 1], drawn[cell - 1], drawn[cell + width], drawn[cell - width]):
                        continue  # so that the floor does not leak through a wall's pinholes
                    for i in range(4):
                        other = cell + steps[i]
                        if drawn[other] == UNKNOWN or 0 < drawn[other] < LIKELY_WALL:
                            queue[tail], owner[other], drawn[other] = other, owner[cell], FREE
                            counts[owner[cell], 0] += 1
                            counts[owner[cell], 1] += level == depth
                            tail += 1
    return result / samples


cdef wall_ends(const unsigned char[:, ::1] cells, const Py_ssize_t[::1] seeds, int depth, const int *steps):
    """Rows of a wall cell, a direction in which unseen space follows, and how far the wall runs up to it.

    Only of walls near the seeds: within a block of theirs, and as many more as span the depth and a long wall.
    """
    cdef int height = cells.shape[0], width = cells.shape[1], block, row, column, cell, direction, run, count = 0
    cdef int across = width // BLOCK + 1, bottom, left
    rows, columns = np.divmod(seeds, width)
    is_near, blocks = np.zeros((height // BLOCK + 1, across), bool), (depth + LONGEST_RUN) // BLOCK + 1
    is_near[rows // BLOCK, columns // BLOCK] = True
    near = np.flatnonzero(dilate(is_near, blocks, blocks))
    found = np.empty((len(near) * BLOCK * BLOCK, 3), np.intc)
    cdef int[:, ::1] ends = found
    cdef const unsigned char *known = &cells[0, 0]
    for block in near.tolist():
        bottom, left = block // across * BLOCK, block % across * BLOCK
        for row in range(max(bottom, LONGEST_RUN), min(bottom + BLOCK, height - LONGEST_RUN)):
            for column in range(max(left, LONGEST_RUN), min(left + BLOCK, width - LONGEST_RUN)):
                cell = row * width + column
                for direction in range(8 if known[cell] == WALL else 0):
                    if count < ends.shape[0] and is_unseen(known[cell + steps[direction]]):
                        run = 1
                        while run < LONGEST_RUN and known[cell - run * steps[direction]] == WALL:
                            run += 1
                        if run >= RUN:
                            ends[count, 0], ends[count, 1], ends[count, 2] = cell, direction, run
                            count += 1
    return found[:count]
