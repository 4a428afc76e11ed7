# Takes beams on, cell by cell, until no lane is left.


cdef struct Tracing:
    # Of one scan.
    const uint8_t *cells
    Py_ssize_t origin
    uint64_t map_key
    Ledger ledger
    uint32_t *listed  # the cell of each entry, by serial number
    bint counts  # the ledger is that of the path, and what its new lanes gain is summed at once
    Sum gained


cdef inline Tracing begin_tracing(const Work *work, const Fan *fan, uint64_t map_key, bint counts) noexcept nogil:
    cdef Ledger ledger = work.looked if counts else work.seen
    return Tracing(work.cells, fan.origin, map_key, opened(ledger), work.seen_cells - ledger.first, counts, nothing())


cdef inline void note_look(Tracing *scan, Py_ssize_t cell, Lanes lanes) noexcept nogil:
    """In the ledger of the scan."""
    cdef size_t serial
    enter(&scan.ledger, cell, lanes, &serial)
    scan.listed[serial] = cell


cdef inline uint8_t *follow(const Work *work, Tracing *scan, const Misreads *misreads, size_t at, size_t stop,
                            Lanes alive, uint8_t *trail, bint leaves_trail) noexcept nogil:
    """One beam. A trail gets its lanes after each step. Returns the place on that where the last was lost, if it was.

    Each inner loop is over a run of cells with one code.
    """
    cdef const int32_t *offset = work.offsets + at
    cdef const int32_t *end = work.offsets + stop
    cdef const uint8_t *cells = scan.cells
    cdef const uint8_t *passes
    cdef Py_ssize_t cell
    cdef size_t serial
    cdef uint32_t gain
    cdef Lanes before
    cdef uint8_t code
    cdef bint may_end
    while offset < end:
        cell = scan.origin + offset[0]
        code = cells[cell]
        if work.is_uncertain[code]:
            passes, gain = passes_of(work, misreads, code), work.gains[code]
            while True:
                if scan.counts:
                    before = enter(&scan.ledger, cell, alive, &serial)
                    scan.gained = plus(scan.gained, without(alive, before), weighted(work, gain, cell))
                else:
                    note_look(scan, cell, alive)
                alive = both(alive, load(passes + draw_for_cell(work, scan.map_key, cell)))
                if nowhere(alive):
                    return trail
                if leaves_trail:
                    trail += LANE_BYTES
                    store(trail, alive)
                offset += 1
                if offset == end:
                    return NULL
                cell = scan.origin + offset[0]
                if cells[cell] != code:
                    break
        else:
            while True:
                if code != FREE:
                    alive = both(alive, load(passes_of(work, misreads, code) + draw(scan.map_key, cell)))
                elif work.noisy:
                    alive = without(alive, false_hits_at(work, misreads, offset[0]))
                may_end = code != FREE or (work.noisy and LANE_BYTES == 8)  # of 512 lanes, some nearly always get through
                if may_end and nowhere(alive):
                    return trail
                if leaves_trail:
                    trail += LANE_BYTES
                    store(trail, alive)
                offset += 1
                if offset == end:
                    return NULL
                cell = scan.origin + offset[0]
                if cells[cell] != code:
                    break
    return NULL


cdef inline uint64_t trace_beams(Work *shared_work, const Fan *fan, size_t count, uint64_t map_key,
                                 const Misreads *misreads, bint noisy, bint counts) noexcept nogil:
    """Neighbouring beams begin with the same cells, which are traced once: a beam goes on from the trail of the last."""
    cdef Work work = shared_work[0]
    cdef Ledger *ledger = &shared_work.looked if counts else &shared_work.seen
    cdef Tracing scan = begin_tracing(shared_work, fan, map_key, counts)
    cdef const int16_t *lengths = fan.lengths
    cdef uint8_t *lost = NULL
    cdef Lanes alive
    cdef uint32_t rays = work.rays, ray, next_ray, apart
    cdef size_t b, start, step, common, next_common = 0
    work.noisy = noisy  # a constant, so that the compiler writes the loops for each case
    for b in range(count):  # after the last beam comes a spare or a stale one, which is a place all the same
        ray, next_ray = ray_at(&work, work.beams[b]), ray_at(&work, work.beams[b + 1])
        apart = next_ray - ray  # unsigned, so huge where the rays' numbers begin again
        apart = min(apart, apart + rays, <uint32_t>NEIGHBOURS - 1)
        common, next_common = next_common, work.common[next_ray * NEIGHBOURS + apart]
        start = ray * work.pitch
        step = work.beams[b] - start
        if common <= step:
            alive = load(work.alive + b * LANE_BYTES)
        elif lost and lost < work.trail + common * LANE_BYTES:
            continue
        else:
            step, alive = common, load(work.trail + common * LANE_BYTES)
        if next_common > step:
            lost = follow(&work, &scan, misreads, start + step, start + lengths[ray], alive, work.trail + step * LANE_BYTES, True)
        else:
            lost = follow(&work, &scan, misreads, start + step, start + lengths[ray], alive, NULL, False)
    ledger.next = scan.ledger.next
    return total(scan.gained)
