"""The kernel's baseline: Algorithm 3 in scalar C, on one sampled map at a time.

It has the kernel's tables of rays and of gains, and draws a cell only when a beam gets there. So what it lacks is the
kernel's one idea: many maps in each word.
"""

import numpy as np

from libc.stdint cimport int16_t, int32_t, uint8_t, uint64_t

from planner.random cimport uniform


cdef struct Cell:
    int32_t sample  # for which it was drawn last
    int32_t scan  # that read it last
    int16_t looks  # in this sample
    uint8_t is_occupied
    uint8_t reads_occupied


def mean_bits(const uint8_t[::1] codes, const double[::1] priors, const double[:, ::1] gains,
              const int32_t[:, :, ::1] crossed, const int16_t[:, ::1] lengths, double misread, int samples,
              uint64_t seed):
    """`crossed` (H, B, reach) holds each beam's cells as indices into `codes`, and `lengths` how many it has."""
    memory = np.zeros((codes.shape[0], sizeof(Cell)), np.uint8)
    cdef Cell *cells = <Cell *><size_t>memory.ctypes.data
    cdef Cell *cell
    cdef int sample, scan = 0, pose, beam, step, index
    cdef double bits = 0, prior
    with nogil:
        for sample in range(1, samples + 1):
            for pose in range(crossed.shape[0]):
                scan += 1
                for beam in range(crossed.shape[1]):
                    for step in range(lengths[pose, beam]):
                        index = crossed[pose, beam, step]
                        cell = cells + index
                        if cell.scan != scan:  # a cell that several beams cross is read once
                            if cell.sample != sample:
                                prior = priors[codes[index]]
                                cell.is_occupied = prior == 1 or (prior > 0 and uniform(&seed) < prior)
                                cell.sample, cell.looks = sample, 0
                            cell.scan, cell.reads_occupied = scan, cell.is_occupied != (uniform(&seed) < misread)
                            if cell.looks < gains.shape[1]:
                                bits += gains[codes[index], cell.looks]
                            cell.looks += 1
                        if cell.reads_occupied:
                            break
    return bits / samples
