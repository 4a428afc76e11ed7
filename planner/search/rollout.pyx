"""Simulates a sequence of controls on the predicted map, and gives its reward in seconds."""

import os

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, M_PI_2, NAN, atan2, copysign, fabs, floor as round_down, isnan, sin, sqrt
from libc.string cimport memcpy

from planner.kernel.sights cimport lanes_that_saw
from planner.mapping.distance cimport clearance
from planner.motion.model cimport Motion, as_body, roll
from planner.search.cost_to_go cimport Corner, corner_after, square_at

def P(name, default):
    return float(os.environ.get(name, default))

cdef double COMFORTABLE, RESPONSE, SNUG, TIGHT = 60, NO_STOP = 30, CRASH = 100, TURNING, DISCOUNT, LOOKAHEAD, LOOK0, AT_GOAL, AT_END, WIDE, ARC, SLOW, CUT, GAIN, MARG
cdef int SEEN
def configure():
    global COMFORTABLE, RESPONSE, SNUG, TURNING, DISCOUNT, LOOKAHEAD, LOOK0, AT_GOAL, AT_END, WIDE, ARC, SLOW, SEEN, CUT, GAIN, MARG
    MARG = P('MARG', 1)
    COMFORTABLE = P("COMFORTABLE", 0.1)
    RESPONSE = P("RESPONSE", 0.1)
    SNUG = P("SNUG", 1.5)
    TURNING = P("TURNING", 0.02)
    DISCOUNT = P("DISCOUNT", 0.004)
    LOOKAHEAD = P("LOOKAHEAD", 0.8)
    LOOK0 = P("LOOK0", 0.3)
    AT_GOAL = P("AT_GOAL", 0.25)
    AT_END = P("AT_END", 0.8)
    WIDE = 1 / P("WIDE", 2) ** 2
    ARC = P("ARC", 5)
    SEEN = P("SEEN", 32)
    SLOW = P("SLOW", 0.2)
    CUT = P("CUT", 1000)
    GAIN = P("GAIN", 1.15)
configure()


@cython.final
cdef class Simulator:
    def __init__(self, problem, Motion motion, Distances clearances, list fields, Tracer tracer, targets, double most_information, int headings):
        self.robot, self.clearances = motion.robot, clearances
        self.lead, self.robot.tick = 0.5 / problem.ticks, problem.ticks * self.robot.tick
        self.gain = GAIN * min(0.6 / self.robot.tick, 1.5 * self.robot.max_turn_accel / self.robot.max_turn_rate)
        self.fields, self.last_goal, self.targets = fields, len(fields) - 1, targets
        for i, field in enumerate(fields):
            self.field_of[i] = <PyObject *>field
        self.steps, self.horizon = min(problem.steps, MOST_STEPS), problem.horizon
        self.has_end = problem.end_heading is not None
        self.end_cos, self.end_sin = np.cos(problem.end_heading or 0), np.sin(problem.end_heading or 0)
        self.tracer, self.sights, self.most_information = tracer, Sights(tracer), most_information
        self.per_speed, self.per_cell = 1 / self.robot.max_speed, 1 / tracer.resolution
        cdef uint64_t stream = problem.seed
        self.map_key = tracer.next_key(&stream)
        cdef double width = clearances.field.width * clearances.field.resolution, height = clearances.field.height * clearances.field.resolution
        tracer.chart(clearances.field.left, clearances.field.bottom, clearances.field.left + width, clearances.field.bottom + height)
        self.sight_at = np.zeros((int(height / tracer.resolution) + 2, int(width / tracer.resolution) + 2, headings), np.intc)
        self.traced_memory = np.empty((self.sight_at.size + 1, sizeof(Sight)), np.uint8)
        self.traced = <Sight *><size_t>self.traced_memory.ctypes.data
        cdef Body start = as_body(problem.state)
        self.kept.steps[0] = Step(start, clearance(&clearances.field, start.x, start.y), 0, 0, 0, 0, Control(0, 0), NULL)

    def rewards(self, const float[:, :, ::1] particles):
        return np.array([self.reward(<Control *>&particles[i, 0, 0], 0, -INFINITY) for i in range(particles.shape[0])])

    def trajectory(self, const float[:, ::1] particle):
        reward = self.reward(<Control *>&particle[0, 0], 0, -INFINITY)
        cdef Step *steps = self.trial.steps + 1
        rows = np.array([(steps[i].body.x, steps[i].body.y, steps[i].body.theta, steps[i].control.v, steps[i].control.omega) for i in range(self.trial.length)]).reshape(-1, 5)
        seen = np.array([lanes_that_saw(self.tracer, self.targets[i, 0]) >= SEEN for i in range(self.targets.shape[0])], bool)
        return reward, rows[:, 3:], rows[:, :3], seen, self.trial.has_arrived, self.traced_count

    cdef double reward(self, const Control *particle, int first, double floor) noexcept nogil:
        """Of a particle that is the kept one up to its control `first`. It is −inf once it must fall below the `floor`."""
        cdef Step *now = self.trial.steps + first
        cdef const Corner *end = goal_of(<CostField>self.field_of[self.last_goal])
        cdef Control wanted
        cdef double metres, most = self.most_information
        cdef int t
        if floor > -INFINITY:
            most = min(most, self.kept.steps[self.kept.length].information + CUT)
        self.tracer.forget()
        for t in range(1, first + 1):
            if self.kept.steps[t].sight:
                self.tracer.learn(self.kept.steps[t].sight)
        now[0], t, self.trial.has_arrived = self.kept.steps[first], first, False
        while t < self.steps and not self.trial.has_arrived:
            now[1] = now[0]
            now += 1
            wanted = particle[t] if t < self.horizon else Control(NAN, NAN)
            if isnan(wanted.v) or isnan(wanted.omega):
                now.control = self.steer(<CostField>self.field_of[now.goal if t else self.targets[0, 1] if self.targets.shape[0] else 0], &now.body)
            now.control.v = now.control.v if isnan(wanted.v) else wanted.v
            now.control.omega = now.control.omega if isnan(wanted.omega) else wanted.omega
            self.drive(now - 1, now)
            t += 1
            if t < 8:
                now.cost += SLOW * self.robot.tick * (1 - t / 8.0) * (1 - now.body.v * self.per_speed)
            self.look(now, t)
            self.trial.has_arrived = self.has_arrived(now) and t >= 3
            metres = (most - now.cost - floor) * self.robot.max_speed
            if metres < 0 or (self.has_end and (end.x - now.body.x) ** 2 + (end.y - now.body.y) ** 2 > metres * metres):
                return -INFINITY
        self.trial.length = t
        return now.information - now.cost - self.cost_to_go(&now.body, self.trial.has_arrived)

    cdef void keep(self, int first) noexcept nogil:
        self.kept.length = self.trial.length
        memcpy(self.kept.steps + first, self.trial.steps + first, (self.trial.length + 1 - first) * sizeof(Step))

    cdef bint has_arrived(self, Step *now) noexcept nogil:
        cdef const Corner *goal = goal_of(<CostField>self.field_of[now.goal])
        cdef double away = (goal.x - now.body.x) ** 2 + (goal.y - now.body.y) ** 2
        cdef int count = self.targets.shape[0]
        if now.goal == self.last_goal and away < (AT_END * AT_END if self.has_end else AT_GOAL * AT_GOAL):
            return True
        now.goal += away < AT_GOAL * AT_GOAL
        while now.target < count and (self.targets[now.target, 1] < now.goal or lanes_that_saw(self.tracer, self.targets[now.target, 0]) >= SEEN):
            now.target += 1
        now.goal = self.targets[now.target, 1] if now.target < count else self.last_goal
        return now.target == count and not self.has_end

    cdef Control steer(self, CostField field, const Body *body) noexcept nogil:
        """Pure pursuit of the taut way to the goal."""
        cdef Corner corner = corner_after(field, square_at(field, body.x, body.y))
        cdef double x = body.x, y = body.y, length, ahead = LOOK0 + (LOOKAHEAD - LOOK0) * body.v * self.per_speed
        while corner.square != field.goal and (corner.x - body.x) ** 2 + (corner.y - body.y) ** 2 < ahead * ahead:
            x, y = corner.x, corner.y
            corner = corner_after(field, corner.square)
        if x == body.x and y == body.y:
            x, y = corner.x, corner.y
        else:
            length = min(1.0, (ahead - sqrt((x - body.x) ** 2 + (y - body.y) ** 2)) / sqrt((corner.x - x) ** 2 + (corner.y - y) ** 2 + 1e-9))
            x, y = x + (corner.x - x) * length, y + (corner.y - y) * length
        cdef double dx = x - body.x, dy = y - body.y
        cdef double forward = dx * body.cos + dy * body.sin, left = dy * body.cos - dx * body.sin, aside = fabs(left) + 1e-9
        cdef double angle = aside / (forward + 0.3 * aside) if forward > 0 else 3
        cdef double wanted = self.robot.max_speed * max(0.0, 1 - angle * angle * WIDE)
        cdef double on_an_arc_to_it = ARC * self.robot.max_turn_rate * (dx * dx + dy * dy) / aside
        return Control(min(wanted, on_an_arc_to_it), copysign(min(self.robot.max_turn_rate, self.gain * angle), left))

    cdef void drive(self, const Step *before, Step *now) noexcept nogil:
        cdef const Robot *robot = &self.robot
        cdef Body *moved = &now.body
        cdef double least, braking, metres, half_turn, chord, ahead, left, at_rest, here, fault = 0, v, omega
        while True:
            v, omega = before.body.v, before.body.omega
            moved.v = ramp(&v, now.control.v, robot.max_accel * robot.tick, self.lead)
            moved.omega = ramp(&omega, now.control.omega, robot.max_turn_accel * robot.tick, self.lead)
            roll(robot, moved)
            moved.v, moved.omega = v, omega
            here = clearance(&self.clearances.field, moved.x, moved.y)
            least = robot.radius + MARG * robot.margin + 0.03 * v
            braking = v * (0.5 / robot.max_accel) + RESPONSE
            metres = braking * v
            if here >= least + max(COMFORTABLE, metres):
                fault = 0
                break
            half_turn = braking * omega * 0.5
            chord = metres * (1 - half_turn * half_turn * (1.0 / 6))
            ahead, left = chord * (1 - half_turn * half_turn * 0.5), chord * half_turn
            at_rest = clearance(&self.clearances.field, moved.x + ahead * moved.cos - left * moved.sin, moved.y + ahead * moved.sin + left * moved.cos)
            if now.control.v > 0 and min(here, at_rest) < min(least, before.clearance):
                now.control.v, now.body = 0, before.body
                continue
            fault = SNUG * max(0.0, least + COMFORTABLE - here) + TIGHT * max(0.0, least - here)
            fault += NO_STOP * max(0.0, least - at_rest) + CRASH * (here < robot.radius / 2)
            break
        now.clearance = here
        now.cost += robot.tick * (1 + fault * v * self.per_speed + TURNING * fabs(omega))

    cdef void look(self, Step *now, int t) noexcept nogil:
        cdef double side = self.tracer.resolution
        cdef int row = <int>((now.body.y - self.clearances.field.bottom) * self.per_cell), column = <int>((now.body.x - self.clearances.field.left) * self.per_cell)
        cdef int headings = self.sight_at.shape[2], heading = 0
        now.sight = NULL
        if now.information > self.most_information - 0.01 or not (0 <= row < self.sight_at.shape[0] and 0 <= column < self.sight_at.shape[1]):
            return
        if headings > 1:
            heading = <int>round_down(now.body.theta / (2 * M_PI) * headings + 0.5) & (headings - 1)
        cdef int *index = &self.sight_at[row, column, heading]
        if not index[0]:
            self.traced_count += 1
            index[0] = self.traced_count
            self.traced[index[0]] = self.sights.keep(self.tracer.look(self.clearances.field.left + (column + 0.5) * side, self.clearances.field.bottom + (row + 0.5) * side, 2 * M_PI * heading / headings, self.map_key, 0))
        cdef double gained = self.tracer.learn(&self.traced[index[0]]) if self.traced[index[0]].count else 0
        if gained:
            now.sight = &self.traced[index[0]]
            now.information += gained
            now.cost += gained * DISCOUNT * t * self.robot.tick

    cdef double cost_to_go(self, const Body *body, bint has_arrived) noexcept nogil:
        cdef const Robot *robot = &self.robot
        if has_arrived and not self.has_end:
            return 0
        cdef Corner corner = corner_after(<CostField>self.field_of[self.last_goal], square_at(<CostField>self.field_of[self.last_goal], body.x, body.y))
        cdef double dx = corner.x - body.x, dy = corner.y - body.y, metres = sqrt(dx * dx + dy * dy) + corner.metres
        if has_arrived:
            dx, dy = self.end_cos, self.end_sin
        cdef double angle = fabs(atan2(dy * body.cos - dx * body.sin, dx * body.cos + dy * body.sin))
        cdef double seconds = metres / robot.max_speed + (angle - sin(min(angle, M_PI_2))) / robot.max_turn_rate
        return seconds + (robot.max_speed - body.v) ** 2 / (2 * robot.max_accel * robot.max_speed)


cdef inline const Corner *goal_of(CostField field) noexcept nogil:
    return &field.corners[field.goal]


cdef inline double ramp(double *value, double target, double most, double lead) noexcept nogil:
    """By no more than `most` in a step. Returns the mean over it, with the `lead` that whole ticks have on a slope."""
    cdef double first = value[0], change = max(-most, min(most, target - first))
    value[0] = first + change
    return first + change * (1 - fabs(change) * (0.5 - lead) / most)
