"""The known walls that a scan would be matched against, for the pose term.

Noisy paths come to the same places again and again. So, as in the kernel, beams start at the centre of the scanner's
square and run in fixed directions, and each is cast once.
"""

import numpy as np

from libc.math cimport M_PI, floor, sqrt
from libc.string cimport memset

from planner.mapping.distance cimport Field, clearance

cdef enum:
    BEAMS = 48  # cast in a field of view; each stands for its share of the scanner's
    MOST_DIRECTIONS = 720
    KEPT = 128  # squares each way; one that lies this far from another takes its place


cdef class WallMatches:
    """On squares of this side. The map must not change meanwhile."""

    def __cinit__(self, Motion motion not None, laser, double side):
        cdef const Field *walls = motion.walls
        self.motion, self.side, self.reach, self.fov = motion, side, laser.range, laser.fov
        self.directions = min(round(BEAMS * 2 * M_PI / max(laser.fov, 1e-9)), MOST_DIRECTIONS)
        angles = (np.arange(self.directions) + 0.5) * 2 * M_PI / self.directions
        self.units = np.column_stack([np.cos(angles), np.sin(angles)])
        self.left, self.bottom = walls.left, walls.bottom
        self.occupants = np.full((KEPT, KEPT, 2), np.nan)
        self.matches = np.empty((KEPT, KEPT, self.directions), "f4, f4, f4, i4")

    cdef void add_up(self, double x, double y, double heading, double about_x, double about_y,
                     double[3][3] information) noexcept nogil:
        """The mean over the beams of a scanner at this pose, of the square of each match's row of the Jacobian."""
        cdef double column = floor((x - self.left) / self.side), row = floor((y - self.bottom) / self.side)
        cdef int i = <long>row & (KEPT - 1), j = <long>column & (KEPT - 1)
        cdef Match *matches = &self.matches[i, j, 0]
        if self.occupants[i, j, 0] != row or self.occupants[i, j, 1] != column:
            self.occupants[i, j, 0], self.occupants[i, j, 1] = row, column
            memset(matches, 0, self.directions * sizeof(Match))
        x, y = self.left + (column + 0.5) * self.side, self.bottom + (row + 0.5) * self.side
        cdef double turns = (heading - self.fov / 2) / (2 * M_PI)
        cdef int direction = <int>((turns - floor(turns)) * self.directions + 0.5) % self.directions, _
        cdef int count = max(1, <int>(self.fov / (2 * M_PI) * self.directions + 0.5))
        cdef double xx = 0, xy = 0, yy = 0, xt = 0, yt = 0, tt = 0, nx, ny, moment
        for _ in range(count):
            if not matches[direction].is_cast:
                matches[direction] = self.cast(x, y, direction)
            nx, ny = matches[direction].nx, matches[direction].ny
            moment = matches[direction].moment + ny * (x - about_x) - nx * (y - about_y)
            xx, xy, yy = xx + nx * nx, xy + nx * ny, yy + ny * ny
            xt, yt, tt = xt + nx * moment, yt + ny * moment, tt + moment * moment
            direction = direction + 1 if direction + 1 < self.directions else 0
        information[0][0], information[1][1], information[2][2] = xx / count, yy / count, tt / count
        information[0][1] = information[1][0] = xy / count
        information[0][2] = information[2][0] = xt / count
        information[1][2] = information[2][1] = yt / count

    cdef Match cast(self, double x0, double y0, int direction) noexcept nogil:
        cdef const Field *walls = self.motion.walls
        cdef double cell = 1 / walls.per_metre, dx = self.units[direction, 0], dy = self.units[direction, 1]
        cdef double along = 0, room = cell, x = 0, y = 0, nx, ny
        while along <= self.reach and room > 0.6 * cell:
            x, y = x0 + along * dx, y0 + along * dy
            room = clearance(self.motion.unseen, x, y)
            along += max(room - cell / 2, cell / 2)
        if room > 0.6 * cell or clearance(walls, x, y) > cell:
            return Match(0, 0, 0, True)  # out of range, or into unknown space
        away_from_wall(walls, x - cell * dx, y - cell * dy, cell, &nx, &ny)
        away_from_wall(walls, x + 3 * cell * nx, y + 3 * cell * ny, 2.5 * cell, &nx, &ny)
        return Match(nx, ny, ny * (x - x0) - nx * (y - y0), True)


cdef inline void away_from_wall(const Field *walls, double x, double y, double step, double *nx, double *ny) noexcept nogil:
    cdef double dx = clearance(walls, x + step, y) - clearance(walls, x - step, y)
    cdef double dy = clearance(walls, x, y + step) - clearance(walls, x, y - step)
    cdef double length = max(sqrt(dx * dx + dy * dy), 1e-9)
    nx[0], ny[0] = dx / length, dy / length
