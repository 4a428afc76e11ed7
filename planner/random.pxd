# SplitMix64: a stream is one word of state, so each particle, tree and sampled map can have its own.

from libc.math cimport M_PI, cos, log, sqrt
from libc.stdint cimport uint64_t


cdef inline uint64_t scrambled(uint64_t word) noexcept nogil:
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9ULL
    word = (word ^ word >> 27) * 0x94D049BB133111EBULL
    return word ^ word >> 31


cdef inline uint64_t next_word(uint64_t *stream) noexcept nogil:
    stream[0] += 0x9E3779B97F4A7C15ULL
    return scrambled(stream[0])


cdef inline double uniform(uint64_t *stream) noexcept nogil:
    """In [0, 1)."""
    return (next_word(stream) >> 11) / 9007199254740992.0


cdef inline double normal(uint64_t *stream) noexcept nogil:
    cdef double radius = sqrt(-2 * log(1 - uniform(stream)))
    return radius * cos(2 * M_PI * uniform(stream))
