"""Motion noise, and Theorem 1's first term: what a scan tells about the pose."""

import numpy as np

from libc.math cimport atan2, cos, hypot, log2, sin
from libc.string cimport memcpy, memset

from planner.mapping.distance cimport Field, clearance
from planner.motion.model cimport advance, as_body, face
from planner.random cimport normal, scrambled

cdef enum:
    BEAMS = 48  # cast for the pose term; each stands for its share of the scanner's

# A direction with less than this share of the other's information has none: that much comes from a wall's pixels.
cdef double DEGENERATE = 0.03


cdef class Noise:
    """The velocity motion model of Thrun, Burgard and Fox, with an extended Kalman filter for the pose."""

    def __init__(self, Motion motion, settings, laser, int ticks):
        noise = settings.uncertainty
        self.motion, self.ticks = motion, ticks
        self.speed, self.turn, self.position, self.heading = noise.speed, noise.turn, noise.position, noise.heading
        self.reach, self.fov = laser.range, laser.fov
        self.mount_x, self.mount_y, self.mount_yaw = laser.mount
        self.beam_weight = laser.beams / BEAMS / (settings.laser.noise ** 2 + settings.resolution ** 2 / 12)

    def paths(self, state, const double[:, :, ::1] controls, int count, uint64_t seed, bint locating=True):
        """For K draws of each sequence: poses (K, M, H, 3), the pose term (K, M, H), and whether it is still clear.

        Every sequence gets the same draws.
        """
        shape = count, controls.shape[0], controls.shape[1]
        result = np.zeros((*shape, 3)), np.zeros(shape), np.zeros(shape, bool)
        cdef double[:, :, :, ::1] poses = result[0]
        cdef double[:, :, ::1] bits = result[1]
        cdef unsigned char[:, :, ::1] clear = result[2].view(np.uint8)
        cdef Body start = as_body(state)
        cdef Sample sample
        cdef uint64_t stream
        cdef Py_ssize_t k, i, t
        with nogil:
            for k in range(count):
                for i in range(controls.shape[0]):
                    stream = scrambled(scrambled(seed) + k)
                    self.begin(&sample, start, &stream)
                    for t in range(controls.shape[1]):
                        self.move(&sample, controls[i, t, 0], controls[i, t, 1], &stream)
                        poses[k, i, t, 0], poses[k, i, t, 1] = sample.body.x, sample.body.y
                        poses[k, i, t, 2], clear[k, i, t] = sample.body.theta, not sample.crashed
                        if locating:
                            bits[k, i, t] = self.locate(&sample)
        return result

    cdef void begin(self, Sample *sample, Body start, uint64_t *stream) noexcept nogil:
        memset(sample, 0, sizeof(Sample))
        sample.body = start
        sample.body.x += self.position * normal(stream)
        sample.body.y += self.position * normal(stream)
        face(&sample.body, start.theta + self.heading * normal(stream))
        sample.covariance[0][0] = sample.covariance[1][1] = self.position * self.position
        sample.covariance[2][2] = self.heading * self.heading

    cdef void move(self, Sample *sample, double v, double omega, uint64_t *stream) noexcept nogil:
        """One epoch of a control with its errors, and the filter's prediction step."""
        cdef Body *body = &sample.body
        cdef const Field *walls = self.motion.walls
        cdef double x = body.x, y = body.y, room = clearance(walls, x, y), before
        cdef double seconds = self.ticks * self.motion.robot.tick, turning = self.turn * hypot(v, omega)
        cdef int _, i, j
        v *= 1 + self.speed * normal(stream)
        omega += turning * normal(stream)
        for _ in range(self.ticks):
            advance(&self.motion.robot, body, v, omega)
            before, room = room, clearance(walls, body.x, body.y)
            sample.crashed |= room < min(before, self.motion.robot.radius)
        face(body, body.theta + turning * seconds * normal(stream))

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
        cdef const Field *walls = self.motion.walls
        cdef double cell = 1 / walls.per_metre, angle, dx, dy, along, room, x = 0, y = 0, nx, ny
        cdef double x0 = body.x + cos(body.theta) * self.mount_x - sin(body.theta) * self.mount_y
        cdef double y0 = body.y + sin(body.theta) * self.mount_x + cos(body.theta) * self.mount_y
        cdef double[3] row
        cdef int beam, i, j
        memset(information, 0, 9 * sizeof(double))
        for beam in range(BEAMS):
            angle = body.theta + self.mount_yaw + self.fov * ((beam + 0.5) / <int>BEAMS - 0.5)
            dx, dy, along, room = cos(angle), sin(angle), 0, cell
            while along <= self.reach and room > 0.6 * cell:
                x, y = x0 + along * dx, y0 + along * dy
                room = clearance(self.motion.unseen, x, y)
                along += max(room - cell / 2, cell / 2)
            if room > 0.6 * cell or clearance(walls, x, y) > cell:
                continue  # out of range, or into unknown space
            away_from_wall(walls, x - cell * dx, y - cell * dy, cell, &nx, &ny)
            away_from_wall(walls, x + 3 * cell * nx, y + 3 * cell * ny, 2.5 * cell, &nx, &ny)
            row[0], row[1], row[2] = nx, ny, ny * (x - body.x) - nx * (y - body.y)
            for i in range(3):
                for j in range(3):
                    information[i][j] += self.beam_weight * row[i] * row[j]
        drop_weak_direction(information)


cdef inline void away_from_wall(const Field *walls, double x, double y, double step, double *nx, double *ny) noexcept nogil:
    cdef double dx = clearance(walls, x + step, y) - clearance(walls, x - step, y)
    cdef double dy = clearance(walls, x, y + step) - clearance(walls, x, y - step)
    nx[0], ny[0] = dx / max(hypot(dx, dy), 1e-9), dy / max(hypot(dx, dy), 1e-9)


cdef void drop_weak_direction(double[3][3] information) noexcept nogil:
    cdef double mean = (information[0][0] + information[1][1]) / 2, half = (information[0][0] - information[1][1]) / 2
    cdef double spread = hypot(half, information[0][1]), angle = atan2(information[0][1], half) / 2
    if mean - spread >= DEGENERATE * (mean + spread):
        return
    cdef double[2] strong
    strong[0], strong[1] = cos(angle), sin(angle)
    cdef double with_heading = strong[0] * information[0][2] + strong[1] * information[1][2]
    cdef int i, j
    for i in range(2):
        information[i][2] = information[2][i] = strong[i] * with_heading
        for j in range(2):
            information[i][j] = (mean + spread) * strong[i] * strong[j]
