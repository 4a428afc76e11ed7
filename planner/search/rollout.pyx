"""Simulates a particle's controls on the predicted map, and gives their reward in seconds.

    reward = the weighted information, less its discount − the seconds driven − the cost to go
             − the costs of being near walls, of turning, and of starting slowly
"""

from statistics import NormalDist

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, M_PI_2, NAN, atan2, fabs, floor as round_down, hypot, isnan, sin, sqrt
from libc.string cimport memcpy

from planner.kernel.sights cimport lanes_that_saw
from planner.mapping.distance cimport clearance
from planner.motion.model cimport Motion, as_body, clamp, roll
from planner.search.cost_to_go cimport Corner, corner_ahead
from planner.search.default_policy cimport squared_distance, steer

from planner.mapping.scan import ALL_ROUND
from planner.settings import OPEN_LOOP

MOST_STEPS, MOST_GOALS = STEPS, GOALS

cdef enum:
    FEWEST_STEPS = 3
    SEEN = 32  # of the 64 sampled maps, in which a target must show for the default policy to go on
    KEPT_CELLS = 1 << 21  # of all the scans that are traced. Only those of targets count
    HEADINGS = 32  # for which scans are traced, unless the scanner sees all round

# Metres:
cdef double AT_GOAL = 0.25, AT_END = 0.8  # from a goal, and from one after which the run goes on
cdef double COMFORT = 0.1  # beyond the margin
# Seconds:
cdef double RESPONSE = 0.1  # before the robot begins to brake
# Seconds of cost, for each second at the top speed and each metre that is lacking...
cdef double SNUG = 1.5, TIGHT = 60, NO_STOP = 30, RISKY = 10  # ...of comfort, margin, room to stop, and gap for noise
cdef double CRASH = 100  # for each second at the top speed inside a wall
cdef double TURNING = 0.15  # for each radian, so that the robot does not weave
# Only the first steps are driven. These two make them the useful ones, among plans that take equally long.
cdef double DISCOUNT = 0.025  # of information, for each second until it is gained
cdef double SLOW = 0.2, SLOW_STEPS = 8  # the extra cost of standing at first, and the steps over which that fades


@cython.final
cdef class Simulator:
    """For a `problem.Problem`. It serves one thread.

    It keeps one rollout, so that a particle which differs from that one only later on is simulated only from there.
    """

    def __init__(self, problem, Distances clearances, list fields, Tracer tracer, targets):
        value, noise, self.robot = problem.value, problem.uncertainty, Motion(problem.robot, clearances, clearances).robot
        if not 0 < len(fields) <= GOALS:
            raise ValueError(f"a problem has 1 to {GOALS} goals")
        self.lead, self.robot.tick, self.steps = 0.5 / problem.ticks, problem.ticks * self.robot.tick, problem.steps
        self.gain = min(0.7 / self.robot.tick, 1.7 * self.robot.max_turn_accel / self.robot.max_turn_rate)
        deviations = NormalDist().inv_cdf(1 - min(max(noise.max_risk, 1e-6), 0.5))
        self.when_standing, self.when_turning = (deviations * noise.position) ** 2, (deviations * noise.turn * OPEN_LOOP ** 2 / 2) ** 2
        self.when_straight = (deviations * OPEN_LOOP * hypot(noise.heading, noise.speed)) ** 2

        self.clearances, self.fields, self.last_goal = clearances, fields, len(fields) - 1
        for i, field in enumerate(fields):
            self.field_of[i] = <PyObject *>field
        self.targets, self.goal_of, self.most_information = targets, value.goal_of, value.weights.sum()
        self.goes_on = value.end_heading is not None
        self.end_cos, self.end_sin = np.cos(value.end_heading or 0), np.sin(value.end_heading or 0)

        cdef uint64_t stream = problem.map_seed
        (left, bottom), (height, width) = problem.maps.walls.origin, problem.maps.walls.cells.shape
        tracer.chart(left, bottom, left + width * clearances.field.resolution, bottom + height * clearances.field.resolution)
        self.sight_at = np.zeros((tracer.height, tracer.width, 1 if problem.laser.fov >= ALL_ROUND else HEADINGS), np.intc)
        self.traced_memory = np.empty((self.sight_at.size + 1, sizeof(Sight)), np.uint8)
        self.traced = <Sight *><size_t>self.traced_memory.ctypes.data
        self.tracer, self.map_key, self.sights = tracer, tracer.next_key(&stream), Sights(tracer, KEPT_CELLS)

        cdef Body start = as_body(problem.state)
        first_goal = value.goal_of[0] if len(value.goal_of) else self.last_goal
        self.kept.steps[0] = Step(start, clearance(&clearances.field, start.x, start.y), 0, 0, 0, first_goal, Control(0, 0), NULL)

    def rewards(self, const float[:, :, ::1] particles):
        cdef int horizon = particles.shape[1], i
        return np.array([self.reward(<Control *>&particles[i, 0, 0], horizon, 0, -INFINITY) for i in range(len(particles))])

    def trajectory(self, const float[:, ::1] particle):
        """The controls as they are applied, the poses after them, which targets are seen, and whether it arrives."""
        self.reward(<Control *>&particle[0, 0], particle.shape[0], 0, -INFINITY)
        controls, poses = np.empty((self.trial.length, 2)), np.empty((self.trial.length, 3))
        cdef double[:, ::1] applied = controls, reached = poses
        cdef const Step *step
        cdef int t
        for t in range(self.trial.length):
            step = self.trial.steps + t + 1
            applied[t, 0], applied[t, 1] = step.control.v, step.control.omega
            reached[t, 0], reached[t, 1], reached[t, 2] = step.body.x, step.body.y, step.body.theta
        seen = np.array([lanes_that_saw(self.tracer, self.targets[t]) >= SEEN for t in range(self.targets.shape[0])], bool)
        return controls, poses, seen, self.trial.has_arrived

    cdef double reward(self, const Control *particle, int horizon, int first, double floor) noexcept nogil:
        """Of a particle that is the kept one up to its control `first`. It is −inf once it must fall below the `floor`."""
        cdef Step *now = self.trial.steps + first
        cdef const Corner *end = goal_in(<CostField>self.field_of[self.last_goal])
        cdef Control wanted
        cdef double gained, metres_left
        cdef int t
        self.tracer.forget()
        for t in range(1, first + 1):
            if self.kept.steps[t].sight:
                self.tracer.learn(self.kept.steps[t].sight)
        now[0], t, self.trial.has_arrived = self.kept.steps[first], first, False
        while t < self.steps and not self.trial.has_arrived:
            wanted = particle[t] if t < horizon else Control(NAN, NAN)
            now[1] = now[0]
            now, t = now + 1, t + 1
            if isnan(wanted.v) or isnan(wanted.omega):
                now.control.v, now.control.omega = steer(<CostField>self.field_of[now.goal], &self.robot, self.gain, &now.body)
            now.control.v = now.control.v if isnan(wanted.v) else wanted.v
            now.control.omega = now.control.omega if isnan(wanted.omega) else wanted.omega
            self.drive(now - 1, now)
            gained = self.information(now)
            now.information += gained
            now.cost += gained * DISCOUNT * t * self.robot.tick
            if t < SLOW_STEPS:
                now.cost += SLOW * self.robot.tick * (1 - t / SLOW_STEPS) * (1 - now.body.v / self.robot.max_speed)
            self.trial.has_arrived = self.has_arrived(now) and t >= FEWEST_STEPS
            # Even if it saw every target, it could drive only so much further and stay above the floor.
            metres_left = (self.most_information - now.cost - floor) * self.robot.max_speed
            if metres_left < 0 or (self.goes_on and squared_distance(end, &now.body) > metres_left * metres_left):
                return -INFINITY
        self.trial.length = t
        return now.information - now.cost - self.cost_to_go(&now.body, self.trial.has_arrived)

    cdef void keep(self, int first) noexcept nogil:
        """The latest rollout, which began at that step."""
        self.kept.length = self.trial.length
        memcpy(self.kept.steps + first, self.trial.steps + first, (self.trial.length + 1 - first) * sizeof(Step))

    cdef bint has_arrived(self, Step *now) noexcept nogil:
        """It also moves on to the next goal, once this one is reached or its targets are seen."""
        cdef double away = squared_distance(goal_in(<CostField>self.field_of[now.goal]), &now.body)
        cdef int count = self.goal_of.shape[0]
        if now.goal == self.last_goal and away < (AT_END * AT_END if self.goes_on else AT_GOAL * AT_GOAL):
            return True
        now.goal += away < AT_GOAL * AT_GOAL
        while now.target < count and (self.goal_of[now.target] < now.goal
                                      or lanes_that_saw(self.tracer, self.targets[now.target]) >= SEEN):
            now.target += 1
        now.goal = self.goal_of[now.target] if now.target < count else self.last_goal
        return now.target == count and not self.goes_on

    cdef void drive(self, const Step *before, Step *now) noexcept nogil:
        """One step and its cost. It brakes in place of a control that would take it too near a wall."""
        cdef const Robot *robot = &self.robot
        cdef Body *body = &now.body
        cdef double v, omega, least, braking, at_rest, here, squared_gap, fault
        while True:
            v, omega = before.body.v, before.body.omega
            body.v = ramp(&v, now.control.v, robot.max_accel * robot.tick, self.lead)
            body.omega = ramp(&omega, now.control.omega, robot.max_turn_accel * robot.tick, self.lead)
            roll(robot, body)
            body.v, body.omega = v, omega
            here = at_rest = clearance(&self.clearances.field, body.x, body.y)
            least, braking = robot.radius + robot.margin + 0.03 * v, v * 0.5 / robot.max_accel + RESPONSE
            if here < least + braking * v:
                at_rest = clearance_after(self.clearances, body, braking)
            if now.control.v == 0 or min(here, at_rest) >= min(least, before.clearance):
                break
            now.control.v, now.body = 0, before.body
        fault = SNUG * max(0.0, least + COMFORT - here) + TIGHT * max(0.0, least - here)
        fault += NO_STOP * max(0.0, least - at_rest) + CRASH * (here < robot.radius / 2)
        squared_gap = self.when_standing + v * v * (self.when_straight + self.when_turning * (v * v + omega * omega))
        if squared_gap:
            fault += RISKY * max(0.0, robot.radius + sqrt(squared_gap) - here)
        now.clearance = here
        now.cost += robot.tick * (1 + fault * v / robot.max_speed + TURNING * fabs(omega))

    cdef double information(self, Step *now) noexcept nogil:
        """What the scan from here adds, weighted. A scan is traced once, from the middle of its cell."""
        cdef double up = (now.body.y - self.tracer.bottom) / self.tracer.resolution
        cdef double across = (now.body.x - self.tracer.left) / self.tracer.resolution
        cdef int headings = self.sight_at.shape[2], row = <int>up, column = <int>across, heading = 0
        now.sight = NULL
        if now.information > self.most_information - 0.01 or not (0 <= up < self.tracer.height and 0 <= across < self.tracer.width):
            return 0
        if headings > 1:
            heading = <int>round_down(now.body.theta / (2 * M_PI) * headings + 0.5) & (headings - 1)
        cdef int *index = &self.sight_at[row, column, heading]
        if not index[0]:
            self.traced_count += 1
            index[0] = self.traced_count
            self.traced[index[0]] = self.sights.keep(self.tracer.look(
                self.tracer.left + (column + 0.5) * self.tracer.resolution, self.tracer.bottom + (row + 0.5) * self.tracer.resolution,
                2 * M_PI * heading / headings, self.map_key, 0))
        cdef double gained = self.tracer.learn(&self.traced[index[0]]) if self.traced[index[0]].count else 0
        now.sight = &self.traced[index[0]] if gained else NULL
        return gained

    cdef double cost_to_go(self, const Body *body, bint has_arrived) noexcept nogil:
        """The seconds to the last goal, and those that it loses by turning and by speeding up."""
        cdef const Robot *robot = &self.robot
        if has_arrived and not self.goes_on:
            return 0
        cdef Corner corner = corner_ahead(<CostField>self.field_of[self.last_goal], body.x, body.y)
        cdef double dx = corner.x - body.x, dy = corner.y - body.y, metres = sqrt(dx * dx + dy * dy) + corner.metres
        if has_arrived:
            dx, dy = self.end_cos, self.end_sin
        cdef double angle = fabs(atan2(dy * body.cos - dx * body.sin, dx * body.cos + dy * body.sin))
        cdef double seconds = metres / robot.max_speed + (angle - sin(min(angle, M_PI_2))) / robot.max_turn_rate
        return seconds + (robot.max_speed - body.v) ** 2 / (2 * robot.max_accel * robot.max_speed)


cdef inline const Corner *goal_in(CostField field) noexcept nogil:
    return &field.corners[field.goal]


cdef inline double clearance_after(Distances clearances, const Body *body, double seconds) noexcept nogil:
    """On the body's present arc."""
    cdef double half_turn = seconds * body.omega / 2, chord = seconds * body.v * (1 - half_turn * half_turn * (1.0 / 6))
    cdef double ahead = chord * (1 - half_turn * half_turn / 2), left = chord * half_turn
    return clearance(&clearances.field, body.x + ahead * body.cos - left * body.sin, body.y + ahead * body.sin + left * body.cos)


cdef inline double ramp(double *value, double target, double most, double lead) noexcept nogil:
    """By no more than `most` in a step. Returns the mean over it, with the `lead` that whole ticks have on a slope."""
    cdef double first = value[0], change = clamp(target - first, most)
    value[0] = first + change
    return first + change * (1 - fabs(change) * (0.5 - lead) / most)
