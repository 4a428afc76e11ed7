# The default policy of rollouts: pure pursuit of the taut way to a goal.

from libc.math cimport copysign, fabs, sqrt

from planner.motion.model cimport Body, Robot
from planner.search.cost_to_go cimport Corner, CostField, corner_after, corner_ahead


cdef inline double squared_distance(const Corner *corner, const Body *body) noexcept nogil:
    return (corner.x - body.x) ** 2 + (corner.y - body.y) ** 2


cdef inline (double, double) steer(CostField field, const Robot *robot, double gain, const Body *body) noexcept nogil:
    """A speed, which falls as the way bends off, and a turn rate of `gain` for each radian."""
    cdef double x, y
    x, y = pursued(field, body, 0.3 + 0.5 * body.v / robot.max_speed)
    cdef double dx = x - body.x, dy = y - body.y
    cdef double forward = dx * body.cos + dy * body.sin, left = dy * body.cos - dx * body.sin
    cdef double angle = fabs(left) / (forward + 0.3 * fabs(left)) if forward > 0 else 3  # a cheap arctangent
    return robot.max_speed * max(0.0, 1 - angle * angle / 4), copysign(min(robot.max_turn_rate, gain * angle), left)


cdef inline (double, double) pursued(CostField field, const Body *body, double metres) noexcept nogil:
    """The next corner or, if that is nearer, the point on the way that is about so far ahead."""
    cdef Corner corner = corner_ahead(field, body.x, body.y), passed = corner
    while corner.square != field.goal and squared_distance(&corner, body) < metres * metres:
        passed = corner
        corner = corner_after(field, corner.square)
    if corner.square == passed.square:
        return corner.x, corner.y
    cdef double dx = corner.x - passed.x, dy = corner.y - passed.y
    cdef double beyond = metres - sqrt(squared_distance(&passed, body))
    cdef double share = min(1.0, beyond / sqrt(dx * dx + dy * dy + 1e-9))
    return passed.x + share * dx, passed.y + share * dy
