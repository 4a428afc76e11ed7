from libc.stdint cimport int16_t, int32_t, uint8_t, uint32_t, uint64_t

cdef enum:
    WIDEST = 64  # bytes of lanes
    POOL_BITS = 13  # a pool has 2 ** POOL_BITS offsets, and WIDEST more bytes that repeat its start
    POOL_BYTES = (1 << POOL_BITS) + WIDEST

cdef enum Kind:
    SURELY_FREE, SURELY_OCCUPIED, UNCERTAIN


cdef struct Beam:
    const int32_t *offsets  # from the scanner's cell to each cell in turn; all lie inside the grid
    int length
    int shared  # how many of its first cells are those of the beam before


cdef struct Sight:
    # The uncertain cells that one scan reached, each listed once, and the lanes in which it did.
    uint32_t count
    uint32_t *cells
    uint8_t *lanes


cdef struct Slots:
    # The serial numbers of a cell's latest entries in a sight and in the records. Numbers only rise, so one from
    # before the present sight or path is known by its size, and nothing needs clearing.
    uint32_t sight, record


cdef struct Work:
    const uint8_t *cells
    const uint8_t *kinds  # by cell code
    const uint8_t *pools  # by cell code: random bits, set with the chance that such a cell is occupied
    const uint8_t *false_hits  # one pool each
    const uint8_t *false_misses
    bint noisy
    Slots *slots  # by cell
    uint32_t first_sight, first_record  # the serial numbers of entry 0
    uint8_t *alive  # by step along a beam: the lanes that came this far; at step 0, those in use
    # The looks that the path has had so far. Plane j holds the lanes that saw a record's cell more than j times.
    uint32_t records
    size_t capacity
    int depth  # looks beyond this many add no information
    int16_t *record_planes  # how many planes of the record are in use
    uint8_t *planes  # (depth, capacity, lane bytes)
    uint64_t *tallies  # (code, depth, 8): lanes that had their (j + 1)th look since the tallies were read
    uint8_t *tallied  # by code: whether any of its tallies is above zero


cdef class Backend:
    cdef readonly int lanes
    cdef void trace(self, Work *work, Sight *sight, int32_t origin, const Beam *beams, int count,
                    uint64_t map_key, uint64_t scan_key) noexcept nogil
    cdef void count(self, Work *work, const Sight *sight) noexcept nogil


cdef class Tracer:
    cdef Backend backend
    cdef Work work
    cdef Sight sight
    cdef Beam *beams
    cdef object arrays  # owns the memory behind the pointers
    cdef const double *gains  # (code, depth)
    cdef const int32_t *ray_of  # by direction
    cdef const int32_t *offsets  # (ray, reach)
    cdef const int16_t *steps  # (ray, reach, 2): columns and rows
    cdef const int16_t *lengths  # by ray
    cdef const int16_t *shared  # (ray, NEIGHBOURS): first cells in common with the ray so many before
    cdef int width, height, reach, rays, directions, beam_count, lanes_in_use
    cdef readonly int horizon
    cdef double left, bottom, resolution, fov, mount_x, mount_y, mount_yaw

    cdef int aim(self, double x, double y, double theta, int32_t *origin) noexcept nogil
    cdef const Sight *look(self, double x, double y, double theta, uint64_t map_key, int epoch) noexcept nogil
    cdef double learn(self, const Sight *sight) noexcept nogil
    cdef void forget(self) noexcept nogil
    cdef void use_lanes(self, int first, int count) noexcept nogil
