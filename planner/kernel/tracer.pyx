"""Simulates scans along paths, and turns the looks that they give into bits."""

import numpy as np

from libc.math cimport M_PI, cos, floor, sin
from libc.string cimport memset

from planner.random cimport scrambled

cdef extern from "lanes.h":
    bint HAS_AVX2, HAS_AVX512

WIDEST_LANES = 8 * WIDEST
POOL_OFFSETS = 1 << POOL_BITS
NEIGHBOURS = 16
cdef int neighbours = NEIGHBOURS


def backends():
    """The backends that this processor can run, the fastest first."""
    return ["avx512"] * bool(HAS_AVX512) + ["avx2"] * bool(HAS_AVX2) + ["portable"]


cdef class Backend:
    """What `backend.pxi` implements."""

    cdef void trace(self, Work *work, Sight *sight, int32_t origin, const Beam *beams, int count,
                    uint64_t map_key, uint64_t scan_key) noexcept nogil:
        pass

    cdef void count(self, Work *work, const Sight *sight) noexcept nogil:
        pass


cdef void *address(array):
    return <void *><size_t>array.ctypes.data


cdef class Tracer:
    """Scratch memory for one grid shape, scanner and horizon. It keeps no result, and serves one thread."""

    def __init__(self, Backend backend, shape, double resolution, laser, rays, model, int horizon):
        self.backend, self.resolution, self.horizon = backend, resolution, horizon
        self.height, self.width = shape
        self.fov, self.beam_count = laser.fov, laser.beams
        self.mount_x, self.mount_y, self.mount_yaw = laser.mount
        self.rays, self.reach, self.directions = len(rays.steps), rays.steps.shape[1], len(rays.ray_of)
        per_scan = min(laser.beams * int(self.reach), (2 * int(self.reach) + 1) ** 2, shape[0] * shape[1])
        self.work.capacity = min(per_scan * horizon, shape[0] * shape[1]) | 1  # odd, to spread planes over the cache
        self.work.depth, self.work.noisy = model.gains.shape[1], laser.false_hit > 0 or laser.false_miss > 0

        self.arrays = {"rays": rays, "model": model}
        self.gains, self.work.kinds = <double *>address(model.gains), <uint8_t *>address(model.kinds)
        self.work.pools = <uint8_t *>address(model.pools)
        self.work.false_hits = <uint8_t *>address(model.false_hits)
        self.work.false_misses = <uint8_t *>address(model.false_misses)
        self.ray_of, self.steps = <int32_t *>address(rays.ray_of), <int16_t *>address(rays.steps)
        self.lengths, self.shared = <int16_t *>address(rays.lengths), <int16_t *>address(rays.shared)
        self.arrays["offsets"] = rays.steps[..., 1].astype(np.int32) * self.width + rays.steps[..., 0]
        self.offsets = <int32_t *>address(self.arrays["offsets"])

        self.beams = <Beam *>reserve(self, laser.beams, sizeof(Beam))
        self.sight.cells = <uint32_t *>reserve(self, per_scan + 1, sizeof(uint32_t))
        self.sight.lanes = <uint8_t *>reserve(self, per_scan + 1, backend.lanes // 8)
        self.work.slots = <Slots *>reserve(self, shape[0] * shape[1], sizeof(Slots))
        self.work.alive = <uint8_t *>reserve(self, self.reach + 1, backend.lanes // 8)
        self.work.record_planes = <int16_t *>reserve(self, self.work.capacity, sizeof(int16_t))
        self.work.planes = <uint8_t *>reserve(self, self.work.capacity * self.work.depth, backend.lanes // 8)
        self.work.tallies = <uint64_t *>reserve(self, 256 * self.work.depth, 8 * sizeof(uint64_t))
        self.work.tallied = <uint8_t *>reserve(self, 256, 1)
        self.work.first_sight = self.work.first_record = 1
        self.use_lanes(0, backend.lanes)

    def use(self, const uint8_t[:, ::1] cells, origin):
        """Work on these cells, whose lower left corner is at `origin`."""
        if cells.shape[0] != self.height or cells.shape[1] != self.width:
            raise ValueError("the tracer was made for another shape")
        self.arrays["cells"], self.work.cells = cells, &cells[0, 0]
        self.left, self.bottom = origin

    def information(self, const double[:, :, ::1] paths, long samples, uint64_t seed):
        """Bits (N, H) that each pose adds, as the mean over sampled maps: whole blocks of lanes, the same for every path."""
        if self.work.cells == NULL or paths.shape[1] > self.horizon or paths.shape[2] != 3:
            raise ValueError("the tracer has no cells, or was made for other paths")
        result = np.zeros((paths.shape[0], paths.shape[1]))
        cdef double[:, ::1] bits = result
        cdef Py_ssize_t path
        cdef int blocks = (samples + self.backend.lanes - 1) // self.backend.lanes, block, t
        cdef uint64_t key
        with nogil:
            for path in range(paths.shape[0]):
                for block in range(blocks):
                    key = scrambled(scrambled(seed) + block + 1)
                    self.forget()
                    for t in range(paths.shape[1]):
                        bits[path, t] += self.learn(
                            self.look(paths[path, t, 0], paths[path, t, 1], paths[path, t, 2], key, t)) / blocks
        return result

    cdef int aim(self, double x, double y, double theta, int32_t *origin) noexcept nogil:
        """Lay out the beams of a scan from this robot pose. Returns their number: none from outside the grid."""
        cdef double column = (x + cos(theta) * self.mount_x - sin(theta) * self.mount_y - self.left) / self.resolution
        cdef double row = (y + sin(theta) * self.mount_x + cos(theta) * self.mount_y - self.bottom) / self.resolution
        if not (0 <= column < self.width and 0 <= row < self.height):
            return 0
        cdef int c = <int>column, r = <int>row, b, ray, before = 0, apart
        cdef bint near_edge = min(c, r, self.width - 1 - c, self.height - 1 - r) < self.reach
        cdef double turns = (theta + self.mount_yaw - self.fov / 2) / (2 * M_PI)
        cdef double first = (turns - floor(turns)) * self.directions + 0.5
        cdef double spacing = self.fov / (2 * M_PI) * self.directions / self.beam_count
        cdef const int16_t *last
        cdef Beam *beam
        origin[0] = r * self.width + c
        for b in range(self.beam_count):
            ray, beam = self.ray_of[<int>(first + spacing * b) & (self.directions - 1)], self.beams + b
            beam.offsets, beam.length = self.offsets + ray * self.reach, self.lengths[ray]
            while near_edge and beam.length:
                last = self.steps + 2 * (ray * self.reach + beam.length - 1)
                if 0 <= c + last[0] < self.width and 0 <= r + last[1] < self.height:
                    break
                beam.length -= 1
            apart, before = ray - before if ray >= before else ray - before + self.rays, ray
            beam.shared = min(self.shared[ray * neighbours + apart], beam.length) if b and apart < neighbours else 0
        return self.beam_count

    cdef const Sight *look(self, double x, double y, double theta, uint64_t map_key, int epoch) noexcept nogil:
        """Scan the maps that `map_key` names, with this epoch's misreads. The sight holds until the next look."""
        cdef int32_t origin = 0
        cdef int count = self.aim(x, y, theta, &origin)
        self.work.first_sight += self.sight.count
        self.backend.trace(&self.work, &self.sight, origin, self.beams, count, map_key, scrambled(map_key + epoch + 1))
        return &self.sight

    cdef double learn(self, const Sight *sight) noexcept nogil:
        """Mean bits that a sight adds to those learnt since `forget`, which may number up to the horizon."""
        cdef double bits = 0
        cdef uint64_t lanes
        cdef int code, look, i
        self.backend.count(&self.work, sight)
        for code in range(256):
            if self.work.tallied[code]:
                self.work.tallied[code] = False
                for look in range(code * self.work.depth, (code + 1) * self.work.depth):
                    lanes = 0
                    for i in range(8):
                        lanes += self.work.tallies[8 * look + i]
                    bits += self.gains[look] * lanes
                    memset(self.work.tallies + 8 * look, 0, 8 * sizeof(uint64_t))
        return bits / self.lanes_in_use

    cdef void use_lanes(self, int first, int count) noexcept nogil:
        """Look, from now on, at these maps of each block alone."""
        memset(self.work.alive, 0, self.backend.lanes // 8)
        cdef int lane
        for lane in range(first, first + count):
            self.work.alive[lane // 8] |= 1 << lane % 8
        self.lanes_in_use = count

    cdef void forget(self) noexcept nogil:
        """Begin a new path."""
        self.work.first_record += self.work.records
        self.work.records = 0
        if (self.work.first_sight | self.work.first_record) >> 31:  # long before the numbers could wrap round
            memset(self.work.slots, 0, <size_t>self.width * self.height * sizeof(Slots))
            self.work.first_sight = self.work.first_record = 1


cdef void *reserve(Tracer tracer, size_t count, size_t size) except NULL:
    """Zeroed memory on a cache line's boundary. Pages that are never touched cost nothing."""
    array = tracer.arrays[len(tracer.arrays)] = np.zeros(count * size + WIDEST, np.uint8)
    return <void *>((<size_t>address(array) + WIDEST - 1) // WIDEST * WIDEST)
