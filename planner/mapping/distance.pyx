"""A truncated, exact distance transform from cell centres to solid squares, worked out only where it is read."""

import numpy as np

from libc.math cimport sqrtf
from libc.string cimport memcpy


cdef class Distances:
    """Metres to the nearest cell whose code lies in the range `solid`, ends included, and at most `reach` cells.

    All that lies outside the array is solid. Boxes are of its rows and columns.
    """

    def __init__(self, const unsigned char[:, ::1] cells, solid, int reach, double resolution, origin=(0, 0)):
        cdef int height = cells.shape[0], width = cells.shape[1]
        self.arguments = cells, solid, reach, resolution, origin
        self.array = np.empty((height, width), np.float32)
        self.tiles = np.zeros(((height + PITCH - 1) // PITCH, (width + PITCH - 1) // PITCH), np.uint8)
        self.memory = np.empty((TILE + 1) * (TILE + 2 * reach), np.float32)
        cdef float[:, ::1] metres = self.array
        cdef unsigned char[:, ::1] is_current = self.tiles
        cdef float[::1] scratch = self.memory
        self.field = Field(&metres[0, 0], &is_current[0, 0], width, height, is_current.shape[1], origin[0], origin[1],
                           1 / resolution, work_out, &cells[0, 0], solid[0], solid[1], reach, resolution, &scratch[0])

    def afresh(self):
        """Another of the same cells, which may be lowered."""
        return Distances(*self.arguments)

    def forget(self, box):
        """The cells in this box have changed."""
        cdef int bottom, left, top, right, margin = self.field.reach + 1
        bottom, left, top, right = box
        self.tiles[max(0, bottom - margin) // PITCH : (top + margin) // PITCH + 1,
                   max(0, left - margin) // PITCH : (right + margin) // PITCH + 1] = 0

    def within(self, box):
        """A view of the values in a box that lies inside the array."""
        cdef int bottom, left, top, right, row, column
        bottom, left, top, right = box
        if not (0 <= bottom <= top <= self.field.height and 0 <= left <= right <= self.field.width):
            raise ValueError("the box does not lie inside the array")
        with nogil:
            for row in range(bottom // PITCH, (top + PITCH - 1) // PITCH):
                for column in range(left // PITCH, (right + PITCH - 1) // PITCH):
                    if not self.field.is_current[row * self.field.tiles_across + column]:
                        work_out(&self.field, row, column)
        return self.array[bottom:top, left:right]

    def lower(self, box, metres):
        """No value in the box is to be more than these, until it is forgotten."""
        bottom, left, top, right = box
        self.within((max(0, bottom - 1), max(0, left - 1), top, right))  # also the tiles that share its first cells
        np.minimum(self.within(box), metres, out=self.within(box))

    def everywhere(self):
        return self.within((0, 0, self.field.height, self.field.width))


cdef void work_out(const Field *field, int tile_row, int tile_column) noexcept nogil:
    cdef int bottom = tile_row * PITCH, left = tile_column * PITCH, reach = field.reach, row, column, shift
    cdef float[TILE] least
    cdef const float *near
    cdef float across
    square_gaps_in_columns(field, bottom, left - reach)
    for row in range(min(<int>TILE, field.height - bottom)):
        near = field.scratch + row * (TILE + 2 * reach) + reach
        for column in range(TILE):
            least[column] = min(near[column], <float>(reach * reach))
        for shift in range(1, reach + 1):
            across = (shift - <float>0.5) * (shift - <float>0.5)
            for column in range(TILE):
                least[column] = min(least[column], min(near[column - shift], near[column + shift]) + across)
        for column in range(TILE):
            least[column] = sqrtf(least[column]) * field.resolution
        memcpy(field.metres + <size_t>(bottom + row) * field.width + left, least,
               min(<int>TILE, field.width - left) * sizeof(float))
    field.is_current[tile_row * field.tiles_across + tile_column] = True


cdef inline void square_gaps_in_columns(const Field *field, int bottom, int left) noexcept nogil:
    """Into the scratch memory, for a tile and its reach to each side: to the nearest solid square below or above."""
    cdef int reach = field.reach, span = TILE + 2 * reach, row, column
    cdef float *run = field.scratch + TILE * span  # cells since a solid one
    cdef float *line
    cdef float gap
    for column in range(span):
        run[column] = reach + 1
    for row in range(-reach, TILE):
        extend_runs(field, run, bottom + row, left, span)
        if row >= 0:
            memcpy(field.scratch + row * span, run, span * sizeof(float))
    for column in range(span):
        run[column] = reach + 1
    for row in range(TILE + reach - 1, -1, -1):
        extend_runs(field, run, bottom + row, left, span)
        if row < TILE:
            line = field.scratch + row * span
            for column in range(span):
                gap = min(run[column], line[column])
                gap -= <float>0.5 * min(gap, <float>1)
                line[column] = gap * gap


cdef inline void extend_runs(const Field *field, float *run, int row, int left, int span) noexcept nogil:
    cdef int first = max(0, -left), last = min(span, field.width - left) if 0 <= row < field.height else 0, column
    cdef const unsigned char *codes = field.cells + <Py_ssize_t>row * field.width + left
    cdef unsigned char lowest = field.lowest, spread = field.highest - field.lowest
    for column in range(first, last):
        run[column] = (run[column] + 1) * (<unsigned char>(codes[column] - lowest) > spread)
    for column in range(first):
        run[column] = 0
    for column in range(last, span):
        run[column] = 0
