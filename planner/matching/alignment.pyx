"""A scan's surfaces laid on a submap's, by Gauss–Newton steps on the distances along their normals."""

import numpy as np

from libc.math cimport cos, fabs, sin
from libc.string cimport memset

from planner.matching.submap cimport Submap
from planner.matching.surfaces cimport FLAT, NORMAL_X, NORMAL_Y, X, Y

cdef double[3] SCALES = [0.1, 0.05, 0.025]  # metres, in turn: a point that misses by much more has no say
cdef double FITS = 0.075  # metres by which a point may miss, and count as fitting
cdef double ROUND_WEIGHT = 0.3  # of a pair with no normal, whose points may be different parts of one thing
cdef double HALF_WEIGHT_AT = 10.0  # metres from the robot
cdef double SETTLED = 0.02  # of the scale: a step that ends a stage

cdef enum:
    STEPS = 6  # at each scale, at most


cdef struct Sums:
    double[3][3] hessian
    double[3][3] firmness
    double[3] gradient
    int fitting, contradicting


def align(Submap submap, const double[:, ::1] surfaces, start, guess, const double[:, ::1] prior):
    """From the pose `start`, and pulled towards `guess` with the information `prior`. Returns:

    - the pose;
    - the points' information on it, and their gradient there: minus the information times the step that they ask for;
    - the firmness: that information in points, less what noise in the normals adds to it;
    - how many points fit, and how many lie in space that the submap's beams have crossed.
    """
    cdef double[3] pose = start, aim = guess, step
    cdef Sums sums
    cdef int stage, i, j
    with nogil:
        for stage in range(3):
            for _ in range(STEPS):
                add_up(submap, surfaces, pose, SCALES[stage], &sums)
                for i in range(3):
                    for j in range(3):
                        sums.hessian[i][j] += prior[i, j]
                        sums.gradient[i] += prior[i, j] * (pose[j] - aim[j])
                solve(&sums, step)
                for i in range(3):
                    pose[i] -= step[i]
                if fabs(step[0]) + fabs(step[1]) + 3 * fabs(step[2]) < SETTLED * SCALES[stage]:
                    break
        add_up(submap, surfaces, pose, SCALES[2], &sums)
    matrices = np.array(sums.hessian), np.array(sums.gradient), np.array(sums.firmness)
    return (pose[0], pose[1], pose[2]), *matrices, sums.fitting, sums.contradicting


cdef void add_up(Submap submap, const double[:, ::1] surfaces, const double *pose, double scale, Sums *sums) noexcept nogil:
    cdef double c = cos(pose[2]), s = sin(pose[2]), x, y, dx, dy, miss, weight
    cdef double[5] moved
    cdef double *point = moved
    cdef const double *own
    cdef const double *other
    cdef const double *flat
    cdef const double *witness
    cdef double[2] east = [1, 0], north = [0, 1]
    cdef int surfel, cells = 3 if scale > 0.075 else 2 if scale > 0.04 else 1
    cdef Py_ssize_t i
    memset(sums, 0, sizeof(Sums))
    for i in range(surfaces.shape[0]):
        own = &surfaces[i, 0]
        x, y = c * own[X] - s * own[Y], s * own[X] + c * own[Y]
        point[X], point[Y], point[FLAT] = pose[0] + x, pose[1] + y, own[FLAT]
        point[NORMAL_X], point[NORMAL_Y] = c * own[NORMAL_X] - s * own[NORMAL_Y], s * own[NORMAL_X] + c * own[NORMAL_Y]
        surfel = submap.nearest(point, 1, 0.1, True)
        if surfel < 0:
            surfel = submap.nearest(point, cells, 1.0, True)
        if surfel < 0:
            sums.contradicting += submap.passages(point) > 0
            continue
        other = &submap.surfels[surfel, 0]
        dx, dy = point[X] - other[X], point[Y] - other[Y]
        weight = 1 / (1 + (x * x + y * y) / HALF_WEIGHT_AT**2)
        if other[FLAT] >= 0.5 or point[FLAT] >= 0.5:
            flat = other if other[FLAT] >= 0.5 else <const double *>point
            miss = dx * flat[NORMAL_X] + dy * flat[NORMAL_Y]
            weight *= robust(miss * miss, scale)
            witness = <const double *>point if point[FLAT] >= 0.5 else other
            add_row(sums, x, y, flat + NORMAL_X, witness + NORMAL_X, miss, weight, scale)
            sums.fitting += fabs(miss) < FITS
        else:
            weight *= ROUND_WEIGHT * robust(dx * dx + dy * dy, scale)
            add_row(sums, x, y, east, east, dx, weight, scale)
            add_row(sums, x, y, north, north, dy, weight, scale)
            sums.fitting += dx * dx + dy * dy < FITS * FITS


cdef inline double robust(double square, double scale) noexcept nogil:
    """Geman and McClure's weight."""
    return 1 / (1 + square / (4 * scale * scale)) ** 2


cdef inline void add_row(Sums *sums, double x, double y, const double *normal, const double *witness, double miss,
                         double weight, double scale) noexcept nogil:
    """`witness` is a second measurement of the normal. The errors of the two are independent, so in a product they cancel."""
    cdef double[3] row = [normal[0], normal[1], x * normal[1] - y * normal[0]]
    cdef double[3] second = [witness[0], witness[1], x * witness[1] - y * witness[0]]
    cdef double information = weight / (scale * scale)
    cdef int i, j
    for i in range(3):
        sums.gradient[i] += information * row[i] * miss
        for j in range(3):
            sums.hessian[i][j] += information * row[i] * row[j]
            sums.firmness[i][j] += weight * (row[i] * second[j] + second[i] * row[j]) / 2


cdef void solve(Sums *sums, double *step) noexcept nogil:
    """Gaussian elimination, which spoils the sums. A positive definite matrix needs no pivots."""
    cdef int i, j, k
    cdef double factor
    for i in range(3):
        for j in range(i + 1, 3):
            factor = sums.hessian[j][i] / sums.hessian[i][i]
            sums.gradient[j] -= factor * sums.gradient[i]
            for k in range(3):
                sums.hessian[j][k] -= factor * sums.hessian[i][k]
    for i in range(2, -1, -1):
        step[i] = sums.gradient[i]
        for j in range(i + 1, 3):
            step[i] -= sums.hessian[i][j] * step[j]
        step[i] /= sums.hessian[i][i]
