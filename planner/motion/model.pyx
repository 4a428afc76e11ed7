"""How the robot moves under velocity commands, and whether it stays clear."""

import numpy as np

from planner.settings import TICK
from planner.types import State


cdef class Motion:
    def __init__(self, robot, Distances walls not None, Distances unseen not None):
        self.robot = Robot(robot.radius, robot.margin, robot.max_speed, robot.max_turn_rate, robot.max_accel,
                           robot.max_turn_accel, TICK)
        self.distances, self.walls, self.unseen = (walls, unseen), &walls.field, &unseen.field

    def clearances(self, const double[:, :] points):
        """Metres from each point to the nearest wall."""
        result = np.empty(points.shape[0])
        cdef double[::1] out = result
        cdef Py_ssize_t i
        for i in range(points.shape[0]):
            out[i] = clearance(self.walls, points[i, 0], points[i, 1])
        return result

    def has_less_room(self, const double[:, :] points, const double[:] least):
        """Whether any of these points is nearer to a wall than its `least`."""
        cdef Py_ssize_t i
        for i in range(min(points.shape[0], least.shape[0])):
            if clearance(self.walls, points[i, 0], points[i, 1]) < least[i]:
                return True
        return False

    def after(self, state, const double[:, :] controls, int ticks):
        """The state after so many ticks, one control each. When they run out the robot brakes."""
        cdef Body body = as_body(state)
        cdef int i
        for i in range(ticks):
            if i < controls.shape[0]:
                advance(&self.robot, &body, controls[i, 0], controls[i, 1])
            else:
                advance(&self.robot, &body, 0, 0)
        return State(body.x, body.y, body.theta, body.v, body.omega)

    def poses_along(self, state, const double[:, :, :] controls, int ticks):
        """Where each of these controls (M, H, 2) ends, if each is held for so many ticks: (M, H, 3)."""
        result = np.empty((controls.shape[0], controls.shape[1], 3))
        cdef double[:, :, ::1] poses = result
        cdef Body start = as_body(state), body
        cdef Py_ssize_t i, t
        for i in range(controls.shape[0]):
            body = start
            for t in range(controls.shape[1]):
                for _ in range(ticks):
                    advance(&self.robot, &body, controls[i, t, 0], controls[i, t, 1])
                poses[i, t, 0], poses[i, t, 1], poses[i, t, 2] = body.x, body.y, body.theta
        return result

    def held(self, state, double v, double omega, int ticks):
        """The state after one control, or None if the robot would hit a wall, or could not then stop."""
        cdef Body body = as_body(state)
        if hold(&self.robot, self.walls, &body, v, omega, ticks):
            return State(body.x, body.y, body.theta, body.v, body.omega)

    def safe_ticks(self, state, const double[:, :] controls):
        """How many of these controls, one a tick, leave the robot able to stop in space that was seen to be free."""
        cdef Body body = as_body(state)
        cdef int i
        for i in range(controls.shape[0]):
            if not hold(&self.robot, self.unseen, &body, controls[i, 0], controls[i, 1], 1):
                return i
        return controls.shape[0]
