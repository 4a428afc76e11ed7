"""SMC's sampling kernels q_l, which draw again when a control would hit something."""

import numpy as np

from libc.math cimport INFINITY, cbrt, fabs
from libc.stdint cimport uint64_t

from planner.mapping.distance cimport Field
from planner.motion.model cimport Body, Motion, Robot, as_body, hold
from planner.random cimport normal, uniform

cdef enum:
    NEAR_TRIES = 6  # draws from the kernel proper
    TRIES = 16  # and then from all controls alike


cdef inline double perturbed(double value, double spread, double low, double high, uint64_t *stream) noexcept nogil:
    cdef double drawn
    while True:
        drawn = value + spread * (high - low) * normal(stream)
        if low <= drawn <= high:
            return drawn


def propose(Motion motion, state, int ticks, const double[:, :, ::1] parents, const double[::1] spreads,
            const uint64_t[::1] seeds):
    """Controls (M, H, 2) of `ticks` each, the poses (M, H, 3) they lead to, and which particles are feasible.

    A particle's spread is its Gaussian's deviation, as a share of each control's range. An infinite spread draws
    from the prior: fast rather than slow, and any turn. The first control must stay in space seen to be free.
    """
    cdef Py_ssize_t count = parents.shape[0], horizon = parents.shape[1], i, t
    if spreads.shape[0] != count or seeds.shape[0] != count or parents.shape[2] != 2:
        raise ValueError("each parent needs one spread and one seed")
    result = np.zeros((count, horizon, 2)), np.zeros((count, horizon, 3)), np.ones(count, bool)
    cdef double[:, :, ::1] controls = result[0], poses = result[1]
    cdef unsigned char[::1] feasible = result[2].view(np.uint8)
    cdef const Robot *robot = &motion.robot
    cdef const Field *field
    cdef Body start = as_body(state), body
    cdef double v, omega, turn = robot.max_turn_rate
    cdef uint64_t stream
    cdef int attempt
    with nogil:
        for i in range(count):
            body, stream = start, seeds[i]
            for t in range(horizon):
                field = motion.unseen if t == 0 else motion.walls
                for attempt in range(TRIES + 1):
                    if attempt == TRIES:
                        v = omega = 0
                    elif attempt >= NEAR_TRIES:
                        v = robot.max_speed * max(0.0, 1.2 * uniform(&stream) - 0.2)
                        omega = turn * (2 * uniform(&stream) - 1)
                    elif spreads[i] == INFINITY:
                        v, omega = robot.max_speed * cbrt(uniform(&stream)), turn * (2 * uniform(&stream) - 1)
                    else:
                        v = min(fabs(parents[i, t, 0]), robot.max_speed)
                        v = perturbed(v, spreads[i], 0, robot.max_speed, &stream)
                        omega = perturbed(max(-turn, min(turn, parents[i, t, 1])), spreads[i], -turn, turn, &stream)
                    if hold(robot, field, &body, v, omega, ticks):
                        break
                else:
                    feasible[i] = False
                controls[i, t, 0], controls[i, t, 1] = v, omega
                poses[i, t, 0], poses[i, t, 1], poses[i, t, 2] = body.x, body.y, body.theta
    return result
