"""SMC's moves: Metropolis steps that change a stretch of a particle's controls."""

import os

from libc.math cimport INFINITY, NAN, log
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy, memmove

from planner.random cimport next_word, uniform
from planner.search.rollout cimport MOST_STEPS, Control, Simulator, Step

import numpy as np

cdef double[12] KINDS
cdef double SKEW, LONG, SIZE
def configure():
    global SKEW, LONG, SIZE
    SIZE = float(os.environ.get('SIZE', 1))
    odds = np.array([float(os.environ.get(f"K{i}", x)) for i, x in enumerate((1,1.5,1,1,2,2,2,2,0,0,0,4))])
    for i, x in enumerate(np.cumsum(odds) / odds.sum()):
        KINDS[i] = x
    SKEW, LONG = float(os.environ.get("SKEW", 1.4)), float(os.environ.get("LONG", 12))
configure()


def move(Simulator simulator, float[:, :, ::1] particles, double[::1] rewards, int moves, double temperature,
         uint64_t stream):
    cdef Control[MOST_STEPS] trial
    cdef Control *particle
    cdef int horizon = particles.shape[1], i, first, _
    cdef double floor, reward
    cdef size_t size = horizon * sizeof(Control)
    with nogil:
        for i in range(particles.shape[0]):
            particle = <Control *>&particles[i, 0, 0]
            simulator.reward(particle, 0, -INFINITY)
            simulator.keep(0)
            for _ in range(moves):
                memcpy(trial, particle, size)
                first = vary(simulator, trial, min(horizon, simulator.kept.length), &stream)
                if not memcmp(trial, particle, size):
                    continue
                floor = rewards[i] + temperature * log(1 - uniform(&stream))
                reward = simulator.reward(trial, first, floor)
                if reward >= floor:
                    rewards[i] = reward
                    memcpy(particle, trial, size)
                    simulator.keep(first)


cdef int vary(Simulator simulator, Control *controls, int horizon, uint64_t *stream) noexcept nogil:
    cdef double kind = uniform(stream), top = simulator.robot.max_speed, turn = simulator.robot.max_turn_rate
    cdef int first = <int>(uniform(stream) ** SKEW * horizon), t, length, shift
    cdef int end = min(horizon, first + 1 + <int>(LONG * uniform(stream) ** 2))
    cdef double change = SIZE * (2 * uniform(stream) - 1) * uniform(stream), other = uniform(stream)
    cdef const Step *applied = simulator.kept.steps + 1
    if kind < KINDS[0]:
        for t in range(first, end):
            controls[t].omega = max(-turn, min(turn, applied[t].control.omega + 2 * turn * change))
    elif kind < KINDS[1]:
        for t in range(first, end):
            controls[t].v = max(0, min(top, applied[t].body.v + top * change))
    elif kind < KINDS[2]:
        for t in range(first, end):
            controls[t] = Control(min(top, 1.5 * top * other), max(-turn, min(turn, 4 * turn * change)))
    elif kind < KINDS[3]:
        for t in range(first, end):
            if other < 0.7:
                controls[t].omega = NAN
            if other > 0.3:
                controls[t].v = NAN
    elif kind < KINDS[4]:
        end = min(end, horizon - 1)
        for t in range(first, end):
            controls[t].omega = applied[end].control.omega
            if other < 0.5:
                controls[t].v = applied[t].control.v if other < 0.25 else top
    elif kind < KINDS[5]:
        if other < 0.6:
            memmove(controls + first, controls + first + 1, (horizon - first - 1) * sizeof(Control))
        else:
            memmove(controls + first + 1, controls + first, (horizon - first - 1) * sizeof(Control))
    elif kind < KINDS[6]:
        for t in range(first, end):
            controls[t].v = top
    elif kind < KINDS[7]:
        for t in range(first, end):
            controls[t].omega = max(-turn, min(turn, applied[t].control.omega + 2 * turn * change))
        for t in range(end, min(horizon, end + 1 + <int>(other * 2 * LONG))):
            controls[t].omega = NAN
    elif kind < KINDS[8]:
        for t in range(first, end):
            controls[t].omega = simulator.kept.steps[first].control.omega
    elif kind < KINDS[9]:
        for t in range(first, end):
            controls[t].omega = turn if other < 0.4 else -turn if other < 0.8 else 0
    elif kind < KINDS[10]:
        for t in range(first, end):
            controls[t].v = top * other
    else:
        length = end - first
        shift = 1 + <int>(3 * other * other)
        end = min(horizon - shift, first + 2 * length + 2)
        for t in range(first, end):
            controls[t].omega = applied[t + shift].control.omega
            if change > 0:
                controls[t].v = applied[t + shift].control.v
    return first
