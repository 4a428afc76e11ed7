# The cells around a frontier's cell from which it can be seen, along a few rays.

from libc.math cimport M_PI, cos, sin

cdef enum:
    RAYS = 32


cdef struct Rays:
    float across[RAYS]
    float up[RAYS]


cdef inline Rays all_round() noexcept nogil:
    cdef Rays rays
    cdef int ray
    for ray in range(RAYS):
        rays.across[ray], rays.up[ray] = cos(2 * M_PI * ray / <int>RAYS), sin(2 * M_PI * ray / <int>RAYS)
    return rays


cdef inline bint go_along(const Rays *rays, int ray, int steps, int height, int width, int *row,
                          int *column) noexcept nogil:
    """Moves a cell so far along a ray. False if that leaves the array."""
    cdef int margin = 1 << 10  # so that a cast rounds down
    row[0] += <int>(margin + <float>0.5 + steps * rays.up[ray]) - margin
    column[0] += <int>(margin + <float>0.5 + steps * rays.across[ray]) - margin
    return 0 <= row[0] < height and 0 <= column[0] < width


cdef inline bint hides(float room, float resolution, float passable) noexcept nogil:
    """Whether a cell with this clearance ends the view."""
    return room < min(<float>0.55 * resolution, passable)
