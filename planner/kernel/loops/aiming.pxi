# Takes a scan's beams over the free cells that they begin with, and leaves out those that can come to nothing uncertain.
# Which beams a loop keeps is too irregular to predict, so none of these has a branch for it.


cdef inline size_t ray_at(const Work *work, size_t place) noexcept nogil:
    return place * work.per_pitch >> FRACTION_BITS


cdef inline size_t lay_out(const Work *work, const Fan *fan, const int16_t *lengths, bint is_charted) noexcept nogil:
    """Put each beam after the free cells that it is known to pass. Returns how many are longer than that."""
    cdef const int32_t *ray_of = work.ray_of
    cdef const int16_t *known = fan.known
    cdef uint32_t *beams = work.beams
    cdef uint64_t direction = fan.first, spacing = fan.spacing, mask = work.directions - 1
    cdef size_t pitch = work.pitch, kept = 0, ray, step
    cdef int _
    for _ in range(fan.count):
        ray, direction = ray_of[direction >> 32 & mask], direction + spacing
        step = <uint16_t>known[ray] if is_charted else 0
        beams[kept] = ray * pitch + step
        kept += step < <uint16_t>lengths[ray]
    return kept


cdef inline bint take_two_strides(uint32_t *beam, const uint8_t *strides, const int32_t *offsets) noexcept nogil:
    """Returns whether it has free cells left to pass."""
    cdef size_t at = beam[0] + <size_t>strides[offsets[beam[0]]], stride = strides[offsets[at]]
    beam[0] = at + stride
    return stride != 0


cdef void skip_free_cells(const Work *work, const Fan *fan, size_t count) noexcept nogil:
    """The beams stride in turn, until each has come to a cell that is not free, or is past its end."""
    cdef uint8_t *strides = work.strides + fan.origin
    cdef const int32_t *offsets = work.offsets
    cdef uint32_t **moving = work.moving
    cdef uint32_t *beams = work.beams
    cdef uint32_t *beam
    cdef size_t kept = 0, left, i
    cdef uint8_t from_scanner = strides[0]
    strides[0] = 0  # so that a beam stays PAST_THE_END
    for i in range(count):
        moving[kept] = beams + i
        kept += take_two_strides(beams + i, strides, offsets)
    while kept:
        left, kept = kept, 0
        for i in range(left):
            moving[kept] = beam = moving[i]
            kept += take_two_strides(beam, strides, offsets)
    strides[0] = from_scanner


cdef inline size_t pass_walls(const Work *shared_work, const Fan *fan, size_t count, uint64_t map_key,
                              const Misreads *misreads, bint noisy) noexcept nogil:
    """Give each beam the lanes that came so far, and take it through the wall that it has come to, if it has.

    Notes in `fan.known` how far each came. Returns how many beams go on. Past a ray's end there are no survivors.
    """
    cdef Work work = shared_work[0]
    cdef const uint8_t *walls = passes_of(shared_work, misreads, OCCUPIED)
    cdef const uint8_t *survivors = misreads.survivors
    cdef int16_t *known = fan.known
    cdef Lanes alive, in_use = load(work.in_use)
    cdef size_t origin = fan.origin, pitch = work.pitch, kept = 0, b, at, ray, cell
    cdef bint is_wall, is_past_the_end
    for b in range(count):
        at = work.beams[b]
        ray = ray_at(&work, at)
        known[ray] = at - ray * pitch
        cell = origin + work.offsets[at]
        is_wall, is_past_the_end = work.cells[cell] == OCCUPIED, work.offsets[at] == PAST_THE_END
        alive = in_use
        if noisy:
            alive = both(alive, load(survivors + at * LANE_BYTES))
            alive = both(alive, unless(not is_wall, load(walls + draw(map_key, cell))))
        work.beams[kept] = at + is_wall
        store(work.alive + kept * LANE_BYTES, alive)
        kept += not nowhere(alive) if noisy else not (is_wall | is_past_the_end)
    return kept


cdef size_t aim(const Work *work, const Fan *fan, uint64_t map_key, Misreads *misreads) noexcept nogil:
    """Fill `work.beams`, and `work.alive` with their lanes. Returns how many there are."""
    cdef size_t count, b
    if fan.known == NULL:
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
            prefetch(misreads.survivors + <size_t>work.beams[b] * LANE_BYTES)
        return pass_walls(work, fan, count, map_key, misreads, True)
    return pass_walls(work, fan, count, map_key, misreads, False)


cdef inline const int16_t *lengths_to_try(const Work *work, const Fan *fan, Misreads *misreads) noexcept nogil:
    """By ray. In one group of lanes, most beams have a false hit before they come to anything."""
    if LANE_BYTES > 8 or not work.noisy or work.group < 0 or fan.is_cut:
        return fan.lengths
    if not misreads.has_ends:
        find_ends_of_groups(work, misreads)
    return misreads.ends + work.group * work.rays
