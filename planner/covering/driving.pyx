"""A robot that steers for one aim after another, at its real limits: how long it takes, and what it sees."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, M_PI_2, atan2, copysign, cos, fabs, hypot, remainder, sin, sqrt
from libc.string cimport memcpy

from planner.mapping.distance cimport clearance
from planner.motion.model cimport Motion, as_body, roll
from planner.outlook.sight cimport shows, sight_on

cdef extern from *:
    int __builtin_ctzll(uint64_t) noexcept nogil
    int __builtin_popcountll(uint64_t) noexcept nogil

MOST_WITNESSES = 63
AIM_COLUMNS = sizeof(Aim) // sizeof(double)

cdef double COMFORTABLE = 0.1  # metres from walls, on top of the margin
cdef double RESPONSE = 0.1  # seconds before the robot brakes: one scan
# Seconds that are charged, for each second at the top speed and each metre that it lacks...
cdef double SNUG = 3  # ...of a comfortable gap to walls
cdef double TIGHT = 60  # ...of its margin
cdef double NO_STOP = 30  # ...of that margin, where it would come to rest
cdef double CRASH = 100  # and for each second inside a wall
cdef double TURNING = 0.02  # for each radian, so that it does not weave
cdef double EARLY = 0.2  # for each second until the witnesses are seen, on average: what shows may change the plan
cdef double EACH_AIM = 0.05  # so that few are kept


@cython.final
cdef class Driver:
    """Of a `course.Problem`. `motion` is on its layout, with the clearances `rooms`."""

    def __init__(self, problem, Motion motion, Distances rooms):
        if len(problem.witnesses) > MOST_WITNESSES:
            raise ValueError(f"there may be {MOST_WITNESSES} witnesses at most")
        self.robot, self.rooms, self.cells, self.stride = motion.robot, rooms, problem.cells, problem.stride
        self.lead, self.robot.tick = 0.5 / problem.ticks, problem.ticks * self.robot.tick
        self.gain = min(0.6 / self.robot.tick, 1.5 * self.robot.max_turn_accel / self.robot.max_turn_rate)
        self.sight = sight_on(self.cells, problem.reach, problem.leeway)
        self.witnesses, self.price, self.on_frontier = problem.witnesses, problem.price, problem.on_frontier
        self.sights = np.zeros((self.cells.shape[0] // self.stride, self.cells.shape[1] // self.stride, 2), np.uint64)
        self.start = Moment(as_body(problem.state), 0, 0, (<uint64_t>1 << len(problem.witnesses)) - 1)
        self.has_end, self.end_heading = problem.end_heading is not None, problem.end_heading or 0
        self.half_view, self.facing, self.longest = problem.half_view, problem.facing, problem.longest
        self.early = EARLY / max(1, len(problem.witnesses))

    def drive_for(self, aims):
        """Its cost, and for each step v, ω, the aim's index, and then x, y, the faults so far and the unseen."""
        cdef Trial trial
        self.track = track = []
        self.load(&trial, aims)
        self.track = None
        return trial.cost, track

    cdef int load(self, Trial *trial, const double[:, ::1] aims) except -1:
        if not (0 < aims.shape[0] <= MOST_AIMS and aims.shape[1] == AIM_COLUMNS):
            raise ValueError(f"there must be 1 to {MOST_AIMS} aims")
        trial.count, trial.begun[0], trial.neared[0] = aims.shape[0], self.start, self.start
        memcpy(trial.aims, &aims[0, 0], trial.count * sizeof(Aim))
        trial.cost = self.drive(trial, 0, INFINITY)
        return 0

    cdef double drive(self, Trial *trial, int changed, double limit) noexcept nogil:
        """The cost in seconds, of a trial that is as it was before this aim. Infinite once it must pass the limit."""
        cdef Moment now = trial.neared[changed]
        cdef int index = max(0, changed - 1), nearing = index
        cdef const Aim *last = &trial.aims[trial.count - 1]
        cdef const Aim *aim
        cdef Control control
        cdef double to_go, in_a_step
        while now.seconds < self.longest and (self.has_end or now.unseen):
            aim, in_a_step = &trial.aims[index], now.body.v * self.robot.tick
            to_go = sqrt((aim.x - now.body.x) ** 2 + (aim.y - now.body.y) ** 2) - aim.near
            if (to_go <= 0 or to_go < in_a_step) and nearing == index and aim != last:
                nearing += 1
                trial.neared[nearing] = now
            if to_go <= 0:
                if aim == last:
                    break
                index += 1
                trial.begun[index] = now
                continue
            control = towards(&self.robot, aim, &now.body, self.gain)
            if to_go < in_a_step and aim != last:  # so that a small change of an aim has a small effect
                control = blend(control, towards(&self.robot, aim + 1, &now.body, self.gain), to_go / in_a_step)
            self.take_step(&now, control)
            if self.must_pass(&now, last, limit - EACH_AIM * trial.count):
                return INFINITY
            if self.track is not None:
                with gil:
                    self.track.append((control.v, control.omega, index, now.body.x, now.body.y, now.faults, now.unseen))
        trial.reached = index + 1
        return self.cost_at_end(&now, last) + EACH_AIM * trial.count

    cdef bint must_pass(self, const Moment *now, const Aim *last, double limit) noexcept nogil:
        """Even if it went straight on to the tour, at its top speed."""
        cdef double metres_left = (limit - now.seconds - now.faults) * self.robot.max_speed
        cdef double dx = last.x - now.body.x, dy = last.y - now.body.y
        return metres_left < 0 or (self.has_end and dx * dx + dy * dy > metres_left * metres_left)

    cdef void take_step(self, Moment *now, Control control) noexcept nogil:
        cdef const Robot *robot = &self.robot
        cdef double v = now.body.v, omega = now.body.omega
        cdef uint64_t seen
        now.body.v = ramp(&v, control.v, robot.max_accel * robot.tick, self.lead)
        now.body.omega = ramp(&omega, control.omega, robot.max_turn_accel * robot.tick, self.lead)
        roll(robot, &now.body)
        now.body.v, now.body.omega = v, omega
        now.seconds += robot.tick
        now.faults += robot.tick * (self.fault_at(&now.body) + TURNING * fabs(omega))
        seen = self.seen_from(&now.body, now.unseen) if now.unseen else 0
        now.unseen &= ~seen
        if seen:
            now.faults += self.early * now.seconds * __builtin_popcountll(seen)

    cdef double cost_at_end(self, const Moment *now, const Aim *last) noexcept nogil:
        """With the price of each witness that it missed, and the seconds that it loses in going on along the tour."""
        cdef const Robot *robot = &self.robot
        cdef double cost = now.seconds + now.faults + self.price * __builtin_popcountll(now.unseen)
        cdef double angle = fabs(remainder(self.end_heading - now.body.theta, 2 * M_PI))
        if self.has_end:
            cost += hypot(last.x - now.body.x, last.y - now.body.y) / robot.max_speed
            cost += (angle - sin(min(angle, M_PI_2))) / robot.max_turn_rate
            cost += (robot.max_speed - now.body.v) ** 2 / (2 * robot.max_accel * robot.max_speed)
        return cost

    cdef double fault_at(self, const Body *body) noexcept nogil:
        """Seconds for each second: for being near a wall, or having no room to stop along its arc."""
        cdef const Robot *robot = &self.robot
        cdef double room = clearance(&self.rooms.field, body.x, body.y)
        cdef double least = robot.radius + robot.margin + 0.03 * body.v
        cdef double braking = body.v / (2 * robot.max_accel) + RESPONSE, metres = braking * body.v
        if room >= least + max(COMFORTABLE, metres):
            return 0
        cdef double half_turn = braking * body.omega / 2, chord = metres * (1 - half_turn * half_turn / 6)
        cdef double ahead = chord * (1 - half_turn * half_turn / 2), left = chord * half_turn
        cdef double at_rest = clearance(&self.rooms.field, body.x + ahead * body.cos - left * body.sin,
                                        body.y + ahead * body.sin + left * body.cos)
        cdef double fault = SNUG * max(0.0, least + COMFORTABLE - room) + TIGHT * max(0.0, least - room)
        fault += NO_STOP * max(0.0, least - at_rest) + CRASH * (room < robot.radius / 2)
        return fault * body.v / robot.max_speed

    cdef uint64_t seen_from(self, const Body *body, uint64_t unseen) noexcept nogil:
        """Of these witnesses. Each line of sight is traced once, from the middle of the square that the robot is in."""
        cdef double per_square = self.rooms.field.per_metre / self.stride
        cdef double across = (body.x - self.rooms.field.left) * per_square
        cdef double up = (body.y - self.rooms.field.bottom) * per_square
        if not (0 <= up < self.sights.shape[0] and 0 <= across < self.sights.shape[1]):
            return 0
        cdef uint64_t *sights = &self.sights[<int>up, <int>across, 0]
        cdef uint64_t each = unseen & ~sights[0], seen
        cdef float x = (<int>across + 0.5) * self.stride, y = (<int>up + 0.5) * self.stride
        cdef int n
        cdef double bearing
        sights[0] |= each
        while each:
            n, each = __builtin_ctzll(each), each & (each - 1)
            if shows(&self.sight, self.witnesses[n, 0], self.witnesses[n, 1], x, y, n < self.on_frontier):
                sights[1] |= <uint64_t>1 << n
        seen = each = sights[1] & unseen
        while each and self.half_view < M_PI:
            n, each = __builtin_ctzll(each), each & (each - 1)
            bearing = atan2(self.witnesses[n, 1] - y, self.witnesses[n, 0] - x) - body.theta - self.facing
            if cos(bearing) < cos(self.half_view):
                seen ^= <uint64_t>1 << n
        return seen


cdef inline Control towards(const Robot *robot, const Aim *aim, const Body *body, double gain) noexcept nogil:
    cdef double dx = aim.x - body.x, dy = aim.y - body.y
    cdef double ahead = dx * body.cos + dy * body.sin, left = dy * body.cos - dx * body.sin, aside = fabs(left) + 1e-9
    cdef double angle = aside / (ahead + 0.3 * aside) if ahead > 0 else 3  # roughly, and quicker than `atan2`
    cdef double wanted = robot.max_speed * (aim.swing + (aim.speed - aim.swing) * max(0.0, 1 - angle * angle / 4))
    cdef double on_an_arc_to_it = 0.5 * robot.max_turn_rate * (dx * dx + dy * dy) / aside
    return Control(min(wanted, on_an_arc_to_it), copysign(min(robot.max_turn_rate, gain * angle), left))


cdef inline Control blend(Control one, Control other, double share) noexcept nogil:
    return Control(other.v + share * (one.v - other.v), other.omega + share * (one.omega - other.omega))


cdef inline double ramp(double *value, double target, double most, double lead) noexcept nogil:
    """By no more than `most` in a step. Returns the mean over it, with the `lead` that whole ticks have on a slope."""
    cdef double first = value[0], change = max(-most, min(most, target - first))
    value[0] = first + change
    return first + change * (1 - fabs(change) * (0.5 - lead) / most)
