"""The floor that a command takes up, to where the robot would come to rest, and commands that keep off the others'."""

import numpy as np

from planner.motion.model cimport Body, Motion, Robot, advance, as_body


def claim_of(Motion motion, state, const double[:, :] controls):
    """Points (n, 2): where the robot is, and where it is after each tick of these controls and of the braking."""
    cdef Body body = as_body(state)
    cdef int i
    points = [(body.x, body.y)]
    for i in range(controls.shape[0]):
        advance(&motion.robot, &body, controls[i, 0], controls[i, 1])
        if body.v:
            points.append((body.x, body.y))
    while body.v:
        advance(&motion.robot, &body, 0, 0)
        points.append((body.x, body.y))
    return np.array(points)


def clear_ticks(Motion motion, state, const double[:, :] controls, const double[:, ::1] discs):
    """How many of these controls leave the robot able to stop with its centre outside these rows of x, y and radius.

    It may move inside one, but only away from its middle.
    """
    cdef Body body = as_body(state), braking
    cdef int i
    for i in range(controls.shape[0]):
        if not steps_clear(&motion.robot, &body, controls[i, 0], controls[i, 1], discs):
            return i
        braking = body
        while braking.v:
            if not steps_clear(&motion.robot, &braking, 0, 0, discs):
                return i
    return controls.shape[0]


cdef bint steps_clear(const Robot *robot, Body *body, double v, double omega, const double[:, ::1] discs) noexcept:
    cdef double x = body.x, y = body.y, before, after
    cdef int i
    advance(robot, body, v, omega)
    for i in range(discs.shape[0]):
        before = (x - discs[i, 0]) ** 2 + (y - discs[i, 1]) ** 2
        after = (body.x - discs[i, 0]) ** 2 + (body.y - discs[i, 1]) ** 2
        if after < min(before, discs[i, 2] ** 2):
            return False
    return True
