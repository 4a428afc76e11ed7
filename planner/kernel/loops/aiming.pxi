# Takes a scan's beams over the free cells that they begin with, and leaves out those that can come to nothing uncertain.
# Which beams a loop keeps is too irregular to predict, so none of these has a branch for it.


cdef inline int lay_out(const Work *work, const Fan *fan, const int32_t *ends, int steps, int *unsure) noexcept nogil:
    """The beams that are longer than so many free steps, after those or the free cells that they are known to pass.

    Those of which nothing is known are listed in `moving`, and counted in `unsure`.
    """
    cdef const int32_t *ray_of = work.ray_of
    cdef const int32_t *known = fan.known
    cdef Beam *beams = work.beams
    cdef Beam **moving = work.moving
    cdef Py_ssize_t kept = 0, listed = 0, _
    cdef uint64_t direction = fan.first, spacing = fan.spacing, mask = work.directions - 1
    cdef int32_t ray, at, end, skipped = steps * work.rays
    for _ in range(fan.count):
        ray, direction = ray_of[direction >> 32 & mask], direction + spacing
        at, end = max(skipped + ray, known[ray]) if unsure else ray, ends[ray]
        if unsure:
            moving[listed] = beams + kept
            listed += (at < end) & (known[ray] == 0)
        beams[kept] = Beam(at, end, ray)
        kept += at < end
    if unsure:
        unsure[0] = listed
    return kept


cdef inline int skip_free_cells(const Work *work, const Fan *fan, const int32_t *ends, int steps,
                                const uint8_t *survivors) noexcept nogil:
    """All beams take two strides in turn, until they come to a cell that is not free. Returns how many did."""
    cdef int unsure, count = lay_out(work, fan, ends, steps, &unsure)
    cdef bint has_whole_beams = ends == fan.ends
    cdef int32_t *known = fan.known
    cdef const uint8_t *strides = work.strides + fan.origin
    cdef const int32_t *offsets = work.offsets
    cdef Beam **moving = work.moving
    cdef Beam *beams = work.beams
    cdef Beam *beam
    cdef Beam stopped
    cdef Py_ssize_t rays = work.rays, left = unsure, kept, i, at, stride
    while left:
        kept = 0
        for i in range(left):
            beam = moving[i]
            at = beam.at + strides[offsets[beam.at]] * rays
            stride = strides[offsets[at]] * rays
            moving[kept], beam.at = beam, at + stride
            known[beam.ray] = (at + stride) * (has_whole_beams | (stride == 0))
            kept += (stride != 0) & (at + stride < beam.end)
        left = kept
    for i in range(count):
        stopped = beams[i]
        if survivors:
            prefetch(survivors + <Py_ssize_t>stopped.at * LANE_BYTES)
        beams[left] = stopped
        left += stopped.at < stopped.end
    return left


cdef inline int pass_walls(const Work *work, const Fan *fan, int count, uint64_t map_key, const Misreads *misreads,
                           bint noisy) noexcept nogil:
    """Take each beam through the wall that it has come to, if it has. With misreads, its lanes go into `starts`."""
    cdef const uint8_t *cells = work.cells + fan.origin
    cdef const int32_t *ends = fan.ends
    cdef const uint8_t *walls = passes_of(work, misreads, OCCUPIED)
    cdef const uint8_t *survivors = misreads.survivors
    cdef const int32_t *offsets = work.offsets
    cdef Beam *beams = work.beams
    cdef Beam beam
    cdef uint8_t *starts = work.starts
    cdef Lanes alive, in_use = load(work.in_use)
    cdef Py_ssize_t rays = work.rays, origin = fan.origin, b, offset, kept = 0
    cdef bint is_wall
    for b in range(count):
        beam = beams[b]
        offset = offsets[beam.at]
        is_wall = cells[offset] == OCCUPIED
        if noisy:
            alive = both(in_use, load(survivors + <Py_ssize_t>beam.at * LANE_BYTES))
            alive = both(alive, unless(not is_wall, load(walls + draw(map_key, origin + offset))))
            store(starts + kept * LANE_BYTES, alive)
            beam.at, beam.end = beam.at + is_wall * rays, ends[beam.ray]  # a group's own end held over free cells
        beams[kept] = beam
        kept += not nowhere(alive) if noisy else not is_wall
    return kept
