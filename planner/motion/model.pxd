from libc.math cimport copysign, cos, fabs, sin

from planner.mapping.distance cimport Distances, Field, clearance


cdef struct Body:
    double x, y, theta, v, omega
    double cos, sin  # of theta


cdef struct Robot:
    double radius, margin, max_speed, max_turn_rate, max_accel, max_turn_accel
    double tick  # the onboard process holds each velocity for this long


cdef class Motion:
    cdef Robot robot
    cdef const Field *walls  # obstacles that scans have shown
    cdef const Field *unseen  # those, and every cell that no scan has reached
    cdef object distances  # own the fields


cdef inline double clamp(double value, double limit) noexcept nogil:
    return max(-limit, min(limit, value))


cdef inline void face(Body *body, double theta) noexcept nogil:
    body.theta, body.cos, body.sin = theta, cos(theta), sin(theta)


cdef inline void roll(const Robot *robot, Body *body) noexcept nogil:
    """One tick along an arc. Half of its turn is a quarter of a radian at most, so a few terms give its sine."""
    cdef double half = body.omega * robot.tick / 2, square = half * half
    cdef double chord_share = 1 + square * (-1.0 / 6 + square * (1.0 / 120 - square * (1.0 / 5040)))
    cdef double cosine = 1 + square * (-0.5 + square * (1.0 / 24 + square * (-1.0 / 720 + square * (1.0 / 40320))))
    cdef double sine = half * chord_share, chord = body.v * robot.tick * chord_share
    cdef double ahead_x = body.cos * cosine - body.sin * sine, ahead_y = body.sin * cosine + body.cos * sine
    body.x += chord * ahead_x
    body.y += chord * ahead_y
    body.theta += 2 * half
    body.cos, body.sin = ahead_x * cosine - ahead_y * sine, ahead_y * cosine + ahead_x * sine


cdef inline void advance(const Robot *robot, Body *body, double v, double omega) noexcept nogil:
    """One tick towards (v, omega) within the acceleration limits. A stop keeps to the present arc."""
    cdef double dv = robot.max_accel * robot.tick, domega = robot.max_turn_accel * robot.tick, keep
    if v == 0 and omega == 0:
        keep = 1 - 1 / max(1.0, fabs(body.v) / dv - 1e-9, fabs(body.omega) / domega - 1e-9)
        body.v, body.omega = body.v * keep, body.omega * keep
    else:
        body.v = v if fabs(v - body.v) <= dv else body.v + copysign(dv, v - body.v)
        body.omega += clamp(omega - body.omega, domega)
    roll(robot, body)


cdef inline bint step_clear(const Robot *robot, const Field *field, Body *body, double v, double omega,
                            double *room) noexcept nogil:
    """Advance one tick, and say whether that is safe. `room` is the clearance before, and becomes that after.

    The gap needed grows with speed. A robot that has less may still turn on the spot, or move where it gains room.
    """
    cdef double before = room[0]
    advance(robot, body, v, omega)
    if body.v == 0:
        return True
    room[0] = clearance(field, body.x, body.y)
    return (room[0] >= robot.radius + robot.margin / 2 + 0.03 * fabs(body.v)
            or room[0] >= max(before - 1e-9, robot.radius / 2))


cdef inline bint can_stop(const Robot *robot, const Field *field, Body body) noexcept nogil:
    cdef double room = clearance(field, body.x, body.y)
    while body.v != 0:
        if not step_clear(robot, field, &body, 0, 0, &room):
            return False
    return True


cdef inline bint hold(const Robot *robot, const Field *field, Body *body, double v, double omega,
                      int ticks) noexcept nogil:
    """Apply one control. True if the robot stays clear, and could then stop; if not, `body` is unchanged."""
    cdef Body moved = body[0]
    cdef double room = clearance(field, moved.x, moved.y)
    cdef int _
    for _ in range(ticks):
        if not step_clear(robot, field, &moved, v, omega, &room):
            return False
    if not can_stop(robot, field, moved):
        return False
    body[0] = moved
    return True


cdef inline Body as_body(state):
    cdef Body body
    body.x, body.y, body.theta, body.v, body.omega = state
    face(&body, body.theta)
    return body
