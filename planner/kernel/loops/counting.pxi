# Which lanes have looked at each cell, and what their new looks gain.


cdef inline Ledger opened(Ledger ledger) noexcept nogil:
    """With its lanes moved, so that an entry goes by its serial number."""
    return Ledger(ledger.serials, ledger.lanes - ledger.first * LANE_BYTES, ledger.first, ledger.next)


cdef inline Lanes enter(Ledger *ledger, Py_ssize_t key, Lanes lanes, size_t *serial) noexcept nogil:
    """Add to a key's lanes. Returns those that it had, and gives its serial number.

    Whether it needs a new entry is too irregular to predict, so this has no branch.
    """
    cdef size_t had = ledger.serials[key]
    ledger.serials[key] = serial[0] = ledger.next if had < ledger.first else had
    ledger.next += had < ledger.first
    # For a new key this is an empty entry: its own, which `start_afresh` has emptied, or the one before the first.
    cdef size_t source = serial[0] if LANE_BYTES == 8 else max(had, ledger.first - 1)
    cdef Lanes before = load(ledger.lanes + source * LANE_BYTES)
    store(ledger.lanes + serial[0] * LANE_BYTES, either(before, lanes))
    return before


cdef inline uint32_t weighted(const Work *work, uint32_t gain, size_t cell) noexcept nogil:
    return gain if likely(work.weights == NULL) else <uint32_t>(gain * work.per_heaviest * work.weights[cell])


cdef inline uint32_t count_look(Work *shared_work, const Sight *seen, int look, bint is_first, bint is_last,
                                uint64_t *gained) noexcept nogil:
    """Give the lanes this look at their cells. Those that have had it go into `again`, whose count is returned."""
    cdef Work work = shared_work[0]
    cdef Sight sight = seen[0]
    cdef const uint32_t *gains = work.gains + 256 * look
    cdef Ledger looked = opened(work.looked)
    cdef Lanes lanes, before
    cdef Sum sum = nothing()
    cdef size_t i, serial, cell, kept = 0
    cdef uint32_t gain
    for i in range(sight.count):
        cell = sight.cells[i] if is_first else work.again_cells[i]
        gain = weighted(&work, gains[work.cells[cell]], cell)
        lanes = load(sight.lanes + i * LANE_BYTES)
        if LANE_BYTES > 8 and looked.serials[sight.cells[i]] < looked.first:  # what this saves is worth a branch
            looked.serials[sight.cells[i]] = looked.next
            store(looked.lanes + looked.next * LANE_BYTES, lanes)
            looked.next += 1
            sum = plus(sum, lanes, gain)
            continue
        before = enter(&looked, sight.cells[i], lanes, &serial)
        sum = plus(sum, without(lanes, before), gain)
        if not is_last:
            work.again.cells[kept], work.again_cells[kept] = work.size + serial - looked.first, cell
            store(work.again.lanes + kept * LANE_BYTES, both(lanes, before))
            kept += not nowhere(both(lanes, before))
    shared_work.looked.next = looked.next
    gained[0] += total(sum)
    return kept
