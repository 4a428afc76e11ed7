# Takes a scan's beams over the free cells that they begin with, and leaves out those that can come to nothing uncertain.
# Which beams a loop keeps is too irregular to predict, so none of these has a branch for it.


cdef inline int lay_out(const Work *work, const Fan *fan, const int16_t *lengths, bint is_charted) noexcept nogil:
    """Put each beam after the free cells that it is known to pass. Returns how many are longer than that."""
    cdef const int32_t *ray_of = work.ray_of
    cdef const int16_t *known = fan.known
    cdef Beam *beam = work.beams
    cdef uint64_t direction = fan.first, spacing = fan.spacing, mask = work.directions - 1
    cdef int around_scanner = work.strides[fan.origin] - 1 if is_charted else 0  # steps that are free on every ray
    cdef int pitch = work.pitch, ray, step, length, _
    for _ in range(fan.count):
        ray, direction = ray_of[direction >> 32 & mask], direction + spacing
        step = max(around_scanner, known[ray]) if is_charted else 0
        length = lengths[ray]
        beam[0] = Beam(ray * pitch + step, ray * pitch + length, ray)
        beam += step < length
    return beam - work.beams


cdef inline bint take_two_strides(Beam *beam, const uint8_t *strides, const int32_t *offsets) noexcept nogil:
    """Returns whether it has free cells left to pass."""
    cdef Py_ssize_t at = beam.at + <Py_ssize_t>strides[offsets[beam.at]], stride = strides[offsets[at]]
    beam.at = at + stride
    return (stride != 0) & (at + stride < beam.end)


cdef inline void skip_free_cells(const Work *work, const Fan *fan, int count) noexcept nogil:
    """The beams stride in turn, until each has come to its end or to a cell that is not free."""
    cdef const uint8_t *strides = work.strides + fan.origin
    cdef const int32_t *offsets = work.offsets
    cdef Beam **moving = work.moving
    cdef Beam *beams = work.beams
    cdef Beam *beam
    cdef Py_ssize_t kept = 0, left, i
    for i in range(count):
        moving[kept] = beams + i
        kept += take_two_strides(beams + i, strides, offsets)
    while kept:
        left, kept = kept, 0
        for i in range(left):
            moving[kept] = beam = moving[i]
            kept += take_two_strides(beam, strides, offsets)


cdef inline int pass_walls(const Work *shared_work, const Fan *fan, int count, uint64_t map_key,
                           const Misreads *misreads, bint noisy) noexcept nogil:
    """Give each beam the lanes that came so far, and take it through the wall that it has come to, if it has.

    Notes in `fan.known` how far each came. Returns how many beams go on. For a beam at its end it reads a cell too,
    and ignores it. That cell is in the grid, as no stride passes the chart's rim.
    """
    cdef Work work = shared_work[0]
    cdef const uint8_t *cells = work.cells + fan.origin
    cdef const uint8_t *walls = passes_of(shared_work, misreads, OCCUPIED)
    cdef const uint8_t *survivors = misreads.survivors
    cdef const int16_t *lengths = fan.lengths
    cdef int16_t *known = fan.known
    cdef Lanes alive, in_use = load(work.in_use)
    cdef Py_ssize_t origin = fan.origin, kept = 0, b, ray, at, end, offset
    cdef bint is_wall, has_lanes
    for b in range(count):
        ray = work.beams[b].ray
        end = ray * work.pitch + lengths[ray]  # whole again, if `lengths_to_try` cut it
        at = min(work.beams[b].at, end)
        known[ray] = at - ray * work.pitch
        offset = work.offsets[at]
        is_wall = cells[offset] == OCCUPIED
        alive = in_use
        if noisy:
            alive = both(alive, load(survivors + at * LANE_BYTES))
            alive = both(alive, unless(not is_wall, load(walls + draw(map_key, origin + offset))))
        work.beams[kept] = Beam(at + is_wall, end, ray)
        store(work.alive + kept * LANE_BYTES, alive)
        has_lanes = not nowhere(alive) if noisy else not is_wall
        kept += has_lanes & (at + is_wall < end)
    return kept


cdef int aim(const Work *work, const Fan *fan, uint64_t map_key, Misreads *misreads) noexcept nogil:
    """Fill `work.beams`, and `work.alive` with their lanes. Returns how many there are."""
    cdef int count, b
    if fan.known == NULL or work.strides[fan.origin] == 0:
        count = lay_out(work, fan, fan.lengths, False)
        for b in range(count):
            store(work.alive + b * LANE_BYTES, load(work.in_use))
        return count
    if work.noisy and not misreads.has_survivors:
        draw_survivors(work, misreads)
    count = lay_out(work, fan, lengths_to_try(work, fan, misreads), True)
    skip_free_cells(work, fan, count)
    if work.noisy:
        for b in range(count):
            prefetch(misreads.survivors + <Py_ssize_t>work.beams[b].at * LANE_BYTES)
        return pass_walls(work, fan, count, map_key, misreads, True)
    return pass_walls(work, fan, count, map_key, misreads, False)


cdef inline const int16_t *lengths_to_try(const Work *work, const Fan *fan, Misreads *misreads) noexcept nogil:
    """By ray. In one group of lanes, most beams have a false hit before they come to anything."""
    if LANE_BYTES > 8 or not work.noisy or work.group < 0 or fan.is_cut:
        return fan.lengths
    if not misreads.has_ends:
        find_ends_of_groups(work, misreads)
    return misreads.ends + work.group * work.rays
