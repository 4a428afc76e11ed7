"""Algorithm 1: one tree of open-loop POMCP."""

import numpy as np

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from planner.kernel.sights cimport Sights
from planner.kernel.tracer cimport GROUPS, Sight, Tracer
from planner.lookahead.tree cimport MAX_HORIZON, Tree
from planner.motion.model cimport Body, Motion, as_body, hold
from planner.motion.noise cimport Noise, Sample, draw_errors
from planner.random cimport next_word

cdef enum:
    ROLLOUT_TRIES = 10
    KEPT_CELLS = 1 << 21  # of sights, in the whole tree


cdef struct Scan:
    # A node's.
    Body body  # where its sequence leads without noise
    Sight sight  # from there, once it is kept; `cells` is NULL until then
    double reward  # that it earns after the scans of the nodes above, once its sight is kept


cdef class InformationTree(Tree):
    cdef Motion motion
    cdef Tracer tracer
    cdef Noise noise
    cdef Sights sights
    cdef const double[:, ::1] actions, foreseen
    cdef double discount
    cdef int ticks
    cdef uint64_t map_key  # with noise, each episode has other maps
    cdef uint64_t misread_stream  # the same for the whole tree, whose nodes keep what they saw
    cdef Sample sample
    cdef object scan_memory
    cdef Scan *scans  # by node
    cdef double[::1] best_returns  # by first action
    cdef int[:, ::1] best_sequences  # (first action, epoch); −1 after a dead end

    def __init__(self, Motion motion, Tracer tracer, Noise noise, state, actions, int ticks, double exploration,
                 double discount, uint64_t seed, foreseen=np.zeros((0, 3))):
        """The horizon is the tracer's, less the poses that teammates are `foreseen` to scan from. `noise` may be None."""
        Tree.__init__(self, len(actions), tracer.horizon - len(foreseen), exploration, seed)
        self.motion, self.tracer, self.noise, self.actions = motion, tracer, noise, actions
        self.ticks, self.discount, self.foreseen, self.sights = ticks, discount, foreseen, Sights(tracer, KEPT_CELLS)
        self.map_key = self.misread_stream = tracer.next_key(&self.stream)
        self.best_returns = np.full(len(actions), -np.inf)
        self.best_sequences = np.full((len(actions), self.horizon), -1, np.intc)
        self.scan_memory = np.zeros((1, sizeof(Scan)), np.uint8)
        self.reserve(0)
        self.scans[0].body = as_body(state)
        cdef double far = motion.robot.max_speed * motion.robot.tick * ticks * self.horizon
        tracer.chart(state.x - far, state.y - far, state.x + far, state.y + far)

    def grow(self, int episodes):
        self.tracer.misread_by(self.misread_stream)
        Tree.grow(self, episodes)
        self.tracer.use_group(-1)

    def root(self):
        """By first action: visits, the mean return, and the actions of its best episode."""
        visits, values = np.zeros(len(self.actions), int), np.zeros(len(self.actions))
        for action, child in enumerate(self.children[0]):
            if child > 0:
                visits[action], values[action] = self.nodes[child].visits, self.nodes[child].value
        return visits, values, np.array(self.best_sequences)

    cdef reserve(self, int count):
        Tree.reserve(self, count)
        self.scan_memory = np.pad(self.scan_memory, ((0, count), (0, 0)))
        self.scans = <Scan *><size_t>self.scan_memory.ctypes.data

    cdef bint expand(self, int node, int action, int depth) noexcept nogil:
        self.scans[self.size].body = self.scans[node].body
        return self.apply(&self.scans[self.size].body, action, depth)

    cdef void episode(self) noexcept nogil:
        """SIMULATE: down the tree to a new node, a rollout to the horizon, and the returns back up."""
        cdef int[MAX_HORIZON] path, sequence
        cdef double[MAX_HORIZON] rewards
        self.begin()
        cdef int depth = self.descend(path, sequence), t
        if self.noise is None:
            self.reward_nodes(path, depth, rewards)
        for t in range(0 if self.noise is None else depth):
            rewards[t] = self.reward(NULL, sequence[t], t)
        cdef double total = self.rollout(self.scans[path[depth - 1] if depth else 0].body, depth, sequence)
        for t in range(depth - 1, -1, -1):
            total = rewards[t] + self.discount * total
            self.back_up(path[t], total)
        if depth and total > self.best_returns[sequence[0]]:
            self.best_returns[sequence[0]] = total
            memcpy(&self.best_sequences[sequence[0], 0], sequence, self.horizon * sizeof(int))

    cdef void begin(self) noexcept nogil:
        self.tracer.forget()
        if self.noise is not None:
            self.use_few_lanes()
            self.map_key = self.tracer.next_key(&self.stream)
            self.noise.begin(&self.sample, self.scans[0].body, draw_errors(&self.stream))
        elif self.foreseen.shape[0]:
            self.tracer.use_group(-1)
        cdef int i
        for i in range(self.foreseen.shape[0]):
            self.tracer.glance(self.foreseen[i, 0], self.foreseen[i, 1], self.foreseen[i, 2], self.map_key, self.horizon + i)

    cdef void use_few_lanes(self) noexcept nogil:
        """A rollout's own randomness dwarfs that of the maps, and fewer lanes let beams end sooner."""
        self.tracer.use_group(next_word(&self.stream) % GROUPS)

    cdef double rollout(self, Body body, int depth, int *sequence) noexcept nogil:
        """Feasible actions at random, up to the horizon or a dead end."""
        cdef double total = 0, weight = 1
        cdef int t, action = 0, _
        for t in range(depth, self.horizon):
            for _ in range(ROLLOUT_TRIES if action >= 0 else 0):
                action = next_word(&self.stream) % self.actions.shape[0]
                if self.apply(&body, action, t):
                    total += weight * self.reward(&body, action, t)
                    break
            else:
                action = -1
            sequence[t], weight = action, weight * self.discount
        return total

    cdef inline bint apply(self, Body *body, int action, int depth) noexcept nogil:
        return hold(&self.motion.robot, self.motion.walls if depth else self.motion.unseen, body,
                    self.actions[action, 0], self.actions[action, 1], self.ticks)

    cdef double reward(self, const Body *body, int action, int depth) noexcept nogil:
        """ρ: the bits from the scan at the end of an action. With noise, the episode's own draw says where that is."""
        if self.noise is None:
            return self.tracer.glance(body.x, body.y, body.theta, self.map_key, depth)
        self.noise.move(&self.sample, self.actions[action, 0], self.actions[action, 1], draw_errors(&self.stream))
        if self.sample.crashed:
            return 0
        body = &self.sample.body
        return self.noise.locate(&self.sample) + self.tracer.glance(body.x, body.y, body.theta, self.map_key, depth)

    cdef void reward_nodes(self, const int *path, int depth, double *rewards) noexcept nogil:
        """Most nodes get no second visit, so a new one is scored on few lanes. After that it is on all, once."""
        cdef int visited = depth - (depth > 0 and not self.nodes[path[depth - 1]].visits), t
        cdef bint all_are_kept = True
        cdef Scan *scan
        for t in range(visited):
            all_are_kept &= self.scans[path[t]].sight.cells != NULL
        self.tracer.use_group(-1)
        for t in range(0 if all_are_kept else visited):
            self.score_on_all_lanes(self.scans + path[t], t)
        self.use_few_lanes()
        for t in range(depth):
            scan = self.scans + path[t]
            if t < visited and all_are_kept:
                self.tracer.recall(&scan.sight)
            rewards[t] = scan.reward if t < visited else self.reward(&scan.body, 0, t)

    cdef void score_on_all_lanes(self, Scan *scan, int depth) noexcept nogil:
        """And keep its sight, while there is room."""
        cdef const Sight *sight = &scan.sight
        if sight.cells == NULL:
            sight = self.tracer.look(scan.body.x, scan.body.y, scan.body.theta, self.map_key, depth)
            scan.sight = self.sights.keep(sight)
        scan.reward = self.tracer.learn(sight)
