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


cdef void find_ends_of_groups(const Work *work, Misreads *misreads, const int32_t *whole) noexcept nogil:
    """In two lanes, most beams have a false hit before they come to anything. Only for lanes in one word."""
    cdef const uint64_t *survivors = <const uint64_t *>misreads.survivors
    cdef Py_ssize_t rays = work.rays, group, ray, step, at
    cdef uint64_t ended
    for group in range(64 // GROUP):
        memcpy(misreads.ends + group * rays, whole, rays * sizeof(int32_t))
    for step in range(1, work.reach):
        for ray in range(rays):
            at = step * rays + ray
            ended = groups_in(survivors[at - rays]) & ~groups_in(survivors[at]) if at < whole[ray] else 0
            while ended:
                misreads.ends[lowest_bit(ended) // GROUP * rays + ray] = at
                ended &= ended - 1
    misreads.has_ends = True


cdef inline uint64_t groups_in(uint64_t lanes) noexcept nogil:
    """The first bit of each pair that has any."""
    return (lanes | lanes >> 1) & 0x5555555555555555ULL
