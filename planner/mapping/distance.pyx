"""A truncated, exact distance transform from cell centres to solid squares, worked out only where it is read."""

import numpy as np

from libc.math cimport sqrtf
from libc.string cimport memcpy

# A squared distance, in halves of a cell. Twice as many shorts fit a vector.
ctypedef fused Squared:
    short
    int

cdef enum:
    SHORT_REACH = 63


cdef class Distances:
    """Metres to the nearest cell whose code lies in the range `solid`, ends included, and at most `reach` cells.

    All that lies outside the array is solid. Boxes are of its rows and columns.
    """

    def __init__(self, const unsigned char[:, ::1] cells, solid, int reach, double resolution, origin=(0, 0)):
        cdef int height = cells.shape[0], width = cells.shape[1]
        self.arguments = cells, solid, reach, resolution, origin
        self.array = np.empty((height, width), np.float32)
        self.tiles = np.zeros(((height + PITCH - 1) // PITCH, (width + PITCH - 1) // PITCH), np.uint8)
        self.memory = np.empty((TILE + 1) * span_of(reach), np.intc)
        cdef float[:, ::1] metres = self.array
        cdef unsigned char[:, ::1] is_current = self.tiles
        cdef int[::1] scratch = self.memory
        self.field = Field(&metres[0, 0], &is_current[0, 0], width, height, is_current.shape[1], origin[0], origin[1],
                           1 / resolution, work_out, &cells[0, 0], solid[0], solid[1], reach, resolution, &scratch[0],
                           NULL)

    def afresh(self):
        """Another, which may be lowered. It copies this one's tiles as they are read."""
        cdef Distances other = Distances(*self.arguments)
        other.original, other.field.original, other.field.work_out = self, &self.field, copy_out
        return other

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
                        self.field.work_out(&self.field, row, column)
        return self.array[bottom:top, left:right]

    def lower(self, box, metres):
        """No value in the box is to be more than these, until it is forgotten."""
        bottom, left, top, right = box
        self.within((max(0, bottom - 1), max(0, left - 1), top, right))  # also the tiles that share its first cells
        np.minimum(self.within(box), metres, out=self.within(box))

    def everywhere(self):
        return self.within((0, 0, self.field.height, self.field.width))


cdef void copy_out(const Field *field, int tile_row, int tile_column) noexcept nogil:
    cdef int bottom = tile_row * PITCH, left = tile_column * PITCH, row
    cdef const float *original = at_cell(field.original, bottom, left)
    cdef float *copy = field.metres + <size_t>bottom * field.width + left
    for row in range(min(<int>TILE, field.height - bottom)):
        memcpy(copy + row * field.width, original + row * field.width, min(<int>TILE, field.width - left) * sizeof(float))
    field.is_current[tile_row * field.tiles_across + tile_column] = True


cdef void work_out(const Field *field, int tile_row, int tile_column) noexcept nogil:
    if field.reach <= SHORT_REACH:
        transform(field, <short *>field.scratch, tile_row * PITCH, tile_column * PITCH)
    else:
        transform(field, field.scratch, tile_row * PITCH, tile_column * PITCH)
    field.is_current[tile_row * field.tiles_across + tile_column] = True


cdef void transform(const Field *field, Squared *scratch, Py_ssize_t bottom, Py_ssize_t left) noexcept nogil:
    cdef Py_ssize_t reach = field.reach, width = min(<int>TILE, field.width - left), row, column, shift
    cdef Squared[TILE] least
    cdef const Squared *near
    cdef float *metres
    cdef float half_a_cell = field.resolution / 2
    cdef bint is_open = not square_gaps_in_columns(field, scratch, bottom, left - reach)
    for row in range(min(<int>TILE, field.height - bottom)):
        near, metres = scratch + row * span_of(reach) + reach, field.metres + (bottom + row) * field.width + left
        for column in range(TILE):
            least[column] = min(near[column], <Squared>(4 * reach * reach))
        for shift in range(1, 1 if is_open else reach + 1):
            lower(&least[0], near - shift, near + shift, <Squared>((2 * shift - 1) * (2 * shift - 1)), width)
        for column in range(width):
            metres[column] = sqrtf(least[column]) * half_a_cell


cdef inline void lower(Squared *least, const Squared *one, const Squared *other, Squared across,
                       Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        least[i] = min(least[i], <Squared>(min(one[i], other[i]) + across))


cdef inline Py_ssize_t span_of(Py_ssize_t reach) noexcept nogil:
    """Columns for a tile and its reach to each side, in whole vectors."""
    return (TILE + 2 * reach + 15) // 16 * 16


cdef inline bint square_gaps_in_columns(const Field *field, Squared *scratch, Py_ssize_t bottom,
                                        Py_ssize_t left) noexcept nogil:
    """To the nearest solid square below or above, for a span of columns. Returns whether any is in reach."""
    cdef Py_ssize_t reach = field.reach, span = span_of(reach), row, column
    cdef Squared *run = scratch + TILE * span  # cells since a solid one
    cdef Squared *line
    cdef Squared gap, far = reach + 1, least = far
    for column in range(span):
        run[column] = far
    for row in range(-reach, TILE):
        extend_runs(field, run, bottom + row, left, span)
        if row >= 0:
            memcpy(scratch + row * span, run, span * sizeof(Squared))
    for column in range(span):
        run[column] = far
    for row in range(TILE + reach - 1, -1, -1):
        extend_runs(field, run, bottom + row, left, span)
        if row < TILE:
            line = scratch + row * span
            for column in range(span):
                gap = min(run[column], line[column], far)
                least, gap = min(least, gap), max(<Squared>(2 * gap - 1), <Squared>0)
                line[column] = gap * gap
    return least < far


cdef inline void extend_runs(const Field *field, Squared *run, Py_ssize_t row, Py_ssize_t left,
                             Py_ssize_t span) noexcept nogil:
    cdef Py_ssize_t first = max(0, -left), last = min(span, field.width - left) if 0 <= row < field.height else 0, column
    cdef const unsigned char *codes = field.cells + row * field.width + left
    cdef unsigned char lowest = field.lowest, spread = field.highest - field.lowest
    for column in range(first, last):
        run[column] = (run[column] + 1) & -(<unsigned char>(codes[column] - lowest) > spread)
    for column in range(first):
        run[column] = 0
    for column in range(last, span):
        run[column] = 0
