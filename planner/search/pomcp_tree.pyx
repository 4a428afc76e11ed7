"""POMCP's episodes on the local problem: the tree chooses the first controls, and the default policy the rest.

It does not branch on observations: an episode's reward is already a mean over the sampled maps.
"""

import numpy as np

from libc.math cimport INFINITY, NAN
from libc.stdint cimport uint64_t

from planner.lookahead.tree cimport MAX_HORIZON, Tree
from planner.search.rollout cimport Control, Simulator


cdef class ControlTree(Tree):
    """Each of its `horizon` actions is `held` for so many steps. `best` is the particle of its best episode."""

    cdef Simulator simulator
    cdef const float[:, ::1] actions
    cdef float[:, ::1] particle, best_particle
    cdef readonly object best
    cdef double highest
    cdef int held

    def __init__(self, Simulator simulator, actions, int horizon, int held, double exploration, uint64_t seed):
        Tree.__init__(self, len(actions), horizon, exploration, seed)
        self.simulator, self.actions, self.held, self.highest = simulator, actions, held, -INFINITY
        self.particle, self.best = np.full((2, horizon * held, 2), np.nan, np.float32)
        self.best_particle = self.best

    cdef void episode(self) noexcept nogil:
        cdef int[MAX_HORIZON] path, sequence
        cdef int depth = self.descend(path, sequence), t
        cdef Control *particle = <Control *>&self.particle[0, 0]
        cdef const Control *actions = <const Control *>&self.actions[0, 0]
        for t in range(self.particle.shape[0]):
            particle[t] = actions[sequence[t // self.held]] if t < depth * self.held else Control(NAN, NAN)
        cdef double reward = self.simulator.reward(particle, self.particle.shape[0], 0, -INFINITY)
        for t in range(depth):
            self.back_up(path[t], reward)
        if reward > self.highest:
            self.highest = reward
            self.best_particle[:] = self.particle
