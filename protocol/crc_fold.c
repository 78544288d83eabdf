#include "protocol/crc_fold.h"

#ifdef __x86_64__

#include <immintrin.h>

#define WIDE __attribute__((target("avx2,vpclmulqdq")))

enum { LANES = 4, STRIDE = LANES * FW_CRC_FOLDED_SIZE, SHORTEST = 4 * STRIDE };

/* Remainders of powers of x, modulo the CRC's polynomial. */
enum { X_256 = 0x75be46b7, X_320 = 0x569700e5, X_1024 = 0x567fddeb, X_1088 = 0x10bd4d7c };

/* In each half of 16 bytes, the first byte holds the highest powers. */
WIDE static __m256i swap_bytes(__m256i lane)
{
    __m128i order = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    return _mm256_shuffle_epi8(lane, _mm256_broadcastsi128_si256(order));
}

WIDE static __m256i load(const uint8_t *bytes, size_t lane)
{
    return swap_bytes(_mm256_loadu_si256((const void *)(bytes + lane * FW_CRC_FOLDED_SIZE)));
}

/* Adds `lane` to the one that lies n bits later, given the remainders of x^n and x^(n+64). */
WIDE static __m256i fold_onto(__m256i later, __m256i lane, long long low, long long high)
{
    __m256i powers = _mm256_set_epi64x(high, low, high, low);
    return later ^ _mm256_clmulepi64_epi128(lane, powers, 0x00) ^
           _mm256_clmulepi64_epi128(lane, powers, 0x11);
}

WIDE static size_t fold(const uint8_t *bytes, size_t size, uint8_t *folded)
{
    __m256i initial = _mm256_set_epi32(0, 0, 0, 0, -1, 0, 0, 0);
    __m256i a = load(bytes, 0) ^ initial, b = load(bytes, 1), c = load(bytes, 2), d = load(bytes, 3);
    size_t done = STRIDE;
    for (; size - done >= STRIDE; done += STRIDE) {
        a = fold_onto(load(bytes + done, 0), a, X_1024, X_1088);
        b = fold_onto(load(bytes + done, 1), b, X_1024, X_1088);
        c = fold_onto(load(bytes + done, 2), c, X_1024, X_1088);
        d = fold_onto(load(bytes + done, 3), d, X_1024, X_1088);
    }
    b = fold_onto(b, a, X_256, X_320);
    c = fold_onto(c, b, X_256, X_320);
    d = fold_onto(d, c, X_256, X_320);
    _mm256_storeu_si256((void *)folded, swap_bytes(d));
    return done;
}

#endif

size_t fw_crc_fold(const uint8_t *bytes, size_t size, uint8_t folded[FW_CRC_FOLDED_SIZE])
{
#ifdef __x86_64__
    if (size >= SHORTEST && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("vpclmulqdq") &&
        !__builtin_cpu_supports("avx512f"))
        return fold(bytes, size, folded);
#else
    (void)bytes, (void)size, (void)folded;
#endif
    return 0;
}
