# The stops of a tour, and changes to them. The first is the robot's place, and stays.

from libc.string cimport memcpy, memmove

cdef enum:
    MOST_STOPS = 1024


cdef struct Stops:
    int count
    int places[MOST_STOPS]


cdef inline void copy(Stops *to, const Stops *stops) noexcept nogil:
    to.count = stops.count
    memcpy(to.places, stops.places, stops.count * sizeof(int))


cdef inline void insert(Stops *stops, int at, int place) noexcept nogil:
    memmove(stops.places + at + 1, stops.places + at, (stops.count - at) * sizeof(int))
    stops.places[at] = place
    stops.count += 1


cdef inline void remove(Stops *stops, int at, int count) noexcept nogil:
    stops.count -= count
    memmove(stops.places + at, stops.places + at + count, (stops.count - at) * sizeof(int))


cdef inline void drop_repeats(Stops *stops) noexcept nogil:
    cdef int i
    for i in range(stops.count - 1, 0, -1):
        if stops.places[i] == stops.places[i - 1]:
            remove(stops, i, 1)


cdef inline void reverse(Stops *stops, int first, int end) noexcept nogil:
    end -= 1
    while first < end:
        stops.places[first], stops.places[end] = stops.places[end], stops.places[first]
        first, end = first + 1, end - 1


cdef inline void swap(Stops *stops, int first, int middle, int end) noexcept nogil:
    """Two stretches that follow each other."""
    reverse(stops, first, middle)
    reverse(stops, middle, end)
    reverse(stops, first, end)
