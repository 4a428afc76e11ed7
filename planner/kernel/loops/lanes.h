/* Lanes, one bit for each sampled map: 512 in the widest vectors that this file is compiled for, or 64 in a word. */
#pragma once
#include <stdint.h>
#include <string.h>

#if defined(ONE_WORD)
#define LANE_BYTES 8
#define PART_BYTES 8
#elif defined(__AVX512F__)
#include <immintrin.h>
#define PART_BYTES 64
#elif defined(__AVX2__)
#include <immintrin.h>
#define PART_BYTES 32
#else
#define PART_BYTES 16
#endif

#if defined(ONE_WORD)
typedef uint64_t Part;
#else
#define LANE_BYTES 64
typedef uint64_t Part __attribute__((vector_size(PART_BYTES)));
#endif
typedef struct { Part part[LANE_BYTES / PART_BYTES]; } Lanes;

#define INLINE static inline __attribute__((always_inline))
#undef CYTHON_INLINE /* the backends count on it, to get a loop for each value of a flag */
#define CYTHON_INLINE inline __attribute__((always_inline))
#define EACH_PART _Pragma("GCC unroll 4") for (int i = 0; i < LANE_BYTES / PART_BYTES; i++)

INLINE Lanes load(const uint8_t *from) {
    Lanes a;
    EACH_PART memcpy(&a.part[i], from + i * PART_BYTES, PART_BYTES);
    return a;
}
INLINE void store(uint8_t *to, Lanes a) { EACH_PART memcpy(to + i * PART_BYTES, &a.part[i], PART_BYTES); }
INLINE Lanes none(void) { Lanes a; EACH_PART a.part[i] = (Part){0}; return a; }
INLINE Lanes every(void) { Lanes a; EACH_PART a.part[i] = ~(Part){0}; return a; }
INLINE Lanes unless(int spared, Lanes a) { EACH_PART a.part[i] |= -(uint64_t)spared; return a; }
INLINE Lanes both(Lanes a, Lanes b) { EACH_PART a.part[i] &= b.part[i]; return a; }
INLINE Lanes either(Lanes a, Lanes b) { EACH_PART a.part[i] |= b.part[i]; return a; }
INLINE Lanes without(Lanes a, Lanes b) { EACH_PART a.part[i] &= ~b.part[i]; return a; }

INLINE int nowhere(Lanes a) {
    Part any = {0};
    EACH_PART any |= a.part[i];
#if PART_BYTES == 64
    return !_mm512_test_epi64_mask((__m512i)any, (__m512i)any);
#elif PART_BYTES == 32
    return _mm256_testz_si256((__m256i)any, (__m256i)any);
#elif PART_BYTES == 16
    return !(any[0] | any[1]);
#else
    return !any;
#endif
}

/* How many lanes are set, spread over the words of a part: only their sum has a meaning. */
INLINE Part how_many(Lanes a) {
    Part bytes = {0};
#if PART_BYTES == 8 && (defined(__POPCNT__) || defined(__aarch64__))
    return bytes + __builtin_popcountll(a.part[0]);
#elif PART_BYTES == 64
    return bytes + (Part)_mm512_popcnt_epi64((__m512i)a.part[0]);
#elif PART_BYTES == 32
    const __m256i in_nibble = _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    EACH_PART bytes += (Part)_mm256_shuffle_epi8(in_nibble, (__m256i)(a.part[i] & 0x0f0f0f0f0f0f0f0f))
                     + (Part)_mm256_shuffle_epi8(in_nibble, (__m256i)(a.part[i] >> 4 & 0x0f0f0f0f0f0f0f0f));
    return (Part)_mm256_sad_epu8((__m256i)bytes, _mm256_setzero_si256());
#else
    EACH_PART {
        Part x = a.part[i] - (a.part[i] >> 1 & 0x5555555555555555);
        x = (x & 0x3333333333333333) + (x >> 2 & 0x3333333333333333);
        bytes += (x + (x >> 4)) & 0x0f0f0f0f0f0f0f0f;
    }
    bytes = (bytes + (bytes >> 8)) & 0x00ff00ff00ff00ff;
    bytes += bytes >> 16;
    return (bytes + (bytes >> 32)) & 0xffff;
#endif
}

/* A weighted count of lanes, spread likewise. */
typedef struct { Part words; } Sum;

INLINE Sum nothing(void) { return (Sum){(Part){0}}; }

INLINE Sum plus(Sum sum, Lanes a, uint32_t weight) {
#if PART_BYTES == 64
    sum.words += (Part)_mm512_mul_epu32((__m512i)how_many(a), _mm512_set1_epi32(weight));
#elif PART_BYTES == 32
    sum.words += (Part)_mm256_mul_epu32((__m256i)how_many(a), _mm256_set1_epi32(weight));
#elif PART_BYTES == 16
    Part counts = how_many(a);
    sum.words[0] += (counts[0] + counts[1]) * weight;
#else
    sum.words += how_many(a) * weight;
#endif
    return sum;
}

INLINE uint64_t total(Sum sum) {
    uint64_t words[PART_BYTES / 8], all = 0;
    memcpy(words, &sum.words, PART_BYTES);
    for (int i = 0; i < PART_BYTES / 8; i++) all += words[i];
    return all;
}

#if defined(__x86_64__)
#define HAS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("popcnt"))
#define HAS_AVX512 (HAS_AVX2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vpopcntdq"))
#else
#define HAS_AVX2 0
#define HAS_AVX512 0
#endif
