# The two inner loops. Each backend's module compiles this file for its own instruction set.

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from planner.kernel.tracer cimport (
    POOL_BITS, POOL_BYTES, SURELY_FREE, SURELY_OCCUPIED, Backend, Beam, Sight, Work,
)

cdef extern from "lanes.h" nogil:
    enum: LANE_BYTES
    ctypedef struct Lanes:
        pass
    Lanes load(const uint8_t *)
    void store(uint8_t *, Lanes)
    Lanes none()
    Lanes both(Lanes, Lanes)
    Lanes either(Lanes, Lanes)
    Lanes without(Lanes, Lanes)
    bint nowhere(Lanes)
    void tally(uint64_t *, Lanes)


cdef inline Lanes draw(const uint8_t *pool, uint64_t key, size_t cell) noexcept nogil:
    """One random bit for each lane, the same whenever this key and cell meet."""
    cdef uint64_t word = (key + cell) * 0x9E3779B97F4A7C15ULL
    return load(pool + ((word ^ word >> 32) * 0xBF58476D1CE4E5B9ULL >> (64 - POOL_BITS)))


cdef inline void trace_beams(Work work, Sight *result, int32_t origin, const Beam *beams, int count,
                             uint64_t map_key, uint64_t scan_key, bint noisy) noexcept nogil:
    cdef Sight sight = result[0]
    cdef Lanes alive, occupied
    cdef Beam beam
    cdef size_t cell, slot, listed = 0
    cdef uint8_t code, kind
    cdef bint is_new
    cdef Py_ssize_t b, step, died = -1  # the step at which the beam before lost its last lane, if it did
    for b in range(count):
        beam = beams[b]
        if 0 <= died < beam.shared:
            continue
        died = -1
        alive = load(work.alive + beam.shared * LANE_BYTES)
        for step in range(beam.shared, beam.length):
            cell = origin + beam.offsets[step]
            code = work.cells[cell]
            if code == 0:  # the usual case, without a second look-up
                if noisy:
                    alive = without(alive, draw(work.false_hits, scan_key, cell))
                    if LANE_BYTES == 8 and nowhere(alive):  # of 512 lanes, some nearly always get through
                        died = step
                        break
            else:
                kind = work.kinds[code]
                if kind == SURELY_FREE:
                    alive = without(alive, draw(work.false_hits, scan_key, cell))
                elif kind == SURELY_OCCUPIED:
                    alive = both(alive, draw(work.false_misses, scan_key, cell))
                else:
                    # Whether another beam has been here is too irregular to predict, so this has no branch.
                    slot = <uint32_t>(work.slots[cell].sight - work.first_sight)
                    is_new = slot >= listed
                    slot = min(slot, listed)
                    store(sight.lanes + listed * LANE_BYTES, none())
                    store(sight.lanes + slot * LANE_BYTES, either(load(sight.lanes + slot * LANE_BYTES), alive))
                    work.slots[cell].sight, sight.cells[listed] = work.first_sight + slot, cell
                    listed += is_new
                    occupied = draw(work.pools + code * POOL_BYTES, map_key, cell)
                    if noisy:
                        occupied = either(without(occupied, draw(work.false_misses, scan_key, cell)),
                                          without(draw(work.false_hits, scan_key, cell), occupied))
                    alive = without(alive, occupied)
                if nowhere(alive):
                    died = step
                    break
            store(work.alive + (step + 1) * LANE_BYTES, alive)
    result.count = listed


cdef class Loops(Backend):
    def __cinit__(self):
        self.lanes = 8 * LANE_BYTES

    cdef void trace(self, Work *work, Sight *sight, int32_t origin, const Beam *beams, int count,
                    uint64_t map_key, uint64_t scan_key) noexcept nogil:
        """Algorithm 3's RAYTRACE."""
        if work.noisy:  # a constant argument, so that the compiler writes a loop for each case
            trace_beams(work[0], sight, origin, beams, count, map_key, scan_key, True)
        else:
            trace_beams(work[0], sight, origin, beams, count, map_key, scan_key, False)

    cdef void count(self, Work *shared, const Sight *seen) noexcept nogil:
        """Add one look to each lane of the sight, and tally which look it was."""
        cdef Work work = shared[0]
        cdef Sight sight = seen[0]
        cdef Lanes carry, before
        cdef uint32_t i, cell, record
        cdef uint64_t *tallies
        cdef uint8_t *plane
        cdef int j, used
        for i in range(sight.count):
            cell, carry = sight.cells[i], load(sight.lanes + i * LANE_BYTES)
            tallies = work.tallies + work.cells[cell] * work.depth * 8
            work.tallied[work.cells[cell]] = True
            record = work.slots[cell].record - work.first_record
            if record >= work.records:
                record = work.records
                work.slots[cell].record, work.record_planes[record] = work.first_record + record, 0
                work.records += 1
            plane, used = work.planes + <size_t>record * LANE_BYTES, work.record_planes[record]
            for j in range(used):
                before = load(plane)
                tally(tallies + 8 * j, without(carry, before))
                store(plane, either(before, carry))
                carry = both(carry, before)
                plane += work.capacity * LANE_BYTES
            if used < work.depth and not nowhere(carry):
                tally(tallies + 8 * used, carry)
                store(plane, carry)
                work.record_planes[record] += 1
        shared.records = work.records
