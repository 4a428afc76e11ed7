# The random bits of the sampled maps and of the misreads.


cdef inline size_t draw(uint64_t key, Py_ssize_t cell) noexcept nogil:
    """An offset into a pool, which gives a random bit for each lane: the same whenever this odd key and cell meet."""
    return (<uint64_t>cell * key) >> (64 - POOL_BITS)


cdef void mix(const Work *work, const Misreads *misreads, uint8_t code) noexcept nogil:
    """A code's pool with the epoch's misreads in it, so that one draw says how a cell reads."""
    cdef const uint8_t *is_free = work.pools + code * POOL_BYTES
    cdef uint8_t *passes = misreads.passes + code * POOL_BYTES
    cdef size_t shift = draw(misreads.key, 1), i = 0, misread
    while i < 1 << POOL_BITS:
        misread = (i + shift) % (1 << POOL_BITS)  # a lane needs only one of the two kinds, so they may share a draw
        store(passes + i, either(without(load(is_free + i), load(work.false_hits + misread)),
                                 without(load(work.false_misses + misread), load(is_free + i))))
        i += LANE_BYTES
    memcpy(passes + (1 << POOL_BITS), passes, WIDEST)
    misreads.is_mixed[code] = True


cdef inline const uint8_t *passes_of(const Work *work, const Misreads *misreads, uint8_t code) noexcept nogil:
    if not work.noisy:
        return work.pools + code * POOL_BYTES
    if not misreads.is_mixed[code]:
        mix(work, misreads, code)
    return misreads.passes + code * POOL_BYTES


cdef void draw_survivors(const Work *work, Misreads *misreads) noexcept nogil:
    cdef const uint8_t *passes = passes_of(work, misreads, FREE)
    cdef const int32_t *offsets = work.offsets
    cdef uint8_t *before = misreads.survivors
    cdef uint8_t *after = before + work.rays * LANE_BYTES
    cdef uint64_t key = misreads.key
    cdef Py_ssize_t at
    memset(before, 0xFF, work.rays * LANE_BYTES)
    for at in range((work.reach - 1) * work.rays):
        store(after + at * LANE_BYTES, both(load(before + at * LANE_BYTES), load(passes + draw(key, offsets[at]))))
    misreads.has_survivors = True


cdef const int32_t *ends_for_group(const Work *work, const Misreads *misreads, const int32_t *whole) noexcept nogil:
    """In so few lanes, most beams have a false hit before they come to anything."""
    cdef int32_t *ends = misreads.ends + work.group * work.rays
    cdef const uint8_t *survivors = misreads.survivors
    cdef Lanes in_use = load(work.in_use)
    cdef Py_ssize_t rays = work.rays, ray, step = 0
    if misreads.has_ends[work.group]:
        return ends
    for ray in range(rays):  # neighbours share their first cells, and so often their end
        while step and nowhere(both(in_use, load(survivors + (step * rays + ray) * LANE_BYTES))):
            step -= 1
        while step + 1 < work.reach and not nowhere(both(in_use, load(survivors + ((step + 1) * rays + ray) * LANE_BYTES))):
            step += 1
        ends[ray] = min(<Py_ssize_t>whole[ray], (step + 1) * rays + ray)
    misreads.has_ends[work.group] = True
    return ends
