"""The search tree of open-loop POMCP, apart from any model."""

import numpy as np

from libc.math cimport INFINITY, log, sqrt

from planner.random cimport next_word

cdef enum:
    UNTRIED = 0  # as a child; the root is nobody's
    INFEASIBLE = -1


cdef class Tree:
    """Node 0 is the root. Each episode adds one node at most, and the tree grows for as long as it is asked to."""

    def __init__(self, int actions, int horizon, double exploration, uint64_t seed):
        if not 0 < horizon <= MAX_HORIZON:
            raise ValueError("a tree's horizon is 1 to 100")
        self.horizon, self.exploration, self.stream, self.size = horizon, exploration, seed, 1
        self.nodes, self.children = np.zeros(1, "f8, i4, i4"), np.zeros((1, actions), np.intc)

    def grow(self, int episodes):
        if self.size + episodes > len(self.nodes):
            self.reserve(max(episodes, len(self.nodes)))
        with nogil:
            for _ in range(episodes):
                self.episode()

    cdef reserve(self, int count):
        """Room for so many more nodes."""
        self.nodes = np.concatenate([self.nodes.base, np.zeros(count, self.nodes.base.dtype)])
        self.children = np.pad(self.children, ((0, count), (0, 0)))

    cdef void episode(self) noexcept nogil:
        """A subclass descends, simulates the actions and a rollout, and backs up the return of each node."""

    cdef bint expand(self, int node, int action, int depth) noexcept nogil:
        """Whether the action is feasible. If so, its child will be the node with the number `size`."""
        return True

    cdef int descend(self, int *path, int *sequence) noexcept nogil:
        """To a new node, the horizon or a dead end. Lists the nodes and actions on the way, and returns their count."""
        cdef int node = 0, depth = 0
        while depth < self.horizon and (node == 0 or self.nodes[node].visits):
            sequence[depth] = self.select(node, depth)
            if sequence[depth] < 0:
                break
            node = path[depth] = self.children[node, sequence[depth]]
            depth += 1
        self.nodes[0].visits += 1
        return depth

    cdef int select(self, int node, int depth) noexcept nogil:
        """An untried action at random, or else the highest upper confidence bound. −1 if none is feasible."""
        cdef int *children = &self.children[node, 0]
        cdef int actions = self.children.shape[1], action = 0, best = -1, skip
        while self.nodes[node].tried < actions:
            skip = next_word(&self.stream) % (actions - self.nodes[node].tried)
            for action in range(actions):
                skip -= children[action] == UNTRIED
                if skip < 0:
                    break
            self.nodes[node].tried += 1
            if self.expand(node, action, depth):
                children[action] = self.size
                self.size += 1
                return action
            children[action] = INFEASIBLE
        cdef double bonus = self.exploration * sqrt(log(max(1, self.nodes[node].visits))), bound, highest = -INFINITY
        for action in range(actions):
            if children[action] > 0:
                bound = self.nodes[children[action]].value + bonus / sqrt(self.nodes[children[action]].visits)
                if bound > highest:
                    best, highest = action, bound
        return best

    cdef void back_up(self, int node, double total) noexcept nogil:
        self.nodes[node].visits += 1
        self.nodes[node].value += (total - self.nodes[node].value) / self.nodes[node].visits
