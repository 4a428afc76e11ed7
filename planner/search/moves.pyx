"""SMC's moves: Metropolis steps that each change a stretch of a particle's controls."""

from libc.math cimport INFINITY, NAN, log
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy, memmove

from planner.motion.model cimport clamp
from planner.random cimport uniform
from planner.search.rollout cimport STEPS, Control, Simulator, Step

cdef double LONGEST = 12  # steps in a stretch
cdef double EARLY = 1.4  # the power that favours early stretches, which are the ones that will be driven


def move(Simulator simulator, float[:, :, ::1] particles, double[::1] rewards, int moves, double temperature,
         uint64_t stream):
    """Makes so many moves with each particle. It changes the particles and their rewards in place."""
    cdef Control[STEPS] trial
    cdef Control *particle
    cdef int horizon = min(particles.shape[1], STEPS), i, first, _
    cdef double floor, reward
    cdef size_t size = horizon * sizeof(Control)
    with nogil:
        for i in range(particles.shape[0]):
            particle = <Control *>&particles[i, 0, 0]
            simulator.reward(particle, horizon, 0, -INFINITY)
            simulator.keep(0)
            for _ in range(moves):
                memcpy(trial, particle, size)
                first = vary(simulator, trial, min(horizon, simulator.kept.length), &stream)
                if not memcmp(trial, particle, size):
                    continue
                floor = rewards[i] + temperature * log(1 - uniform(&stream))  # drawn first, so a rollout can give up
                reward = simulator.reward(trial, horizon, first, floor)
                if reward >= floor:
                    rewards[i] = reward
                    memcpy(particle, trial, size)
                    simulator.keep(first)


cdef int vary(Simulator simulator, Control *controls, int horizon, uint64_t *stream) noexcept nogil:
    """Changes the controls of the simulator's kept rollout. Returns the first step that may differ.

    `kind` picks the move, in percent. `change` is its size, and `other` picks among its variants.
    """
    cdef double kind = 100 * uniform(stream), top = simulator.robot.max_speed, turn = simulator.robot.max_turn_rate
    cdef int first = <int>(uniform(stream) ** EARLY * horizon), t, shift
    cdef int end = min(horizon, first + 1 + <int>(LONGEST * uniform(stream) ** 2))
    cdef double change = (2 * uniform(stream) - 1) * uniform(stream), other = uniform(stream)
    cdef const Step *applied = simulator.kept.steps + 1
    if kind < 18:  # turn more or less, and then mostly steer back to the way
        for t in range(first, end):
            controls[t].omega = clamp(applied[t].control.omega + 2 * turn * change, turn)
        for t in range(end, min(horizon, end + <int>((3 * other - 1) * LONGEST))):
            controls[t].omega = NAN
    elif kind < 27:  # drive faster or slower
        for t in range(first, end):
            controls[t].v = max(0, min(top, applied[t].body.v + top * change))
    elif kind < 39:  # drive at the top speed
        for t in range(first, end):
            controls[t].v = top
    elif kind < 45:  # hold a new control
        for t in range(first, end):
            controls[t] = Control(min(top, 1.5 * top * other), clamp(4 * turn * change, turn))
    elif kind < 51:  # leave the turn rate, the speed or both to the default policy
        for t in range(first, end):
            controls[t] = Control(NAN if other > 0.3 else controls[t].v, NAN if other < 0.7 else controls[t].omega)
    elif kind < 63:  # begin the next turn now
        end = min(end, horizon - 1)
        for t in range(first, end):
            controls[t].omega = applied[end].control.omega
            if other < 0.5:
                controls[t].v = applied[t].control.v if other < 0.25 else top
    elif kind < 70:  # drop a step
        memmove(controls + first, controls + first + 1, (horizon - first - 1) * sizeof(Control))
    elif kind < 75:  # repeat a step
        memmove(controls + first + 1, controls + first, (horizon - first - 1) * sizeof(Control))
    else:  # do the same a few steps sooner
        shift = 1 + <int>(3 * other * other)
        for t in range(first, min(horizon - shift, 2 * end - first + 2)):
            controls[t].omega = applied[t + shift].control.omega
            if change > 0:
                controls[t].v = applied[t + shift].control.v
    return first
