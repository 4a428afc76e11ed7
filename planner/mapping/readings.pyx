"""The work of a `Scan` on each of its beams. Points are complex numbers."""

import numpy as np

from libc.math cimport INFINITY, cos, sin

cdef double ROUNDING = 1e-6  # as a share: float32 may have rounded a reading of range_max either way


def sort_readings(const float[::1] ranges, float range_min, double range_max):
    """Which beams returned, which were too close, and which say that nothing is in range; and whether none is positive."""
    masks = np.empty((3, ranges.shape[0]), np.uint8)
    cdef unsigned char[:, ::1] kinds = masks
    cdef float reading, least_max = range_max * (1 - ROUNDING), most_max = range_max * (1 + ROUNDING)
    cdef bint is_blank = True
    cdef Py_ssize_t i
    for i in range(ranges.shape[0]):
        reading = ranges[i]
        kinds[0, i] = reading > 0 and range_min <= reading < least_max
        kinds[1, i] = reading != 0 and reading < range_min
        kinds[2, i] = least_max <= reading <= most_max or reading == INFINITY
        is_blank &= not reading > 0
    masks = masks.view(bool)
    return masks[0], masks[1], masks[2], is_blank


def lay_out(const float[::1] ranges, const unsigned char[::1] returned, const unsigned char[::1] clear,
            const double[::1] bearings, const double complex[::1] directions, double complex scanner,
            double body_radius, const double[:, :] poses):
    """The indices, origins, angles, ranges and ends of the returns beyond the body, and of the beams that are clear.

    `directions` and `scanner` are in the robot's frame. Its `poses` are at even steps from the first beam to the last.
    """
    cdef Py_ssize_t beams = ranges.shape[0], count = 0, i
    if not beams == returned.shape[0] == bearings.shape[0] == directions.shape[0] or not poses.shape[0]:
        raise ValueError("each beam needs a range, a bearing and a pose")
    if clear is not None and clear.shape[0] != beams:
        raise ValueError("each beam is clear or not")
    indices, points, numbers = np.empty(beams, np.intp), np.empty((2, beams), complex), np.empty((2, beams))
    cdef Py_ssize_t[::1] chosen = indices
    cdef double complex[:, ::1] origins_and_ends = points
    cdef double[:, ::1] angles_and_ranges = numbers
    cdef double complex end
    cdef Frame robot = frame_at(poses, 0)
    for i in range(beams):
        end = scanner + (ranges[i] if returned[i] else 0) * directions[i]
        if returned[i] and end.real ** 2 + end.imag ** 2 >= body_radius ** 2 or clear is not None and clear[i]:
            if poses.shape[0] > 1:
                robot = frame_at(poses, i * (poses.shape[0] - 1.0) / max(1, beams - 1))
            origins_and_ends[0, count] = robot.place + scanner * robot.facing
            origins_and_ends[1, count] = robot.place + end * robot.facing
            angles_and_ranges[0, count] = robot.heading + bearings[i]
            angles_and_ranges[1, count] = ranges[i] if returned[i] else INFINITY
            chosen[count], count = i, count + 1
    return indices[:count], points[0, :count], numbers[0, :count], numbers[1, :count], points[1, :count]


cdef struct Frame:
    double complex place, facing
    double heading


cdef inline Frame frame_at(const double[:, :] poses, double step) noexcept:
    """Between two of the poses."""
    cdef Py_ssize_t before = <Py_ssize_t>step, after = min(before + 1, poses.shape[0] - 1), axis
    cdef double[3] pose
    for axis in range(3):
        pose[axis] = poses[before, axis] + (step - before) * (poses[after, axis] - poses[before, axis])
    return Frame(pose[0] + 1j * pose[1], cos(pose[2]) + 1j * sin(pose[2]), pose[2])
