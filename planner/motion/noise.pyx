"""Motion noise, and Theorem 1's first term: what a scan tells about the pose."""

import numpy as np

from libc.math cimport atan2, cos, log2, sin, sqrt
from libc.string cimport memcpy, memset

from planner.motion.model cimport Room, advance, as_body, face, keeps_room, room_at
from planner.random cimport scrambled

# A direction with less than this share of the other's information has none: that much comes from a wall's pixels.
cdef double DEGENERATE = 0.03


cdef class Noise:
    """The velocity motion model of Thrun, Burgard and Fox, with an extended Kalman filter for the pose."""

    def __init__(self, Motion motion, WallMatches matches not None, settings, laser):
        noise = settings.uncertainty
        self.motion, self.matches, self.ticks = motion, matches, settings.ticks
        self.speed, self.turn, self.position, self.heading = noise.speed, noise.turn, noise.position, noise.heading
        self.mount_x, self.mount_y, self.mount_yaw = laser.mount
        self.beam_weight = laser.beams / (settings.laser.noise ** 2 + settings.resolution ** 2 / 12)

    def paths(self, state, const double[:, :, ::1] controls, int count, uint64_t seed, bint locating=True):
        """For K draws of each sequence: poses (K, M, H, 3), the pose term (K, M, H), and whether it is still clear.

        Every sequence gets the same draws. After a crash there is no pose term.
        """
        shape = count, controls.shape[0], controls.shape[1]
        result = np.zeros((*shape, 3)), np.zeros(shape), np.zeros(shape, bool)
        cdef double[:, :, :, ::1] poses = result[0]
        cdef double[:, :, ::1] bits = result[1]
        cdef unsigned char[:, :, ::1] clear = result[2].view(np.uint8)
        cdef Body start = as_body(state)
        cdef Sample sample
        cdef Errors[::1] errors = np.empty(controls.shape[1] + 1, "f8, f8, f8")
        cdef uint64_t stream
        cdef Py_ssize_t k, i, t
        with nogil:
            for k in range(count):
                stream = scrambled(scrambled(seed) + k)
                for t in range(errors.shape[0]):
                    errors[t] = draw_errors(&stream)
                for i in range(controls.shape[0]):
                    self.begin(&sample, start, errors[0])
                    for t in range(controls.shape[1]):
                        self.move(&sample, controls[i, t, 0], controls[i, t, 1], errors[t + 1])
                        poses[k, i, t, 0], poses[k, i, t, 1] = sample.body.x, sample.body.y
                        poses[k, i, t, 2], clear[k, i, t] = sample.body.theta, not sample.crashed
                        if locating and not sample.crashed:
                            bits[k, i, t] = self.locate(&sample)
        return result

    cdef void begin(self, Sample *sample, Body start, Errors errors) noexcept nogil:
        memset(sample, 0, sizeof(Sample))
        sample.body = start
        sample.body.x += self.position * errors.first
        sample.body.y += self.position * errors.second
        face(&sample.body, start.theta + self.heading * errors.third)
        sample.covariance[0][0] = sample.covariance[1][1] = self.position * self.position
        sample.covariance[2][2] = self.heading * self.heading

    cdef void move(self, Sample *sample, double v, double omega, Errors errors) noexcept nogil:
        """One epoch of a control with its errors, and the filter's prediction step."""
        cdef Body *body = &sample.body
        cdef double x = body.x, y = body.y
        cdef double seconds = self.ticks * self.motion.robot.tick, turning = self.turn * sqrt(v * v + omega * omega)
        cdef int i, j
        sample.crashed |= crashes(self.motion, body, v * (1 + self.speed * errors.first), omega + turning * errors.second,
                                  self.ticks)
        face(body, body.theta + turning * seconds * errors.third)

        cdef double dx = body.x - x, dy = body.y - y
        cdef double[3] lever, by_speed, by_turn
        lever[0], lever[1], lever[2] = -dy, dx, 0  # how an error of heading moves the end of this step
        by_speed[0], by_speed[1], by_speed[2] = self.speed * dx, self.speed * dy, 0
        by_turn[0], by_turn[1], by_turn[2] = -dy / 2, dx / 2, 1
        cdef double[3][3] old
        memcpy(old, sample.covariance, sizeof(old))
        for i in range(3):
            for j in range(3):
                sample.covariance[i][j] += (
                    lever[i] * old[2][j] + old[i][2] * lever[j] + lever[i] * old[2][2] * lever[j]
                    + by_speed[i] * by_speed[j]
                    + (turning * seconds) ** 2 * (by_turn[i] * by_turn[j] + (i == 2 and j == 2)))

    cdef double locate(self, Sample *sample) noexcept nogil:
        """The filter's update by the scan from here. Returns ½ log₂ det(I + Σ J), the entropy that the pose loses."""
        cdef double[3][3] information, gain, adjugate, old
        cdef double determinant = 0
        cdef int i, j, k
        self.constraints(&sample.body, information)
        memcpy(old, sample.covariance, sizeof(old))
        for i in range(3):
            for j in range(3):
                gain[i][j] = i == j
                for k in range(3):
                    gain[i][j] += old[i][k] * information[k][j]
        for i in range(3):
            for j in range(3):
                adjugate[j][i] = (gain[(i + 1) % 3][(j + 1) % 3] * gain[(i + 2) % 3][(j + 2) % 3]
                                  - gain[(i + 1) % 3][(j + 2) % 3] * gain[(i + 2) % 3][(j + 1) % 3])
            determinant += gain[i][0] * adjugate[0][i]
        for i in range(3):
            for j in range(3):
                sample.covariance[i][j] = 0
                for k in range(3):
                    sample.covariance[i][j] += adjugate[i][k] * old[k][j] / determinant
        return max(0.0, log2(determinant) / 2)

    cdef void constraints(self, const Body *body, double[3][3] information) noexcept nogil:
        """J: the Fisher information of matching each return on a known wall against that wall's line."""
        cdef int i, j
        self.matches.add_up(body.x + body.cos * self.mount_x - body.sin * self.mount_y,
                            body.y + body.sin * self.mount_x + body.cos * self.mount_y,
                            body.theta + self.mount_yaw, body.x, body.y, information)
        for i in range(3):
            for j in range(3):
                information[i][j] *= self.beam_weight
        drop_weak_direction(information)


cdef inline bint crashes(Motion motion, Body *moved, double v, double omega, int ticks) noexcept nogil:
    """Drives on whatever happens. A crash is a move towards a wall that the body overlaps."""
    cdef Body body = moved[0]
    cdef Room room = room_at(motion.walls, &body)
    cdef double x, y
    cdef bint has_crashed = False
    cdef int _
    for _ in range(ticks):
        x, y = body.x, body.y
        advance(&motion.robot, &body, v, omega)
        has_crashed |= not keeps_room(&motion.robot, motion.walls, x, y, &body, &room, motion.robot.radius, 0)
    moved[0] = body
    return has_crashed


cdef void drop_weak_direction(double[3][3] information) noexcept nogil:
    cdef double mean = (information[0][0] + information[1][1]) / 2, half = (information[0][0] - information[1][1]) / 2
    cdef double spread = sqrt(half * half + information[0][1] * information[0][1])
    if mean - spread >= DEGENERATE * (mean + spread):
        return
    cdef double angle = atan2(information[0][1], half) / 2
    cdef double[2] strong
    strong[0], strong[1] = cos(angle), sin(angle)
    cdef double with_heading = strong[0] * information[0][2] + strong[1] * information[1][2]
    cdef int i, j
    for i in range(2):
        information[i][2] = information[2][i] = strong[i] * with_heading
        for j in range(2):
            information[i][j] = (mean + spread) * strong[i] * strong[j]
