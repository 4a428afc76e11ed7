"""Algorithm 1: one tree of open-loop POMCP."""

import numpy as np

from libc.math cimport INFINITY, log, sqrt
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from planner.kernel.tracer cimport Sight, Tracer
from planner.motion.model cimport Body, Motion, as_body, hold
from planner.motion.noise cimport Noise, Sample
from planner.random cimport next_word

cdef enum:
    UNTRIED = 0  # as a child; the root is nobody's
    INFEASIBLE = -1
    MAX_HORIZON = 100
    ROLLOUT_TRIES = 10
    ROLLOUT_LANES = 2  # a rollout's own randomness dwarfs that of the maps, and fewer lanes let beams end sooner
    KEPT_CELLS = 1 << 21  # of sights, in the whole tree


cdef struct Node:
    Body body  # where its sequence leads without noise
    double value
    int visits, untried
    Sight sight  # of the scan from there, once it is kept; `cells` is NULL until then


cdef class Tree:
    """Node 0 is the root. Each episode adds one node at most, and the tree grows for as long as it is asked to."""

    cdef Motion motion
    cdef Tracer tracer
    cdef Noise noise
    cdef const double[:, ::1] actions
    cdef double exploration, discount
    cdef int horizon, ticks, size, kept
    cdef uint64_t stream, map_key
    cdef Sample sample
    cdef object node_memory
    cdef Node *nodes
    cdef int[:, ::1] children  # (node, action)
    cdef uint32_t[::1] kept_cells
    cdef uint64_t[::1] kept_lanes
    cdef double[::1] best_returns  # by first action
    cdef int[:, ::1] best_sequences  # (first action, epoch); −1 after a dead end

    def __init__(self, Motion motion, Tracer tracer, Noise noise, state, actions, int ticks, double exploration,
                 double discount, uint64_t seed):
        """The horizon is the tracer's. `noise` may be None."""
        if tracer.backend.lanes != 64 or tracer.horizon > MAX_HORIZON:
            raise ValueError("a tree needs a one-word tracer, with a horizon of 100 at most")
        self.motion, self.tracer, self.noise, self.actions = motion, tracer, noise, actions
        self.horizon, self.ticks, self.exploration, self.discount = tracer.horizon, ticks, exploration, discount
        self.stream = seed
        self.map_key = next_word(&self.stream)
        self.kept_cells, self.kept_lanes = np.empty(KEPT_CELLS, np.uint32), np.empty(KEPT_CELLS, np.uint64)
        self.best_returns = np.full(len(actions), -np.inf)
        self.best_sequences = np.full((len(actions), self.horizon), -1, np.intc)
        self.node_memory, self.children = np.zeros((0, sizeof(Node)), np.uint8), np.zeros((0, len(actions)), np.intc)
        self.reserve(1)
        self.add(as_body(state))

    def grow(self, int episodes):
        self.reserve(self.size + episodes)
        cdef int _
        with nogil:
            for _ in range(episodes):
                self.episode()
            self.tracer.use_lanes(0, 64)

    def root(self):
        """By first action: visits, the mean return, and the actions of its best episode."""
        visits, values = np.zeros(len(self.actions), int), np.zeros(len(self.actions))
        for action, child in enumerate(self.children[0]):
            if child > 0:
                visits[action], values[action] = self.nodes[child].visits, self.nodes[child].value
        return visits, values, np.array(self.best_sequences)

    cdef reserve(self, int count):
        cdef int more = max(count, 2 * len(self.node_memory)) - len(self.node_memory)
        if count > len(self.node_memory):
            self.node_memory = np.pad(self.node_memory, ((0, more), (0, 0)))
            self.children = np.pad(self.children, ((0, more), (0, 0)))
            self.nodes = <Node *><size_t>self.node_memory.ctypes.data

    cdef int add(self, Body body) noexcept nogil:
        self.nodes[self.size].body, self.nodes[self.size].untried = body, self.actions.shape[0]
        self.size += 1
        return self.size - 1

    cdef void episode(self) noexcept nogil:
        """SIMULATE: down the tree to a new node, a rollout to the horizon, and the returns back up."""
        cdef int[MAX_HORIZON] path, sequence
        cdef double[MAX_HORIZON] rewards
        cdef int node = 0, depth = 0, t
        self.begin()
        while depth < self.horizon and (node == 0 or self.nodes[node].visits):
            sequence[depth] = self.select(node, depth)
            if sequence[depth] < 0:
                break
            node = path[depth] = self.children[node, sequence[depth]]
            if self.noise is None and not self.nodes[node].visits:  # most nodes get no second visit
                self.use_few_lanes()
            rewards[depth] = self.reward(&self.nodes[node].body, sequence[depth], depth, self.nodes + node)
            depth += 1
        cdef double total = self.rollout(self.nodes[node].body, depth, sequence)
        for t in range(depth - 1, -1, -1):
            total = rewards[t] + self.discount * total
            self.nodes[path[t]].visits += 1
            self.nodes[path[t]].value += (total - self.nodes[path[t]].value) / self.nodes[path[t]].visits
        self.nodes[0].visits += 1
        if depth and total > self.best_returns[sequence[0]]:
            self.best_returns[sequence[0]] = total
            memcpy(&self.best_sequences[sequence[0], 0], sequence, self.horizon * sizeof(int))

    cdef void begin(self) noexcept nogil:
        self.tracer.forget()
        self.tracer.use_lanes(0, 64)
        if self.noise is not None:
            self.use_few_lanes()
            self.map_key = next_word(&self.stream)
            self.noise.begin(&self.sample, self.nodes[0].body, &self.stream)

    cdef void use_few_lanes(self) noexcept nogil:
        self.tracer.use_lanes(next_word(&self.stream) % (64 // ROLLOUT_LANES) * ROLLOUT_LANES, ROLLOUT_LANES)

    cdef int select(self, int node, int depth) noexcept nogil:
        """An untried action at random, or else the highest upper confidence bound. −1 if none is feasible."""
        cdef int *children = &self.children[node, 0]
        cdef int action = 0, best = -1, skip
        cdef Body body
        while self.nodes[node].untried:
            skip = next_word(&self.stream) % self.nodes[node].untried
            for action in range(self.actions.shape[0]):
                skip -= children[action] == UNTRIED
                if skip < 0:
                    break
            self.nodes[node].untried -= 1
            body = self.nodes[node].body
            if self.apply(&body, action, depth):
                children[action] = self.add(body)
                return action
            children[action] = INFEASIBLE
        cdef double bonus = self.exploration * sqrt(log(max(1, self.nodes[node].visits))), bound, highest = -INFINITY
        for action in range(self.actions.shape[0]):
            if children[action] > 0:
                bound = self.nodes[children[action]].value + bonus / sqrt(self.nodes[children[action]].visits)
                if bound > highest:
                    best, highest = action, bound
        return best

    cdef double rollout(self, Body body, int depth, int *sequence) noexcept nogil:
        """Feasible actions at random, up to the horizon or a dead end."""
        cdef double total = 0, weight = 1
        cdef int t, action = 0, _
        for t in range(depth, self.horizon):
            for _ in range(ROLLOUT_TRIES if action >= 0 else 0):
                action = next_word(&self.stream) % self.actions.shape[0]
                if self.apply(&body, action, t):
                    total += weight * self.reward(&body, action, t, NULL)
                    break
            else:
                action = -1
            sequence[t], weight = action, weight * self.discount
        return total

    cdef inline bint apply(self, Body *body, int action, int depth) noexcept nogil:
        return hold(&self.motion.robot, self.motion.walls if depth else self.motion.unseen, body,
                    self.actions[action, 0], self.actions[action, 1], self.ticks)

    cdef double reward(self, const Body *body, int action, int depth, Node *node) noexcept nogil:
        """ρ: the bits from the scan at the end of an action. Without noise, a node keeps the sight of its second visit."""
        cdef const Sight *sight
        if self.noise is not None:
            self.noise.move(&self.sample, self.actions[action, 0], self.actions[action, 1], &self.stream)
            if self.sample.crashed:
                return 0
            body = &self.sample.body
            return (self.noise.locate(&self.sample)
                    + self.tracer.learn(self.tracer.look(body.x, body.y, body.theta, self.map_key, depth)))
        if node != NULL and node.sight.cells != NULL:
            return self.tracer.learn(&node.sight)
        sight = self.tracer.look(body.x, body.y, body.theta, self.map_key, depth)
        if node != NULL and node.visits > 0 and self.kept + sight.count < KEPT_CELLS:
            node.sight = Sight(sight.count, &self.kept_cells[self.kept], <uint8_t *>&self.kept_lanes[self.kept])
            memcpy(node.sight.cells, sight.cells, sight.count * sizeof(uint32_t))
            memcpy(node.sight.lanes, sight.lanes, sight.count * sizeof(uint64_t))
            self.kept += sight.count
        return self.tracer.learn(sight)
