cimport cython
from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t

from planner.kernel.strides cimport Window

cdef enum:
    WIDEST = 64  # bytes of lanes
    POOL_BITS = 13  # a pool has 2 ** POOL_BITS offsets, and WIDEST more bytes that repeat its start
    POOL_BYTES = (1 << POOL_BITS) + WIDEST
    NEIGHBOURS = 16
    GROUP = 2  # lanes
    GROUPS = 64 // GROUP  # in a word
    GAIN_BITS = 31  # of a gain's fraction. Sums of whole numbers do not depend on their order
    FRACTION_BITS = 40  # enough to divide any place by a multiplication


cdef struct Fan:
    # The beams of one scan.
    int32_t origin  # the scanner's cell
    int count
    uint64_t first, spacing  # directions, with a fraction of 32 bits
    const int16_t *lengths  # by ray
    bint is_cut  # by the grid's edge
    int16_t *known  # if the cell is free and charted, by ray: the step up to which it is known to be free, or past its end


cdef struct Sight:
    # The uncertain cells that one scan reached, each listed once, and the lanes in which it did. After a march, some have none.
    uint32_t count
    uint32_t *cells
    uint8_t *lanes


cdef struct Ledger:
    # Lanes for each of a few keys. Serial numbers only rise, so one from before a fresh start is known by its size.
    uint32_t *serials  # by key
    uint8_t *lanes  # by entry. Before the first is one that stays empty. Of 64 lanes, `start_afresh` empties the rest
    size_t first, next  # the serial numbers of entry 0, and of the first that is not in use


cdef struct Misreads:
    # One epoch's, with tables that are filled when they are first needed.
    uint64_t key
    uint8_t *is_mixed  # by cell code
    uint8_t *passes  # by cell code: a pool of the lanes in which such a cell reads as free
    # The false hits of free cells are drawn by a cell's offset from the scanner, so they are the same from every pose.
    bint has_survivors
    uint8_t *survivors  # by place: the lanes with no false hit before it. Past a ray's end it stays 0, which ends the beam
    bint has_ends
    int16_t *ends  # (group, ray): the steps after which none of the group is left


cdef struct Work:
    const uint8_t *cells
    const float *weights  # by cell, or NULL if each is 1
    double per_heaviest  # the inverse of the largest of those, which keeps a weighted gain within its 32 bits
    const uint16_t *structures  # by cell, or NULL: cells with the same number, if not 0, share one draw
    uint8_t *strides  # by cell, where it is charted
    # The model:
    const uint8_t *is_uncertain  # by cell code
    const uint8_t *pools  # by cell code: random bits, set with the chance that such a cell is free
    const uint8_t *false_hits  # one pool each
    const uint8_t *false_misses
    const uint32_t *gains  # (look, code)
    bint noisy
    int depth  # looks beyond this many add no information
    bint marches  # its scans are traced by `march`, where they can be
    # The rays. A place in a table by (ray, step) is the ray times `pitch`, plus the step.
    const int32_t *ray_of  # by direction
    const int32_t *offsets  # by place: from the scanner's cell to each cell in turn; then 0, for PAST_THE_END
    const int16_t *lengths  # by ray
    const int16_t *common  # (ray, NEIGHBOURS): first cells in common with the ray so many before
    int directions, rays, reach, pitch
    uint64_t per_pitch  # its inverse, rounded up, with FRACTION_BITS
    # A scan's scratch memory:
    uint32_t *beams  # the place of the next cell of each
    uint32_t **moving
    uint8_t *in_use  # the lanes
    int group  # of lanes, if only one is in use; else −1
    uint8_t *alive  # by beam: the lanes that came to its next cell
    uint8_t *trail  # by step along a beam: the lanes that came this far
    Ledger seen  # by this scan
    uint32_t *seen_cells  # by entry
    Ledger looked  # on this path: by cell, who has had a first look; after those, by entry, who has had the next
    uint32_t size  # cells
    Sight again  # the lanes that had a look before, by their next key
    uint32_t *again_cells  # and their cells


cdef class Backend:
    cdef readonly int lanes
    cdef uint64_t trace(self, Work *work, const Fan *fan, uint64_t map_key, Misreads *misreads,
                        bint counts) noexcept nogil
    cdef uint64_t count(self, Work *work, const Sight *sight) noexcept nogil


@cython.final
cdef class Tracer:
    cdef Backend backend
    cdef Work work
    cdef Sight sight
    cdef Misreads *misreads  # by epoch
    cdef Window charted
    cdef int16_t *known  # (slot, ray): for the charted cells that were scanned from lately
    cdef int32_t *occupants  # by slot: that cell, or −1
    cdef object arrays  # owns the memory behind the pointers
    cdef const int16_t *steps  # (ray, reach, 2): columns and rows
    cdef int16_t *lengths_inside  # by ray, from a cell near the grid's edge
    cdef uint8_t *spare_row
    cdef int width, height, beam_count, lanes_in_use
    cdef size_t most_looks
    cdef bint can_chart
    cdef readonly int horizon
    cdef double left, bottom, resolution, fov, mount_x, mount_y, mount_yaw

    cdef void chart(self, double left, double bottom, double right, double top) noexcept nogil
    cdef uint64_t next_key(self, uint64_t *stream) noexcept nogil
    cdef void misread_by(self, uint64_t stream) noexcept nogil
    cdef const Sight *look(self, double x, double y, double theta, uint64_t map_key, int epoch) noexcept nogil
    cdef double learn(self, const Sight *sight) noexcept nogil
    cdef void recall(self, const Sight *sight) noexcept nogil
    cdef double glance(self, double x, double y, double theta, uint64_t map_key, int epoch) noexcept nogil
    cdef void forget(self) noexcept nogil
    cdef void use_group(self, int group) noexcept nogil
