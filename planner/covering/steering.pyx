"""Simulated annealing of the aims that a robot steers for."""

import numpy as np

cimport cython
from libc.math cimport hypot, log
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy, memmove

from planner.covering.driving cimport MOST_AIMS, Aim, Driver, Moment, Trial
from planner.random cimport next_word, uniform

cdef enum:
    BATCH = 128  # moves between looks at the clock

cdef double NEAREST = 0.1  # metres from an aim: a robot may never get closer
cdef double SLOWEST = 0.1  # share of the top speed
cdef double LEAST_CHANGE = 0.04, MOST_CHANGE = 1.2


def improve(Driver driver, first_aims, int moves, double heat, uint64_t seed, expired=bool):
    """The cheapest aims found from these, and their cost. It ends once `expired()` is true."""
    return Chain(driver, seed).run(first_aims, moves, heat, expired)


@cython.final
cdef class Chain:
    cdef Driver driver
    cdef double scale  # metres: the radius of the robot's turn at its top speed
    cdef uint64_t stream

    def __init__(self, Driver driver, uint64_t seed):
        self.driver, self.stream = driver, seed
        self.scale = min(max(0.3, driver.robot.max_speed / driver.robot.max_turn_rate), 2)

    cdef run(self, first_aims, int moves, double heat, expired):
        cdef Trial kept, trial, best
        cdef int move, changed
        cdef double limit
        self.driver.load(&kept, first_aims)
        copy(&best, &kept)
        with nogil:
            for move in range(moves):
                if move % BATCH == BATCH - 1:
                    with gil:
                        if expired():
                            break
                copy(&trial, &kept)
                changed = self.vary(&trial)
                limit = kept.cost - heat * (1 - <double>move / moves) ** 2 * log(1 - uniform(&self.stream))
                if trial.count == kept.count and not memcmp(trial.aims, kept.aims, trial.count * sizeof(Aim)):
                    continue
                trial.cost = self.driver.drive(&trial, changed, limit)
                if trial.cost <= limit:
                    copy(&kept, &trial)
                    if kept.cost < best.cost:
                        copy(&best, &kept)
        return np.array(<double[:best.count, :sizeof(Aim) // sizeof(double)]><double *>best.aims), best.cost

    cdef int vary(self, Trial *trial) noexcept nogil:
        """Returns the first aim that has changed. One that lies on the tour, at the course's end, stays there."""
        cdef double kind = uniform(&self.stream), size = LEAST_CHANGE + MOST_CHANGE * uniform(&self.stream) ** 2
        cdef int at = <int>(uniform(&self.stream) * trial.reached), movable = trial.count - self.driver.has_end
        cdef double dx = self.jitter() * size * self.scale, dy = self.jitter() * size * self.scale
        cdef Aim *aim = &trial.aims[at]
        if kind < 0.12 and at < movable and trial.count > 1:
            trial.count -= 1
            memmove(aim, aim + 1, (trial.count - at) * sizeof(Aim))
        elif kind < 0.18 and trial.count < MOST_AIMS:
            self.add_before(trial, at)
            aim.x, aim.y = aim.x + dx, aim.y + dy
        elif kind < 0.27 and at + 1 < movable:
            aim.x, aim.y, aim[1].x, aim[1].y = aim.x + dx, aim.y + dy, aim[1].x + dx, aim[1].y + dy
        elif kind < 0.40 and at < movable:
            shift_beyond(aim, dx, dy, &trial.begun[at])
        elif kind < 0.62 and at < movable:
            aim.x, aim.y = aim.x + dx, aim.y + dy
        elif kind < 0.82 and at < movable:
            aim.near = max(NEAREST, aim.near + dx)
        elif kind < 0.90:
            aim.speed = min(1.0, max(SLOWEST, aim.speed + self.jitter() * size))
        else:
            aim.swing = min(1.0, max(0.0, aim.swing + self.jitter() * size))
        return at

    cdef void add_before(self, Trial *trial, int at) noexcept nogil:
        """Somewhere on the way to it."""
        cdef Aim *aim = &trial.aims[at]
        cdef double share = uniform(&self.stream)
        memmove(aim + 1, aim, (trial.count - at) * sizeof(Aim))
        trial.count += 1
        aim.x += share * (trial.begun[at].body.x - aim.x)
        aim.y += share * (trial.begun[at].body.y - aim.y)
        aim.near = self.scale / 2

    cdef inline double jitter(self) noexcept nogil:
        """About normal: a sum of three that are uniform."""
        cdef uint64_t word = next_word(&self.stream)
        return ((word & 0xFFFF) + (word >> 16 & 0xFFFF) + (word >> 32 & 0xFFFF)) / 32768.0 - 3


cdef inline void shift_beyond(Aim *aim, double dx, double dy, const Moment *begun) noexcept nogil:
    """So that the robot drives as far towards it as it did."""
    cdef double before = hypot(aim.x - begun.body.x, aim.y - begun.body.y)
    aim.x, aim.y = aim.x + dx, aim.y + dy
    aim.near = max(NEAREST, aim.near + hypot(aim.x - begun.body.x, aim.y - begun.body.y) - before)


cdef inline void copy(Trial *to, const Trial *trial) noexcept nogil:
    to.count, to.reached, to.cost = trial.count, trial.reached, trial.cost
    memcpy(to.aims, trial.aims, trial.count * sizeof(Aim))
    memcpy(to.begun, trial.begun, trial.reached * sizeof(Moment))
    memcpy(to.neared, trial.neared, trial.reached * sizeof(Moment))
