"""A truncated, exact distance transform from cell centres to solid squares."""

import numpy as np

from libc.math cimport sqrtf


def distance_to(const unsigned char[:, ::1] solid, int reach, float resolution):
    """Metres to the nearest solid square, at most `reach` cells. All that lies outside the array is solid."""
    cdef Py_ssize_t height = solid.shape[0], width = solid.shape[1], row, column
    result = np.empty((height, width), np.float32)
    cdef float[:, ::1] out = result
    cdef float[::1] run = np.zeros(width, np.float32), squares = np.zeros(width + 2 * reach, np.float32)
    cdef float *line
    cdef float *near
    cdef float gap, across
    cdef int shift
    with nogil:
        # Cells to the nearest solid one in the same column: below, then above.
        for row in range(height):
            for column in range(width):
                run[column] = (run[column] + 1) * (1 - solid[row, column])
                out[row, column] = run[column]
        run[:] = 0
        near = &squares[reach]
        for row in range(height - 1, -1, -1):
            line = &out[row, 0]
            for column in range(width):
                run[column] = min(run[column] + 1, line[column])
                gap = run[column] - <float>0.5 * min(run[column], <float>1)
                near[column] = gap * gap
                line[column] = min(near[column], <float>(reach * reach))
            for shift in range(1, reach + 1):
                across = (shift - 0.5) * (shift - 0.5)
                for column in range(width):
                    line[column] = min(line[column], min(near[column - shift], near[column + shift]) + across)
            for column in range(width):
                line[column] = sqrtf(line[column]) * resolution
    return result
