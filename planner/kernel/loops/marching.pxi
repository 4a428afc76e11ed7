# Takes all beams on in turn, three cells at a time. It is for beams that end after a few cells, at one that no processor
# can predict. So none has a branch for its end: it goes on to the third cell, with no lanes.


cdef inline Lanes cross(const Work *work, Tracing *scan, const Misreads *misreads, const uint8_t *unknown_passes,
                        Py_ssize_t offset, Lanes alive) noexcept nogil:
    """Look at one cell. Returns the lanes in which it reads as free."""
    cdef Py_ssize_t cell = scan.origin + offset
    cdef uint8_t code = scan.cells[cell]
    if likely(code == UNKNOWN):
        note_look(scan, cell, alive)
        return both(alive, load(unknown_passes + draw(scan.map_key, cell)))
    if offset == PAST_THE_END:
        return none()
    if code == FREE:
        return without(alive, false_hits_at(work, misreads, offset))
    if work.is_uncertain[code]:
        note_look(scan, cell, alive)
    return both(alive, load(passes_of(work, misreads, code) + draw(scan.map_key, cell)))


cdef void march(Work *work, const Fan *fan, size_t count, uint64_t map_key, const Misreads *misreads) noexcept nogil:
    """Into the ledger of the scan, until no beam has a lane left. Not for a fan that the grid's edge cuts."""
    cdef Tracing scan = begin_tracing(work, fan, map_key, False)
    cdef const uint8_t *unknown_passes = passes_of(work, misreads, UNKNOWN)
    cdef const int32_t *offsets = work.offsets
    cdef uint32_t *beams = work.beams
    cdef uint8_t *lanes = work.alive
    cdef size_t b, at, kept
    cdef Lanes alive
    while count:
        kept = 0
        for b in range(count):
            at, alive = beams[b], load(lanes + b * LANE_BYTES)
            alive = cross(work, &scan, misreads, unknown_passes, offsets[at], alive)
            alive = cross(work, &scan, misreads, unknown_passes, offsets[at + 1], alive)
            alive = cross(work, &scan, misreads, unknown_passes, offsets[at + 2], alive)
            beams[kept] = at + 3
            store(lanes + kept * LANE_BYTES, alive)
            kept += not nowhere(alive)
        count = kept
    work.seen.next = scan.ledger.next
