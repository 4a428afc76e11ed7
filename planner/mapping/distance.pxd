# Tiles share a row and a column with their neighbours, so the four cells around any point lie in one tile.
cdef enum:
    TILE = 16
    PITCH = TILE - 1


cdef struct Field:
    # Metres from each cell's centre to the nearest solid square. A tile's are worked out when they are first read.
    float *metres
    unsigned char *is_current  # by tile
    int width, height, tiles_across
    double left, bottom, per_metre
    void (*work_out)(const Field *, int, int) noexcept nogil  # the tile in this row and column of tiles
    # What that needs:
    const unsigned char *cells
    unsigned char lowest, highest  # of the codes that are solid
    int reach
    float resolution
    int *scratch
    const Field *original  # that this one is a copy of


cdef class Distances:
    cdef Field field
    cdef object arguments, memory, array, tiles, original


cdef inline const float *at_cell(const Field *field, unsigned int row, unsigned int column) noexcept nogil:
    """Its value, which is up to date, as are those to the right and above."""
    cdef unsigned int pitch = PITCH
    if not field.is_current[row // pitch * field.tiles_across + column // pitch]:
        field.work_out(field, row // pitch, column // pitch)
    return field.metres + <size_t>row * field.width + column


cdef inline double clearance(const Field *field, double x, double y) noexcept nogil:
    """Bilinear between cell centres, and zero outside them."""
    cdef double across = (x - field.left) * field.per_metre - 0.5, up = (y - field.bottom) * field.per_metre - 0.5
    if not (0 <= across < field.width - 1 and 0 <= up < field.height - 1):
        return 0
    cdef int row = <int>up, column = <int>across
    cdef const float *low = at_cell(field, row, column)
    cdef const float *high = low + field.width
    across, up = across - column, up - row
    return (1 - up) * (low[0] + across * (low[1] - low[0])) + up * (high[0] + across * (high[1] - high[0]))
