from libc.math cimport M_SQRT2, copysign, cos, fabs, sin

from planner.mapping.distance cimport Distances, Field, clearance


cdef struct Body:
    double x, y, theta, v, omega
    double cos, sin  # of theta


cdef struct Robot:
    double radius, margin, max_speed, max_turn_rate, max_accel, max_turn_accel
    double tick  # the onboard process holds each velocity for this long


cdef struct Room:
    # A clearance. Far from walls it need not be looked up at each tick.
    double least
    bint is_exact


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


cdef inline double ticks_to_stop(const Robot *robot, const Body *body) noexcept nogil:
    return max(1.0, fabs(body.v) / (robot.max_accel * robot.tick) - 1e-9,
               fabs(body.omega) / (robot.max_turn_accel * robot.tick) - 1e-9)


cdef inline void advance(const Robot *robot, Body *body, double v, double omega) noexcept nogil:
    """One tick towards (v, omega) within the acceleration limits. A stop keeps to the present arc."""
    cdef double dv = robot.max_accel * robot.tick, domega = robot.max_turn_accel * robot.tick, keep
    if v == 0 and omega == 0:
        keep = 1 - 1 / ticks_to_stop(robot, body)
        body.v, body.omega = body.v * keep, body.omega * keep
    else:
        body.v = v if fabs(v - body.v) <= dv else body.v + copysign(dv, v - body.v)
        body.omega += clamp(omega - body.omega, domega)
    roll(robot, body)


cdef inline Room room_at(const Field *field, const Body *body) noexcept nogil:
    return Room(clearance(field, body.x, body.y), True)


cdef inline bint keeps_room(const Robot *robot, const Field *field, double x, double y, const Body *body, Room *room,
                            double needed, double needed_to_gain) noexcept nogil:
    """Whether the tick that took the body from x and y leaves it the room needed, or else no less than it had.

    `room` is that before the tick, and becomes that after.
    """
    cdef double least = room.least - M_SQRT2 * fabs(body.v) * robot.tick  # no interpolated distance falls faster
    if body.v == 0:
        return True
    if least >= needed:
        room[0] = Room(least, False)
        return True
    cdef Room before = room[0]
    room[0] = room_at(field, body)
    if room.least >= needed:
        return True
    return room.least >= max((before.least if before.is_exact else clearance(field, x, y)) - 1e-9, needed_to_gain)


cdef inline bint is_safe_step(const Robot *robot, const Field *field, double x, double y, const Body *body,
                              Room *room) noexcept nogil:
    """The gap needed grows with speed. A robot that has less may still turn on the spot, or move where it gains room."""
    return keeps_room(robot, field, x, y, body, room, robot.radius + robot.margin / 2 + 0.03 * fabs(body.v),
                      robot.radius / 2)


cdef inline bint step_clear(const Robot *robot, const Field *field, Body *body, double v, double omega,
                            Room *room) noexcept nogil:
    """Advance one tick, and say whether that is safe."""
    cdef double x = body.x, y = body.y
    advance(robot, body, v, omega)
    return is_safe_step(robot, field, x, y, body, room)


cdef inline bint can_stop(const Robot *robot, const Field *field, Body body, Room room) noexcept nogil:
    """Along the present arc, with the velocity falling evenly, as `advance` would have it."""
    cdef double ticks = ticks_to_stop(robot, &body), dv = body.v / ticks, domega = body.omega / ticks, x, y
    while ticks > 1:
        x, y, ticks = body.x, body.y, ticks - 1
        body.v, body.omega = dv * ticks, domega * ticks
        roll(robot, &body)
        if not is_safe_step(robot, field, x, y, &body, &room):
            return False
    return True


cdef inline bint hold(const Robot *robot, const Field *field, Body *body, double v, double omega,
                      int ticks) noexcept nogil:
    """Apply one control. True if the robot stays clear, and could then stop; if not, `body` is unchanged."""
    cdef Body moved = body[0]
    cdef Room room = room_at(field, &moved)
    cdef int _
    for _ in range(ticks):
        if not step_clear(robot, field, &moved, v, omega, &room):
            return False
    if not can_stop(robot, field, moved, room):
        return False
    body[0] = moved
    return True


cdef inline Body as_body(state):
    cdef Body body
    body.x, body.y, body.theta, body.v, body.omega = state
    face(&body, body.theta)
    return body
