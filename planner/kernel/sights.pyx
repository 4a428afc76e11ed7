"""Keeps what scans saw, for searches that come to the same pose again and again."""

import numpy as np

cimport cython
from libc.stdint cimport uint8_t


@cython.final
cdef class Sights:
    """Of a tracer with 64 lanes, with room for so many `cells` in all."""

    def __init__(self, Tracer tracer, size_t cells):
        if tracer.backend.lanes != 64:
            raise ValueError("only the sights of a tracer with 64 lanes can be kept")
        self.tracer, self.cells, self.lanes = tracer, np.empty(cells, np.uint32), np.empty(cells, np.uint64)

    cdef Sight keep(self, const Sight *sight) noexcept nogil:
        """A copy without the cells that have no weight. Its `cells` are NULL if there is no room for it."""
        if self.used + sight.count >= <size_t>self.cells.shape[0]:
            return Sight(0, NULL, NULL)
        cdef const float *weights = self.tracer.work.weights
        cdef uint32_t *cells = &self.cells[self.used]
        cdef uint64_t *lanes = &self.lanes[self.used]
        cdef size_t i, count = 0
        for i in range(sight.count):
            cells[count], lanes[count] = sight.cells[i], (<const uint64_t *>sight.lanes)[i]
            count += weights == NULL or weights[sight.cells[i]] > 0
        self.used += count
        return Sight(count, cells, <uint8_t *>lanes)
