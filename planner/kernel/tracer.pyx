"""Simulates scans along paths, and turns the looks that they give into bits."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, cos, floor, hypot, sin
from libc.string cimport memset

from planner.kernel.strides cimport LONGEST, measure_strides
from planner.random cimport next_word, scrambled

cdef extern from "lanes.h":
    bint HAS_AVX2, HAS_AVX512

cdef enum:
    SLOTS_ACROSS = 64
    NEARBY = 8  # cells

WIDEST_LANES = 8 * WIDEST
POOL_OFFSETS = 1 << POOL_BITS
SHARING_RAYS = NEIGHBOURS
GAINS_PER_BIT = 1 << <object>GAIN_BITS
MOST_SURVIVORS = 1 << 26  # bytes of their tables


def backends():
    """The backends of 512 lanes that this processor can run, the fastest first."""
    return ["avx512"] * bool(HAS_AVX512) + ["avx2"] * bool(HAS_AVX2) + ["portable"]


def word_backends():
    """Likewise, those of 64 lanes."""
    return ["avx2_word"] * bool(HAS_AVX2) + ["word"]


cdef class Backend:
    """What `loops/backend.pxi` implements."""

    cdef uint64_t trace(self, Work *work, const Fan *fan, uint64_t map_key, Misreads *misreads,
                        bint counts) noexcept nogil:
        return 0

    cdef uint64_t count(self, Work *work, const Sight *sight) noexcept nogil:
        return 0


cdef void *address(array):
    return <void *><size_t>array.ctypes.data


@cython.final
cdef class Tracer:
    """Scratch memory for one grid shape, scanner and horizon. It serves one thread."""

    def __init__(self, Backend backend, shape, double resolution, laser, rays, model, int horizon):
        self.backend, self.resolution, self.horizon = backend, resolution, horizon
        self.height, self.width = shape
        self.fov, self.beam_count = laser.fov, laser.beams
        self.mount_x, self.mount_y, self.mount_yaw = laser.mount
        self.work.rays, self.work.reach, self.work.directions = len(rays.steps), rays.steps.shape[1], len(rays.ray_of)
        self.work.pitch = self.work.reach + LONGEST  # a beam may go one stride past its ray's end
        self.work.per_pitch = (<uint64_t>1 << FRACTION_BITS) // self.work.pitch + 1
        self.work.size, self.work.depth = shape[0] * shape[1], len(model.gains)
        self.work.noisy = laser.false_hit > 0 or laser.false_miss > 0
        self.arrays = {"rays": rays, "model": model}
        point_at_tables(self, rays, model)
        reserve_for_looks(self, backend.lanes // 8)
        reserve_for_misreads(self, backend.lanes // 8)
        self.use_group(-1)

    def use(self, const uint8_t[:, ::1] cells, origin, const float[:, ::1] weights=None,
            const uint16_t[:, ::1] structures=None):
        """Work on these cells, whose lower left corner is at `origin`. Call again whenever they have changed.

        Each cell's information is multiplied by its weight, which is 0 or more. Cells with the same number in
        `structures`, other than 0, are sampled together: where one is occupied, so is each that is as likely.
        """
        given = [cells, weights, structures]
        if any([layer is not None and layer.shape != (self.height, self.width) for layer in given]):
            raise ValueError("the tracer was made for another shape")
        self.arrays["cells"], self.work.cells = given, &cells[0, 0]
        self.work.weights = NULL if weights is None else <float *>&weights[0, 0]
        self.work.per_heaviest = 1 if weights is None else 1 / (float(np.asarray(weights).max()) or 1)
        self.work.structures = NULL if structures is None else <uint16_t *>&structures[0, 0]
        self.work.marches = self.work.noisy and self.arrays["model"].has_short_beams and structures is None
        self.left, self.bottom = origin
        self.charted = Window(0, 0, 0, 0)

    def release(self):
        """Let go of the cells."""
        self.arrays["cells"], self.work.cells = None, NULL

    def information(self, const double[:, :, ::1] paths, long samples, uint64_t seed):
        """Bits (N, H) that each pose adds, as the mean over sampled maps: whole blocks of lanes, the same for every path."""
        if self.work.cells == NULL or paths.shape[1] > self.horizon or paths.shape[2] != 3:
            raise ValueError("the tracer has no cells, or was made for other paths")
        result = np.zeros((paths.shape[0], paths.shape[1]))
        cdef double[:, ::1] bits = result
        cdef Py_ssize_t path
        cdef int blocks = (samples + self.backend.lanes - 1) // self.backend.lanes, block, t
        cdef uint64_t stream = scrambled(seed), key
        with nogil:
            chart_if_it_pays(self, paths, blocks)
            for block in range(blocks):
                key = self.next_key(&stream)
                self.misread_by(key)
                for path in range(paths.shape[0]):
                    self.forget()
                    for t in range(paths.shape[1]):
                        bits[path, t] += self.glance(paths[path, t, 0], paths[path, t, 1], paths[path, t, 2], key, t) / blocks
        return result

    cdef void chart(self, double left, double bottom, double right, double top) noexcept nogil:
        """Speed up the scans from within these bounds, until other cells are used. Their results stay the same."""
        cdef Window window = window_around(self, left, bottom, right, top)
        if self.can_chart and area_of(window) and not holds(self.charted, window):
            self.charted = window
            memset(self.occupants, 0xFF, SLOTS_ACROSS * SLOTS_ACROSS * sizeof(int32_t))
            measure_strides(self.work.cells, self.width, self.charted, self.work.strides, self.spare_row)

    cdef uint64_t next_key(self, uint64_t *stream) noexcept nogil:
        """An odd one, for a block of sampled maps or an epoch's misreads."""
        cdef uint64_t key = next_word(stream) | 1
        while repeats_nearby(key, self.width):
            key = next_word(stream) | 1
        return key

    cdef void misread_by(self, uint64_t stream) noexcept nogil:
        """From now on, scans have the misreads that this stream gives: others in each epoch."""
        cdef Misreads *misreads
        cdef uint64_t key
        cdef int epoch
        for epoch in range(self.horizon if self.work.noisy else 0):
            misreads, key = self.misreads + epoch, self.next_key(&stream)
            if misreads.key != key:
                misreads.key = key
                memset(misreads.is_mixed, 0, 256)
                misreads.has_survivors = misreads.has_ends = False

    cdef const Sight *look(self, double x, double y, double theta, uint64_t map_key, int epoch) noexcept nogil:
        """Scan the maps that `map_key` names, with this epoch's misreads. The sight holds until the next look."""
        cdef Fan fan = fan_from(self, x, y, theta)
        start_afresh(self, &self.work.seen, self.work.size)
        self.backend.trace(&self.work, &fan, map_key, self.misreads + epoch, False)
        self.sight = Sight(self.work.seen.next - self.work.seen.first, self.work.seen_cells, self.work.seen.lanes)
        return &self.sight

    cdef double learn(self, const Sight *sight) noexcept nogil:
        """Mean bits that a sight adds to those learnt since `forget`, which may number up to the horizon."""
        return in_bits(self, self.backend.count(&self.work, sight))

    cdef void recall(self, const Sight *sight) noexcept nogil:
        """Learn a sight from before, in just the lanes that are in use: for a tracer of one word."""
        cdef Sight few = self.work.again  # `count` reads each entry before it writes one
        cdef const uint64_t *lanes = <const uint64_t *>sight.lanes
        cdef uint64_t in_use = (<uint64_t *>self.work.in_use)[0]
        cdef size_t i, kept = 0
        for i in range(sight.count):
            few.cells[kept], (<uint64_t *>few.lanes)[kept] = sight.cells[i], lanes[i] & in_use
            kept += lanes[i] & in_use != 0
        few.count = kept
        self.learn(&few)

    cdef double glance(self, double x, double y, double theta, uint64_t map_key, int epoch) noexcept nogil:
        """`learn` of `look`, in one pass where that can be."""
        if self.work.depth > 1 or self.work.marches:
            return self.learn(self.look(x, y, theta, map_key, epoch))
        cdef Fan fan = fan_from(self, x, y, theta)
        return in_bits(self, self.backend.trace(&self.work, &fan, map_key, self.misreads + epoch, True))

    cdef void use_group(self, int group) noexcept nogil:
        """Look, from now on, only at the maps of this group of lanes, or for −1 at all."""
        self.work.group, self.lanes_in_use = group, self.backend.lanes if group < 0 else GROUP
        memset(self.work.in_use, 0xFF if group < 0 else 0, self.backend.lanes // 8)
        if group >= 0:
            self.work.in_use[group * GROUP // 8] = (1 << GROUP) - 1 << group * GROUP % 8

    cdef void forget(self) noexcept nogil:
        """Begin a new path."""
        start_afresh(self, &self.work.looked, self.work.size + self.most_looks)


cdef inline bint repeats_nearby(uint64_t key, int width) noexcept nogil:
    """Whether two cells near each other can draw the same bits. A draw is linear, so whole lines of cells then would."""
    cdef uint64_t one_offset = <uint64_t>1 << (64 - POOL_BITS), apart
    cdef Py_ssize_t up, across
    for up in range(NEARBY + 1):
        for across in range(-NEARBY, NEARBY + 1):
            apart = <uint64_t>(up * width + across) * key
            if 0 < min(apart, -apart) < one_offset:
                return True
    return False


cdef inline void start_afresh(Tracer tracer, Ledger *ledger, size_t keys) noexcept nogil:
    if tracer.backend.lanes == 64:  # for so few bytes, this costs less than `enter` telling stale entries from empty ones
        memset(ledger.lanes, 0, (ledger.next - ledger.first) * sizeof(uint64_t))
    if ledger.next >> 31:  # long before the numbers could wrap round
        memset(ledger.serials, 0, keys * sizeof(uint32_t))
        ledger.next = 1
    ledger.first = ledger.next


cdef inline double in_bits(Tracer tracer, uint64_t gained) noexcept nogil:
    return gained / (tracer.work.per_heaviest * (<uint64_t>tracer.lanes_in_use << GAIN_BITS))


cdef inline Fan fan_from(Tracer tracer, double x, double y, double theta) noexcept nogil:
    """Of a scan from this robot pose. From outside the grid it has no beams."""
    if tracer.mount_x or tracer.mount_y:
        x += cos(theta) * tracer.mount_x - sin(theta) * tracer.mount_y
        y += sin(theta) * tracer.mount_x + cos(theta) * tracer.mount_y
    cdef double across = (x - tracer.left) / tracer.resolution, up = (y - tracer.bottom) / tracer.resolution
    if not (0 <= across < tracer.width and 0 <= up < tracer.height):
        return Fan(0, 0, 0, 0, tracer.work.lengths, False, NULL)
    cdef int row = <int>up, column = <int>across
    cdef double turns = (theta + tracer.mount_yaw - tracer.fov / 2) / (2 * M_PI)
    cdef double fraction = 4294967296.0, whole_turn = tracer.work.directions * fraction
    cdef Fan fan = Fan(row * tracer.width + column, tracer.beam_count,
                       <uint64_t>((turns - floor(turns)) * whole_turn + fraction / 2),
                       <uint64_t>(tracer.fov / (2 * M_PI) * whole_turn / tracer.beam_count), tracer.work.lengths, False, NULL)
    if holds(tracer.charted, Window(row, column, row + 1, column + 1)) and tracer.work.strides[fan.origin] > 0:
        fan.known = known_from(tracer, row, column)
    if min(row, column, tracer.width - 1 - column, tracer.height - 1 - row) < tracer.work.reach:
        cut_at_the_edge(tracer, &fan, row, column)
    return fan


cdef inline int16_t *known_from(Tracer tracer, int row, int column) noexcept nogil:
    cdef int slot = row % SLOTS_ACROSS * SLOTS_ACROSS + column % SLOTS_ACROSS
    cdef int16_t *known = tracer.known + <size_t>slot * tracer.work.rays
    cdef int cell = row * tracer.width + column, ray
    cdef int16_t on_every_ray = tracer.work.strides[cell] - 1
    if tracer.occupants[slot] != cell:
        tracer.occupants[slot] = cell
        for ray in range(tracer.work.rays):
            known[ray] = on_every_ray
    return known


cdef void cut_at_the_edge(Tracer tracer, Fan *fan, int row, int column) noexcept nogil:
    cdef int b, ray, length
    cdef const int16_t *last
    fan.lengths, fan.is_cut = tracer.lengths_inside, True
    for b in range(fan.count):
        ray = tracer.work.ray_of[(fan.first + b * fan.spacing) >> 32 & (tracer.work.directions - 1)]
        length = tracer.work.lengths[ray]
        while length:
            last = tracer.steps + 2 * (ray * tracer.work.reach + length - 1)
            if 0 <= column + last[0] < tracer.width and 0 <= row + last[1] < tracer.height:
                break
            length -= 1
        tracer.lengths_inside[ray] = length


cdef void chart_if_it_pays(Tracer tracer, const double[:, :, ::1] paths, int blocks) noexcept nogil:
    """It takes a pass over the cells around the paths, and with misreads one over all rays for each block and epoch."""
    cdef double left = INFINITY, bottom = INFINITY, right = -INFINITY, top = -INFINITY, spare
    cdef Py_ssize_t path, t
    for path in range(paths.shape[0]):
        for t in range(paths.shape[1]):
            if paths[path, t, 0] < INFINITY:
                left, right = min(left, paths[path, t, 0]), max(right, paths[path, t, 0])
                bottom, top = min(bottom, paths[path, t, 1]), max(top, paths[path, t, 1])
    cdef double rays_for_tables = tracer.work.noisy * tracer.work.rays * (2 if tracer.backend.lanes == 64 else 16)
    cdef double beams_saved = (<double>paths.shape[0] * tracer.beam_count - rays_for_tables) * paths.shape[1] * blocks
    if beams_saved * tracer.work.reach > area_of(window_around(tracer, left, bottom, right, top)):
        spare = (right - left + top - bottom) / 8  # for the next paths, which are often much the same
        if not holds(tracer.charted, window_around(tracer, left, bottom, right, top)):
            tracer.chart(left - spare, bottom - spare, right + spare, top + spare)


cdef Window window_around(Tracer tracer, double left, double bottom, double right, double top) noexcept nogil:
    """The cells that scans from within these bounds can reach."""
    cdef double more = tracer.work.reach + 2 + hypot(tracer.mount_x, tracer.mount_y) / tracer.resolution
    return Window(<int>clipped((bottom - tracer.bottom) / tracer.resolution - more, tracer.height),
                  <int>clipped((left - tracer.left) / tracer.resolution - more, tracer.width),
                  <int>clipped((top - tracer.bottom) / tracer.resolution + more, tracer.height),
                  <int>clipped((right - tracer.left) / tracer.resolution + more, tracer.width))


cdef inline double clipped(double value, int most) noexcept nogil:
    return max(0.0, min(value, most))


cdef inline bint holds(Window outer, Window inner) noexcept nogil:
    return outer.bottom <= inner.bottom and outer.left <= inner.left and outer.top >= inner.top and outer.right >= inner.right


cdef inline double area_of(Window window) noexcept nogil:
    return <double>max(window.top - window.bottom, 0) * max(window.right - window.left, 0)


cdef point_at_tables(Tracer tracer, rays, model):
    cdef Work *work = &tracer.work
    work.gains, work.is_uncertain = <uint32_t *>address(model.gains), <uint8_t *>address(model.is_uncertain)
    work.pools = <uint8_t *>address(model.pools)
    work.false_hits, work.false_misses = <uint8_t *>address(model.false_hits), <uint8_t *>address(model.false_misses)
    work.ray_of, tracer.steps = <int32_t *>address(rays.ray_of), <int16_t *>address(rays.steps)
    work.lengths, work.common = <int16_t *>address(rays.lengths), <int16_t *>address(rays.common)
    cdef int32_t *offsets = <int32_t *>reserve(tracer, <size_t>work.rays * work.pitch, sizeof(int32_t))
    cdef const int16_t *step
    cdef Py_ssize_t ray, i
    for ray in range(work.rays):
        for i in range(work.lengths[ray]):
            step = tracer.steps + 2 * (ray * work.reach + i)
            offsets[ray * work.pitch + i] = step[1] * tracer.width + step[0]
    work.offsets = offsets
    tracer.lengths_inside = <int16_t *>reserve(tracer, work.rays, sizeof(int16_t))


cdef reserve_for_looks(Tracer tracer, size_t lane_bytes):
    """A scan lists a cell once, and gives it one new entry in the path's ledger at most."""
    cdef Work *work = &tracer.work
    cdef size_t reach = work.reach, entries = min(tracer.beam_count * reach, (2 * reach + 1) ** 2, work.size) + 1
    tracer.most_looks = min(entries * tracer.horizon, <size_t>work.size * work.depth)
    tracer.spare_row = <uint8_t *>reserve(tracer, tracer.width + 2 * LONGEST, 1)
    tracer.occupants = <int32_t *>reserve(tracer, SLOTS_ACROSS * SLOTS_ACROSS, sizeof(int32_t))
    tracer.known = <int16_t *>reserve(tracer, SLOTS_ACROSS * SLOTS_ACROSS * work.rays, sizeof(int16_t), np.empty)
    work.strides = <uint8_t *>reserve(tracer, work.size, 1)
    work.beams = <uint32_t *>reserve(tracer, tracer.beam_count + 1, sizeof(uint32_t))
    work.moving = <uint32_t **>reserve(tracer, tracer.beam_count, sizeof(uint32_t *))
    work.in_use = <uint8_t *>reserve(tracer, 1, lane_bytes)
    work.alive = <uint8_t *>reserve(tracer, tracer.beam_count, lane_bytes)
    work.trail = <uint8_t *>reserve(tracer, reach + 1, lane_bytes)
    work.seen = new_ledger(tracer, work.size, entries, lane_bytes)
    work.seen_cells = <uint32_t *>reserve(tracer, entries, sizeof(uint32_t))
    work.looked = new_ledger(tracer, work.size + tracer.most_looks, tracer.most_looks, lane_bytes)
    work.again.cells = <uint32_t *>reserve(tracer, entries, sizeof(uint32_t))
    work.again.lanes = <uint8_t *>reserve(tracer, entries, lane_bytes)
    work.again_cells = <uint32_t *>reserve(tracer, entries, sizeof(uint32_t))


cdef Ledger new_ledger(Tracer tracer, size_t keys, size_t entries, size_t lane_bytes) except *:
    cdef uint8_t *lanes = <uint8_t *>reserve(tracer, 1 + entries, lane_bytes)
    return Ledger(<uint32_t *>reserve(tracer, keys, sizeof(uint32_t)), lanes + lane_bytes, 1, 1)


cdef reserve_for_misreads(Tracer tracer, size_t lane_bytes):
    cdef size_t places = <size_t>tracer.work.rays * tracer.work.pitch
    cdef Misreads *misreads
    tracer.can_chart = not tracer.work.noisy or tracer.horizon * places * lane_bytes <= MOST_SURVIVORS
    tracer.misreads = <Misreads *>reserve(tracer, tracer.horizon, sizeof(Misreads))
    for epoch in range(tracer.horizon if tracer.work.noisy else 0):
        misreads = &tracer.misreads[epoch]
        misreads.is_mixed = <uint8_t *>reserve(tracer, 256, 1)
        misreads.passes = <uint8_t *>reserve(tracer, 256, POOL_BYTES)
        if tracer.can_chart:
            misreads.survivors = <uint8_t *>reserve(tracer, places, lane_bytes)
            misreads.ends = <int16_t *>reserve(tracer, GROUPS * tracer.work.rays, sizeof(int16_t))


cdef void *reserve(Tracer tracer, size_t count, size_t size, make=np.zeros) except NULL:
    """Memory on a cache line's boundary. Pages that are never touched cost nothing."""
    array = tracer.arrays[len(tracer.arrays)] = make(count * size + WIDEST, np.uint8)
    return <void *>((<size_t>address(array) + WIDEST - 1) // WIDEST * WIDEST)
