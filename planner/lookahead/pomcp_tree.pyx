"""Algorithm 1: one tree of open-loop POMCP."""

import numpy as np

from libc.math cimport INFINITY, log, sqrt
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from planner.kernel.tracer cimport GROUPS, Sight, Tracer
from planner.motion.model cimport Body, Motion, as_body, hold
from planner.motion.noise cimport Noise, Sample, draw_errors
from planner.random cimport next_word

cdef enum:
    UNTRIED = 0  # as a child; the root is nobody's
    INFEASIBLE = -1
    MAX_HORIZON = 100
    ROLLOUT_TRIES = 10
    KEPT_CELLS = 1 << 21  # of sights, in the whole tree


cdef struct Node:
    Body body  # where its sequence leads without noise
    double value
    int visits, untried
    Sight sight  # of the scan from there, once it is kept; `cells` is NULL until then
    double reward  # that the scan earns after those of the nodes above, once its sight is kept


cdef class Tree:
    """Node 0 is the root. Each episode adds one node at most, and the tree grows for as long as it is asked to."""

    cdef Motion motion
    cdef Tracer tracer
    cdef Noise noise
    cdef const double[:, ::1] actions, foreseen
    cdef double exploration, discount
    cdef int horizon, ticks, size, kept
    cdef uint64_t stream, map_key  # with noise, each episode has other maps
    cdef uint64_t misread_stream  # the same for the whole tree, whose nodes keep what they saw
    cdef Sample sample
    cdef object node_memory
    cdef Node *nodes
    cdef int[:, ::1] children  # (node, action)
    cdef uint32_t[::1] kept_cells
    cdef uint64_t[::1] kept_lanes
    cdef double[::1] best_returns  # by first action
    cdef int[:, ::1] best_sequences  # (first action, epoch); −1 after a dead end

    def __init__(self, Motion motion, Tracer tracer, Noise noise, state, actions, int ticks, double exploration,
                 double discount, uint64_t seed, foreseen=np.zeros((0, 3))):
        """The horizon is the tracer's, less the poses that teammates are `foreseen` to scan from. `noise` may be None."""
        self.foreseen, self.horizon = foreseen, tracer.horizon - len(foreseen)
        if tracer.backend.lanes != 64 or not 0 < self.horizon <= MAX_HORIZON:
            raise ValueError("a tree needs a one-word tracer, with a horizon of 100 at most")
        self.motion, self.tracer, self.noise, self.actions = motion, tracer, noise, actions
        self.ticks, self.exploration, self.discount = ticks, exploration, discount
        self.stream = seed
        self.map_key = self.misread_stream = tracer.next_key(&self.stream)
        self.kept_cells, self.kept_lanes = np.empty(KEPT_CELLS, np.uint32), np.empty(KEPT_CELLS, np.uint64)
        self.best_returns = np.full(len(actions), -np.inf)
        self.best_sequences = np.full((len(actions), self.horizon), -1, np.intc)
        self.node_memory, self.children = np.zeros((0, sizeof(Node)), np.uint8), np.zeros((0, len(actions)), np.intc)
        self.reserve(1)
        self.add(as_body(state))
        cdef double far = motion.robot.max_speed * motion.robot.tick * ticks * self.horizon
        tracer.chart(state.x - far, state.y - far, state.x + far, state.y + far)

    def grow(self, int episodes):
        self.reserve(self.size + episodes)
        cdef int _
        with nogil:
            self.tracer.misread_by(self.misread_stream)
            for _ in range(episodes):
                self.episode()
            self.tracer.use_group(-1)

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
            depth += 1
        if self.noise is None:
            self.reward_nodes(path, depth, rewards)
        for t in range(0 if self.noise is None else depth):
            rewards[t] = self.reward(NULL, sequence[t], t)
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
        if self.noise is not None:
            self.use_few_lanes()
            self.map_key = self.tracer.next_key(&self.stream)
            self.noise.begin(&self.sample, self.nodes[0].body, draw_errors(&self.stream))
        elif self.foreseen.shape[0]:
            self.tracer.use_group(-1)
        cdef int i
        for i in range(self.foreseen.shape[0]):
            self.tracer.glance(self.foreseen[i, 0], self.foreseen[i, 1], self.foreseen[i, 2], self.map_key, self.horizon + i)

    cdef void use_few_lanes(self) noexcept nogil:
        """A rollout's own randomness dwarfs that of the maps, and fewer lanes let beams end sooner."""
        self.tracer.use_group(next_word(&self.stream) % GROUPS)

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
        cdef Node *node
        for t in range(visited):
            all_are_kept &= self.nodes[path[t]].sight.cells != NULL
        self.tracer.use_group(-1)
        for t in range(0 if all_are_kept else visited):
            self.score_on_all_lanes(self.nodes + path[t], t)
        self.use_few_lanes()
        for t in range(depth):
            node = self.nodes + path[t]
            if t < visited and all_are_kept:
                self.tracer.recall(&node.sight)
            rewards[t] = node.reward if t < visited else self.reward(&node.body, 0, t)

    cdef void score_on_all_lanes(self, Node *node, int depth) noexcept nogil:
        """And keep its sight, while there is room."""
        cdef const Sight *sight = &node.sight
        if sight.cells == NULL:
            sight = self.tracer.look(node.body.x, node.body.y, node.body.theta, self.map_key, depth)
            if self.kept + sight.count < KEPT_CELLS:
                node.sight = Sight(sight.count, &self.kept_cells[self.kept], <uint8_t *>&self.kept_lanes[self.kept])
                memcpy(node.sight.cells, sight.cells, sight.count * sizeof(uint32_t))
                memcpy(node.sight.lanes, sight.lanes, sight.count * sizeof(uint64_t))
                self.kept += sight.count
        node.reward = self.tracer.learn(sight)
