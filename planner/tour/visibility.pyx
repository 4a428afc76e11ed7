"""From where places in unknown space could be seen."""

import numpy as np

from libc.math cimport M_PI, cos, sin
from libc.stdint cimport uint16_t

cdef enum:
    FREE = 0
    OCCUPIED = 100
    DOUBTFUL = 102

MOST_WITNESSES = 16


def seen_from(const unsigned char[:, ::1] cells, const double[:, ::1] witnesses, double reach, int stride, window):
    """For each square of `stride` cells a side in a window of them, a bit for each witness that a scan from it would reach.

    A witness is a row, a column, and how far a ray from it may run through unseen cells before it comes to free
    ones, all in cells. From there on it must stay in free ones.
    """
    cdef int height = cells.shape[0], width = cells.shape[1], rays = <int>(2 * M_PI * reach / stride) + 8, ray, step, n
    if witnesses.shape[0] > MOST_WITNESSES:
        raise ValueError("too many witnesses")
    cdef int bottom = window[0], left = window[1], row, column
    result = np.zeros((window[2] - bottom, window[3] - left), np.uint16)
    cdef uint16_t[:, ::1] seen = result
    cdef float dx, dy, x, y
    cdef int code, unseen
    with nogil:
        for ray in range(rays):
            dx, dy = cos(2 * M_PI * ray / rays), sin(2 * M_PI * ray / rays)
            for n in range(witnesses.shape[0]):
                y, x, unseen = witnesses[n, 0], witnesses[n, 1], 0
                for step in range(<int>reach):
                    x, y = x + dx, y + dy
                    if not (0 <= x < width and 0 <= y < height):
                        break
                    code = cells[<int>y, <int>x]
                    if code == FREE:
                        if step % 2 == 0:
                            row, column = <int>y // stride - bottom, <int>x // stride - left
                            if 0 <= row < seen.shape[0] and 0 <= column < seen.shape[1]:
                                seen[row, column] |= 1 << n
                    elif OCCUPIED <= code <= DOUBTFUL or unseen > witnesses[n, 2]:
                        break
                    else:
                        unseen += 1
    return result
