from libc.math cimport copysign, cos, fabs, sin

cdef struct Body:
    double x, y, theta, v, omega


cdef struct Field:
    # Metres from each cell's centre to the nearest obstacle.
    const float *data
    int width, height
    double left, bottom, per_metre


cdef struct Robot:
    double radius, margin, max_speed, max_turn_rate, max_accel, max_turn_accel
    double tick  # the onboard process holds each velocity for this long


cdef class Motion:
    cdef Robot robot
    cdef Field walls  # obstacles that scans have shown
    cdef Field unseen  # those, and every cell that no scan has reached
    cdef object arrays  # owns the memory behind the fields


cdef inline double clamp(double value, double limit) noexcept nogil:
    return max(-limit, min(limit, value))


cdef inline void advance(const Robot *robot, Body *body, double v, double omega) noexcept nogil:
    """One tick towards (v, omega) within the acceleration limits. A stop keeps to the present arc."""
    cdef double dv = robot.max_accel * robot.tick, domega = robot.max_turn_accel * robot.tick, keep
    if v == 0 and omega == 0:
        keep = 1 - 1 / max(1.0, fabs(body.v) / dv - 1e-9, fabs(body.omega) / domega - 1e-9)
        body.v, body.omega = body.v * keep, body.omega * keep
    else:
        body.v = v if fabs(v - body.v) <= dv else body.v + copysign(dv, v - body.v)
        body.omega += clamp(omega - body.omega, domega)
    cdef double half = body.omega * robot.tick / 2, chord = body.v * robot.tick * (1 - half * half / 6)
    body.x += chord * cos(body.theta + half)
    body.y += chord * sin(body.theta + half)
    body.theta += 2 * half


cdef inline double clearance(const Field *field, double x, double y) noexcept nogil:
    """Bilinear between cell centres, and zero outside them."""
    cdef double across = (x - field.left) * field.per_metre - 0.5, up = (y - field.bottom) * field.per_metre - 0.5
    if not (0 <= across < field.width - 1 and 0 <= up < field.height - 1):
        return 0
    cdef const float *low = field.data + <Py_ssize_t>up * field.width + <int>across
    cdef const float *high = low + field.width
    across, up = across - <int>across, up - <int>up
    return (1 - up) * (low[0] + across * (low[1] - low[0])) + up * (high[0] + across * (high[1] - high[0]))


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
    return body
