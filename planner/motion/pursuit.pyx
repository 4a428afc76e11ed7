"""Follows a route as fast as the walls allow, by simulating a few ways of pursuing it and taking the best."""

import numpy as np

from libc.math cimport INFINITY, M_PI_2, atan2, copysign, cos, fabs, hypot, sin, sqrt

from planner.mapping.distance cimport clearance
from planner.motion.model cimport Body, Motion, Robot, Room, as_body, hold, room_at, step_clear

cdef enum:
    TICKS = 40  # of each simulation
    STYLES = 22


cdef double GUARDED = 0.035


cdef struct Style:
    double lookahead  # seconds at the top speed, along the route, to the point that is steered for
    double speed  # share of the top speed
    double aim  # the robot drives only while that point is within this angle of its heading


cdef Style[STYLES] styles = [
    Style(1.8, 1, M_PI_2), Style(1.2, 1, M_PI_2), Style(0.8, 1, M_PI_2), Style(0.55, 1, M_PI_2),
    Style(1.8, 1, 0.7), Style(1.2, 1, 0.7), Style(0.8, 1, 0.7), Style(0.55, 1, 0.5),
    Style(1.2, 0.75, M_PI_2), Style(0.8, 0.75, M_PI_2), Style(0.55, 0.75, 1), Style(0.35, 0.75, 0.6),
    Style(0.8, 0.5, M_PI_2), Style(0.55, 0.5, 1), Style(0.35, 0.5, 1), Style(0.25, 0.5, 0.3),
    Style(0.55, 0.3, 0.3), Style(0.35, 0.3, 0.6), Style(0.2, 0.3, 0.3), Style(0.35, 0.15, 0.08),
    Style(0.15, 0.15, 0.08), Style(0.06, 0.08, 0.08),
]


cdef struct Track:
    const double *points  # x, y in turn
    int last
    double spacing


cdef inline double away(const Track *track, int index, const Body *body) noexcept nogil:
    """Squared."""
    return (track.points[2 * index] - body.x) ** 2 + (track.points[2 * index + 1] - body.y) ** 2


cdef inline int nearest(const Track *track, int index, const Body *body) noexcept nogil:
    """The nearest point from `index` on, looking a few points past each rise in distance."""
    cdef int i = index
    cdef double least = away(track, index, body)
    while i < min(index + 6, track.last):
        i += 1
        if away(track, i, body) < least:
            index, least = i, away(track, i, body)
    return index


cdef inline double to_the_left(const Track *track, int index, const Body *body) noexcept nogil:
    return (track.points[2 * index + 1] - body.y) * body.cos - (track.points[2 * index] - body.x) * body.sin


cdef inline double bearing(const Track *track, int index, const Body *body) noexcept nogil:
    cdef double ahead = (track.points[2 * index] - body.x) * body.cos + (track.points[2 * index + 1] - body.y) * body.sin
    return atan2(to_the_left(track, index, body), ahead)


cdef inline double turn_towards(const Robot *robot, double angle) noexcept nogil:
    """As fast as still lets the turn end without overshoot."""
    return copysign(min(robot.max_turn_rate, 0.9 * sqrt(2 * robot.max_turn_accel * fabs(angle)), 4 * fabs(angle)), angle)


cdef inline double route_room(Motion motion, const Track *track, int index) noexcept nogil:
    cdef double room = INFINITY
    cdef int i
    for i in range(index, min(index + 3, track.last + 1)):
        room = min(room, clearance(motion.walls, track.points[2 * i], track.points[2 * i + 1]))
    return room


cdef double simulate(Motion motion, const Track *track, Body body, int index, Style style,
                     double *controls) noexcept nogil:
    """Write one style's controls for each tick. Returns how far along the route it gets, less its faults."""
    cdef const Robot *robot = &motion.robot
    cdef int ahead = max(1, <int>(style.lookahead * max(0.2, robot.max_speed) / track.spacing)), tick, carrot
    cdef double snug = robot.radius + robot.margin + 0.1, v = 0, omega = 0, angle, score = 0, least
    cdef Room room = room_at(motion.walls, &body)
    cdef Body trial = body
    for tick in range(2 * TICKS):
        controls[tick] = 0
    for tick in range(TICKS):
        if tick % 2 == 0:
            index = nearest(track, index, &body)
            if index == track.last and tick and away(track, index, &body) < 0.04:
                return score + index * track.spacing + (TICKS - tick) * robot.tick * robot.max_speed
            carrot = min(index + ahead, track.last)
            angle = bearing(track, carrot, &body)
            omega, v = turn_towards(robot, angle), 0
            if fabs(angle) < style.aim:  # and slowly enough for an arc to reach the point
                v = min(style.speed * robot.max_speed,
                        0.7 * robot.max_turn_rate * away(track, carrot, &body) / max(fabs(to_the_left(track, carrot, &body)), 1e-9))
        if tick == 0 and not (hold(robot, motion.unseen, &trial, v, omega, 1)
                              and hold(robot, motion.unseen, &trial, v, omega, 1)):
            return -INFINITY
        controls[2 * tick], controls[2 * tick + 1] = v, omega
        if not step_clear(robot, motion.walls, &body, v, omega, &room):
            score -= 1.0 * robot.max_speed
            break
        if room.least < snug and not room.is_exact:
            room = room_at(motion.walls, &body)
        if room.least < snug:
            # Any nearer to a wall than both the route and this, and a noisy scan makes the onboard guard brake.
            least = min(robot.radius + GUARDED, route_room(motion, track, index))
            score -= (8 * (snug - room.least) + 200 * max(0.0, least - room.least)) * body.v * robot.tick
    index = nearest(track, index, &body)
    angle = fabs(bearing(track, min(index + <int>(0.8 / track.spacing), track.last), &body))
    score -= robot.max_speed / robot.max_turn_rate * (angle - 0.8 * sin(min(angle, M_PI_2)))
    return score + index * track.spacing - 0.5 * sqrt(away(track, index, &body)) + 0.3 * body.v * cos(angle)


cdef Track as_track(const double[:, ::1] points, int index) except *:
    if points.shape[1] != 2 or not 0 <= index < points.shape[0]:
        raise ValueError("the index is not on the route")
    cdef double length = 0
    cdef int i, last = points.shape[0] - 1
    for i in range(min(last, 8)):
        length = max(length, hypot(points[i + 1, 0] - points[i, 0], points[i + 1, 1] - points[i, 1]))
    return Track(&points[0, 0], last, max(length, 1e-3))


def progress(const double[:, ::1] points, int index, state):
    """The index, from `index` on, of the route's point that the robot has reached."""
    cdef Track track = as_track(points, index)
    cdef Body body = as_body(state)
    return nearest(&track, index, &body)


def pursue(Motion motion, const double[:, ::1] points, int index, state):
    """Controls, one a tick, that follow evenly spaced `points` from `index` on. A stop, if nothing else is safe."""
    cdef Track track = as_track(points, index)
    cdef Body body = as_body(state)
    result = np.zeros((STYLES + 1, TICKS, 2))
    cdef double[:, :, ::1] controls = result
    cdef double score, best_score = -INFINITY
    cdef int i, best = STYLES
    with nogil:
        for i in range(STYLES):
            score = simulate(motion, &track, body, index, styles[i], &controls[i, 0, 0])
            if score > best_score:
                best, best_score = i, score
    return result[best]


def turn_rate(Motion motion, double angle):
    """The turn rate that brings the heading round by `angle`."""
    return turn_towards(&motion.robot, angle)
