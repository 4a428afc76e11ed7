# The random bits of the sampled maps and of the misreads.


cdef inline size_t draw(uint64_t key, Py_ssize_t cell) noexcept nogil:
    """An offset into a pool, which gives a random bit for each lane: the same whenever this odd key and cell meet."""
    return (<uint64_t>cell * key) >> (64 - POOL_BITS)


cdef inline size_t draw_for_cell(const Work *work, uint64_t key, Py_ssize_t cell) noexcept nogil:
    """All pools rank the lanes alike, so with one draw a likelier cell is occupied wherever a less likely one is."""
    if likely(work.structures == NULL) or not work.structures[cell]:
        return draw(key, cell)
    return scrambled(key + work.structures[cell]) >> (64 - POOL_BITS)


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


cdef inline Lanes false_hits_at(const Work *work, const Misreads *misreads, Py_ssize_t offset) noexcept nogil:
    """The lanes in which a free cell at this offset from the scanner reads as occupied."""
    return load(work.false_hits + draw(misreads.key, offset))


cdef void draw_survivors(const Work *work, Misreads *misreads) noexcept nogil:
    cdef const uint8_t *pool = work.false_hits
    cdef const int32_t *offsets = work.offsets
    cdef uint8_t *survivors = misreads.survivors
    cdef uint64_t key = misreads.key
    cdef Py_ssize_t ray, at
    cdef Lanes clear
    for ray in range(work.rays):
        clear = every()
        for at in range(ray * work.pitch, ray * work.pitch + work.lengths[ray]):
            store(survivors + at * LANE_BYTES, clear)
            clear = without(clear, load(pool + draw(key, offsets[at])))
    misreads.has_survivors = True


cdef void find_ends_of_groups(const Work *work, Misreads *misreads) noexcept nogil:
    """Only for lanes in one word."""
    cdef const uint64_t *survivors = <const uint64_t *>misreads.survivors
    cdef Py_ssize_t rays = work.rays, group, ray, at
    cdef uint64_t ended
    for group in range(GROUPS):
        memcpy(misreads.ends + group * rays, work.lengths, rays * sizeof(int16_t))
    for ray in range(rays):
        for at in range(ray * work.pitch + 1, ray * work.pitch + work.lengths[ray]):
            ended = groups_in(survivors[at - 1]) & ~groups_in(survivors[at])
            while ended:
                misreads.ends[lowest_bit(ended) // GROUP * rays + ray] = at - ray * work.pitch
                ended &= ended - 1
    misreads.has_ends = True


cdef inline uint64_t groups_in(uint64_t lanes) noexcept nogil:
    """The first bit of each pair that has any."""
    return (lanes | lanes >> 1) & 0x5555555555555555ULL
